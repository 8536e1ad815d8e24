"""Checks on the numbers that set a forward problem."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import InputError

# The equations square and divide by ε and the duration; within these limits they stay finite.
SMALLEST, LARGEST = 1e-50, 1e50
# 800 MB of samples. More is likelier a slip than a wish.
MAX_VALUES = 10**8


def _numbers(given: Any) -> Floats:
    """`given` as an array of at least one dimension, which is empty if it cannot be used."""
    try:
        values = np.array(np.nan if np.iscomplexobj(given) else given, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)
    return values if np.all(abs(values) <= LARGEST) else np.empty(0)


def read_vector(given: Any, name: str, variables: Sequence[str], *, shared: bool = False) -> Floats:
    """One number for each variable, (n,). With `shared`, a single number serves them all."""
    values = _numbers(given)
    if shared and values.shape == (1,):
        values = values.repeat(len(variables))
    if values.shape != (len(variables),):
        raise InputError(
            f"{name} is {'missing' if given is None else repr(given)}. Give a finite number for "
            f"{'each of ' * (len(variables) > 1)}{', '.join(variables)}."
        )
    return values


def read_positive(given: Any, name: str) -> float:
    values = _numbers(given)
    if values.shape != (1,) or values[0] < SMALLEST:
        raise InputError(
            f"{name} is {'missing' if given is None else repr(given)}. "
            f"Give a positive number, from {SMALLEST:g} to {LARGEST:g}."
        )
    return float(values[0])


def read_count(given: Any, name: str, least: int) -> int:
    if not hasattr(given, "__index__") or np.ndim(given) or given < least:
        raise InputError(f"{name} is {given!r}. Give a whole number, {least} or more.")
    return operator.index(given)


def sample_times(duration: Any, samples: Any, columns: int) -> Floats:
    """Evenly spaced times from 0 to the duration, for that many columns of samples."""
    count = read_count(samples, "samples", least=2)
    if count * columns > MAX_VALUES:
        raise InputError(
            f"the result would hold {count * columns:,} numbers and the limit is {MAX_VALUES:,}. "
            "Ask for fewer samples or paths."
        )
    return np.linspace(0, read_positive(duration, "duration"), count)
