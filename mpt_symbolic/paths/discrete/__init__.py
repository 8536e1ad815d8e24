"""Paths that are stationary points of a discrete action."""
