"""From a basis to its Euler-Lagrange expansion, with SymPy."""
