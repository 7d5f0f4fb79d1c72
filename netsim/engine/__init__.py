"""The simulated day: the agents' desks, the clearer, and the SimPy run that joins them."""
