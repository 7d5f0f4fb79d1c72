"""Each kind of file, as a header and columns of text."""
