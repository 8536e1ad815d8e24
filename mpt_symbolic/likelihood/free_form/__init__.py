"""The free-form equation of one variable: the start of the search, and the test of the basis."""
