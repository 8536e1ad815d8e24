"""Which model: Laplace evidences, and the order that they give."""
