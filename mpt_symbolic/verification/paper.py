"""Equations (3.2) to (3.5) of Ren and Duan, typed out. Nothing here uses the derivation.

The arithmetic is that of the arguments: floats, mpmath numbers or SymPy symbols.
"""

from collections.abc import Callable, Sequence
from typing import Any


def features(z: Any, sin: Callable[[Any], Any], cos: Callable[[Any], Any]) -> list[Any]:
    """What multiplies each of the 38 coefficients in (3.2)."""
    waves = [wave(j * z) for j in range(1, 5) for wave in (sin, cos)]
    mixed = [z**k * wave for k in range(1, 6) for wave in waves[:4]]
    return [*(z**k for k in range(10)), *waves, *mixed]


def coefficients(beta: Sequence[Any], s: Any) -> list[Any]:
    """b in the paper's order, for s = ε². The sign of β₀β₆ in b_1c is corrected from - to +."""
    b0, b1, b2, b3, b4, b5, b6, b7, b8, b9 = beta
    polynomial = [  # (3.3)
        b0 * b1 + s * b2,
        2 * b0 * b2 + b1**2 + 3 * s * b3,
        3 * b0 * b3 + 3 * b1 * b2 + 6 * s * b4,
        4 * b0 * b4 + 4 * b1 * b3 + 2 * b2**2 + 10 * s * b5,
        5 * b0 * b5 + 5 * b1 * b4 + 5 * b2 * b3,
        6 * b1 * b5 + 6 * b2 * b4 + 3 * b3**2,
        7 * b2 * b5 + 7 * b3 * b4,
        8 * b3 * b5 + 4 * b4**2,
        9 * b4 * b5,
        5 * b5**2,
    ]
    trigonometric = [  # (3.4): b_1s, b_1c, b_2s, ..., b_4c
        -s * b6 / 2 - b0 * b7 + b1 * b6 - b6 * b8 / 2 - b7 * b9 / 2,
        -s * b7 / 2 + b0 * b6 + b1 * b7 + b7 * b8 / 2 - b6 * b9 / 2,
        -2 * s * b8 - 2 * b0 * b9 + b1 * b8 + b6**2 / 2 - b7**2 / 2,
        -2 * s * b9 + 2 * b0 * b8 + b1 * b9 + b6 * b7,
        3 * (b6 * b8 - b7 * b9) / 2,
        3 * (b7 * b8 + b6 * b9) / 2,
        b8**2 - b9**2,
        2 * b8 * b9,
    ]
    mixed = []  # (3.5)
    for i in (1, 2, 3, 4):
        mixed += [
            (i + 1) * beta[i + 1] * b6 - beta[i] * b7,
            (i + 1) * beta[i + 1] * b7 + beta[i] * b6,
            (i + 1) * beta[i + 1] * b8 - 2 * beta[i] * b9,
            (i + 1) * beta[i + 1] * b9 + 2 * beta[i] * b8,
        ]
    mixed += [-b5 * b7, b5 * b6, -2 * b5 * b9, 2 * b5 * b8]
    return [*polynomial, *trigonometric, *mixed]
