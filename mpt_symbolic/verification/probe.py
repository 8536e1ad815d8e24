"""A module at an example, and the comparison of its numbers with the right ones."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import TypeAlias

import mpmath
import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.verification.rounding import TOLERANCE
from mpt_symbolic.verification.truth import Reference

ORACLE_NOISE = 1e6  # last places of the oracle's largest number: what it may give for a zero
UNDERFLOW = sys.float_info.min**0.5  # a product below this may have lost a factor to underflow


@dataclass(frozen=True, eq=False)
class Probe:
    """A module at the example of a reference."""

    module: ModuleType
    truth: Reference

    @cached_property
    def kernels(self) -> Kernels:
        return Kernels(self.truth.basis, self.module)

    @cached_property
    def theta(self) -> Floats:
        e = self.truth.example
        return self.kernels.theta([e.x], [e.v], e.shape)[0, :]

    @cached_property
    def unknowns(self) -> list[str]:
        e = self.truth.example
        return [*(f"β[{k}]" for k in range(len(e.beta))), *(f"s[{i}]" for i in range(len(e.s)))]


Property: TypeAlias = Callable[[Probe], Iterator[str]]  # yields what is wrong, in words


def compare(
    name: Callable[..., str], generated: ArrayLike, exact: ArrayLike, sizes: ArrayLike
) -> Iterator[str]:
    """The first entry that is wrong; `name` makes words of its indices.

    `sizes` are those of the summands behind `generated`. An entry that floating point cannot hold,
    whatever the module, is passed over.
    """
    ours, right = np.asarray(generated, dtype=float), np.asarray(exact, dtype=float)
    if ours.shape != right.shape:
        yield f"the module gives an array of shape {ours.shape}, and {right.shape} is right"
        return
    held = np.isfinite(right) & np.isfinite(sizes)
    noise = ORACLE_NOISE * float(mpmath.eps) * abs(right[held]).max(initial=0) + UNDERFLOW
    wrong = held & ~(abs(ours - right) <= TOLERANCE * np.asarray(sizes) + noise)
    for index in map(tuple, np.argwhere(wrong)[:1]):
        numbers = float(ours[index]), float(right[index])
        yield f"{name(*index)}: the module gives {numbers[0]!r}, and {numbers[1]!r} is right"
