"""What do these policies cost on the same days? The studies `run` and `compare`."""
