"""Free-running series."""
