"""Arrays, data frames and the binary files that hold them."""
