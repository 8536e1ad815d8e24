"""The likelihood of a basis's models on the grid, for scalar raw data of every kind."""
