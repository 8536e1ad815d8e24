"""Which values: the OSQP loop, for the few supports that matter."""
