"""Which terms: a fast search over thousands of supports."""
