"""The model with every term under the Gaussian filter, and the tests of its likelihood."""
