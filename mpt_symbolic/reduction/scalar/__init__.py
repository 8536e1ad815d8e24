"""Scalar raw data of every kind, by their likelihood."""
