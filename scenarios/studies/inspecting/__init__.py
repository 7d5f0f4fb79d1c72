"""What does this file or scenario hold? The study `check`."""
