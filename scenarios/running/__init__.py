"""Getting days simulated: in tasks, on any number of workers, and kept as they finish."""
