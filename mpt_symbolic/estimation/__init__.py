"""From samples and kernels to judged models."""
