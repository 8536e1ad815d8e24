"""Raw data, by the probability of their samples."""
