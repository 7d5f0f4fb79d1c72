"""Results to look at: Plotly figures, one-file HTML reports, and tables in a notebook."""
