"""From a derivation to a generated module, and from that module to compiled kernels."""
