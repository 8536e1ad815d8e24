"""The order in which a jet holds a function's partial derivatives."""

from itertools import combinations_with_replacement
from typing import TypeAlias

Index: TypeAlias = tuple[int, ...]  # the variables in which to differentiate, in rising order

# The filter closes its equations at up to the fourth order, and takes their error from the next.
HIGHEST_ORDER = 5


def indices_up_to(dimensions: int, order: int) -> list[Index]:
    """By rising order, from the empty index on: (), (0,), (1,), (0, 0), (0, 1), (1, 1), ..."""
    variables = range(dimensions)
    return [each for k in range(order + 1) for each in combinations_with_replacement(variables, k)]
