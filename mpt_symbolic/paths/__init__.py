"""Most probable paths: smooth curves that obey the Euler-Lagrange equation."""
