"""The boundary value problem of the most probable path, and its solvers."""
