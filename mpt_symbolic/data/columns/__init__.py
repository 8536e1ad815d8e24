"""Which columns of a table hold the time, the states and the path labels, and what times mean."""
