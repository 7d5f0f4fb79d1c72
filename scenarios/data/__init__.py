"""Looking at payment data, and making more like it."""
