"""What a path's samples show without a model: a smooth curve, and their noise."""
