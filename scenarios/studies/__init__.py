"""One file or folder for each question: what to run, its result, and how that result reads."""
