"""The steps of a simulation."""
