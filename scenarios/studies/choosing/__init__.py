"""Banks that choose their funds and their timing."""
