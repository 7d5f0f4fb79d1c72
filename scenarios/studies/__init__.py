"""Running scenarios, and their results."""
