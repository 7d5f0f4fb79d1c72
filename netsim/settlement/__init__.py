"""Where obligations are kept, and how they are settled."""
