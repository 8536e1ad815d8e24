"""The numbers that are a choice, and that no mathematics gives."""

# The prior.
SIZE_ODDS = 0.5  # of a model with one more term
SLIGHT_TERM = 0.2  # in a sparse model every term matters: the prior fades below this share
HIDDEN_ODDS = 0.05  # of an equation with one more hidden variable, of whatever kind
BARRIER = 2.0  # in kT, of the double well whose terms set the scale for raw data

# What "identified" needs.
CONFIDENT = 0.95  # the posterior probability of the model, and of its number of wells
PRECISE_EPSILON, PRECISE_DRIFT = 0.04, 0.1  # relative standard errors
LISTED = 0.001  # the probability that the rivals which are not listed may hold

# Chances with which a test may wrong a true model: by ruling it out, by questioning its basis, and
# by hinting at any of the terms left out.
REFUTED, QUESTIONED, FALSE_ALARMS = 1e-6, 1e-3, 0.04
MATERIAL = 0.1  # share of the drift, or of g², from which a further term would matter

# A broken assumption must be beyond chance, in standard errors, and large enough to matter.
SURE, MATTERS = 4.5, 0.15
NOISE_SHOWS = 2.0  # standard errors from which measurement noise is modelled: a missed one biases ε

# An approximation's measured error, in standard errors. Up to the first it is used: if all of it
# fell on one estimate, 95% intervals would cover 92%. From the second on they may all miss.
TOLERATED_BIAS, GROSS_BIAS = 0.5, 2.0

# A path's smooth misfit as a share of its spread: up to the first a solver may well have left it,
# and beyond the second the model is wrong.
SOLVER_ERROR, WRONG_MODEL = 2e-4, 5e-4

# A real smooth error has only a few degrees of freedom, however many modes it covers, and a
# spurious term can absorb one of them. So a term must shrink the error's logarithm by a complexity
# penalty to earn its place, and the evidence is tempered to that of a few modes.
COMPLEXITY_PENALTY, INDEPENDENT_MODES = 1.2, 4.0
