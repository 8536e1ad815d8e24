"""Functions that stand for an unknown drift, where a test must not be misled by one."""

import numpy as np

from mpt_symbolic.arrays import Floats

DEGREE, SPREAD = 5, 3.0  # of the functions of each variable, and where they level off


def smooth_functions(states: Floats) -> Floats:
    """1 and the powers of each variable, which level off far out, (functions, N)."""
    spread = SPREAD * states.std(axis=0) + np.finfo(float).tiny
    bounded = np.tanh((states - states.mean(axis=0)) / spread).T
    powers = np.cumprod([bounded] * DEGREE, axis=0).reshape(-1, len(states))
    return np.vstack([np.ones(len(states)), powers])
