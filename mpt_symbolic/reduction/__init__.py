"""From each kind of data to the same small least-squares problem."""
