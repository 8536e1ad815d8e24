"""The order in which b = G(β, ε) can be solved for u = (β, ε²), read from G's table.

G is a quadratic form in u. Some of its entries hold only the square of the drift's leading term.
Once that term is known, other entries are linear in the next one, and so on down.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.kernels import Kernels, g_table, sizes
from mpt_symbolic.derivation.canonical import canonical
from mpt_symbolic.derivation.substitution import expand
from mpt_symbolic.errors import InputError

# The terms of one degree or one frequency: a power, or a sine with its cosine.
Level: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Step:
    """Some entries of b and the unknowns that they give: b[rows] = u @ form @ u."""

    unknowns: Ints
    rows: Ints
    form: Floats  # (rows, m + 1, m + 1), symmetric in its last two axes


@dataclass(frozen=True, eq=False)
class Branch:
    """The solution for one leading level, when every level above it vanishes."""

    root: Step  # quadratic in the leading level
    steps: tuple[Step, ...]  # each linear in its unknowns, given the earlier ones


@lru_cache(maxsize=32)
def derive_branches(kernels: Kernels) -> tuple[Branch, ...]:
    """A branch for each power, highest first, and then for each frequency, highest first."""
    constant, powers, waves = _levels(kernels.basis)
    form = _quadratic_form(kernels)
    noise = (form.shape[1] - 1,)
    every_wave = sum(waves, ())
    # The order of Algorithm 3. Powers fix ε² unless they are affine; then the waves must.
    orders = [[*powers[k:], constant + noise, every_wave, noise] for k in range(len(powers))]
    orders += [[*waves[k:], constant + noise] for k in range(len(waves))]
    return tuple(_branch(form, order) for order in orders)


def _levels(basis: Basis) -> tuple[Level, list[Level], list[Level]]:
    """The constant, the other powers by falling degree, and the waves by falling frequency."""
    derivation = expand(basis)
    (x,) = derivation.state
    powers: dict[float, Level] = defaultdict(tuple)
    waves: dict[float, Level] = defaultdict(tuple)
    for k, term in enumerate(derivation.terms):
        feature, *others = canonical(term)
        frequency = feature.angle / x
        if not others and feature.angle == 0 and feature.split()[1] == 1:
            powers[float(feature.plain.as_coeff_exponent(x)[1])] += (k,)
        elif not others and feature.plain == 1 and frequency.is_number:
            waves[abs(float(frequency))] += (k,)
        else:
            raise InputError(
                f"the published method takes only powers, sines and cosines such as x**3 and "
                f"sin(2*x), not {basis.terms[0][k]!r}. Remove the term, or use the default method."
            )
    return powers.pop(0, ()), _falling(powers), _falling(waves)


def _falling(levels: dict[float, Level]) -> list[Level]:
    return [levels[key] for key in sorted(levels, reverse=True)]


def _quadratic_form(kernels: Kernels) -> Floats:
    """Q, (F, m + 1, m + 1), such that b = u @ Q @ u."""
    _, terms, features = sizes(kernels)
    numbers, indices = g_table(kernels)
    # In one dimension each row has two factors, and the index of the number 1 sorts after them.
    first, second = np.sort(indices[:, 1:4], axis=1)[:, :2].T
    form = np.zeros((features, terms + 1, terms + 1))
    np.add.at(form, (indices[:, 0], first, second), numbers / 2)
    return form + form.transpose(0, 2, 1)


def _branch(form: Floats, order: Sequence[Level]) -> Branch:
    """Solve for the groups of `order` in turn; whatever is in none of them is zero."""
    live = np.isin(np.arange(form.shape[1]), sum(order, ()))
    present = (form != 0) & live & live[:, None]
    involved = present.any(axis=2)  # (F, m + 1): whether an entry of b holds an unknown
    lead = list(order[0])
    squares = involved.any(axis=1) & ~np.delete(involved, lead, axis=1).any(axis=1)

    def linear_steps() -> Iterator[Step]:
        known = set(lead)
        for level in order[1:]:
            group = [k for k in level if k not in known]
            closed = ~np.delete(involved, [*known, *group], axis=1).any(axis=1)
            linear = ~present[:, group][:, :, group].any(axis=(1, 2))
            rows = np.flatnonzero(closed & linear & involved[:, group].any(axis=1))
            if found := [k for k in group if involved[rows, k].any()]:
                known.update(found)
                yield Step(np.array(found), rows, form[rows])

    root = Step(np.array(lead), np.flatnonzero(squares), form[squares])
    return Branch(root, tuple(linear_steps()))
