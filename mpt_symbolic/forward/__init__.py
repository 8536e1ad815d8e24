"""From an equation to its paths: the most probable one, and random ones."""
