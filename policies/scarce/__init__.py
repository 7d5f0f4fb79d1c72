"""When to clear where funds are scarce, and the floor under every design."""
