"""Free-running series in several dimensions."""
