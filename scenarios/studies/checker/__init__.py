"""Trying a user's agent, behaviour or policy, and saying what is wrong with it."""
