"""Which hidden variables a recording has."""
