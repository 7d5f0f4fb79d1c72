"""What is recorded of a day, and how days are summarised."""
