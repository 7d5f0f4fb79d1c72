"""From a scenario as it is written to a system that can be run."""
