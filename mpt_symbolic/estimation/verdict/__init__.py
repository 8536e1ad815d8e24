"""How sure: standard errors, tests of fit, and the verdict in words."""
