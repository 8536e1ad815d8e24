"""Paths that solve the continuous path equation."""
