"""Documents, and how a terminal, an HTML page and a notebook draw them. No study is known here."""
