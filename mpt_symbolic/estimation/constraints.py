"""What a user knows beforehand, as linear limits on the unknowns."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.basis.basis import Basis, flat_terms, known_inputs, velocities
from mpt_symbolic.basis.library import in_own_variable
from mpt_symbolic.errors import InputError
from mpt_symbolic.estimation.qp import InfeasibleError, Limits, least_squares
from mpt_symbolic.estimation.unknowns import Point, Unknowns

MAX_EPSILON = 1e40  # beyond this, or its inverse, products of ε² overflow


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """What is known of the equation beforehand, for `identify`.

    In several dimensions "y: x**2" names a term of one component, and "x**2" that of all.

    Parameters
    ----------
    epsilon : float, or one float or None a component, optional
        The known noise intensity. 0 stands for a path of the Freidlin-Wentzell action, which is
        the limit ε → 0.
    include : sequence of terms
        Terms that must be in the drift.
    bounds : mapping from a term to (low, high)
        Limits on a term's coefficient, with None for an open end. A range that holds 0 lets the
        term drop out.
    equilibria : sequence of states
        States a at which f(a) = 0 exactly. Each is followed by the inputs, if there are any.
    stable : sequence of states
        States at or near a stable equilibrium: there, every eigenvalue of the drift's Jacobian
        has a negative real part. One of them settles a choice between f and -f.

    Examples
    --------
    Under f = -x and under f = x alike, the path from 0 is a hyperbolic sine.

    >>> import numpy as np
    >>> from mpt_symbolic import Constraints, identify
    >>> t = np.linspace(0, 1, 101)
    >>> known = Constraints(epsilon=0.5, stable=[0])
    >>> model = identify((t, np.sinh(t)), "x, x^3", constraints=known).models[0]
    >>> [(term.name, round(term.value, 6)) for term in model.terms[0]]
    [('x', -1.0)]
    """

    epsilon: float | Sequence[float | None] | None = None
    include: Sequence[Any] = ()
    bounds: Mapping[Any, tuple[float | None, float | None]] = field(default_factory=dict)
    equilibria: Sequence[float | Sequence[float]] = ()
    stable: Sequence[float | Sequence[float]] = ()


class Fact(NamedTuple):
    name: str
    limits: Limits


@dataclass(frozen=True, eq=False)
class ResolvedConstraints:
    """Constraints, read against a basis."""

    unknowns: Unknowns
    required: Bools  # for each term
    lower: Floats  # bounds on the terms' coefficients
    upper: Floats
    diffusion: Floats  # (n,) known ε², or NaN
    equilibria: Floats  # (E, n + k)
    stable: Floats  # (S, n + k)
    noiseless: bool = False  # the limit ε → 0, in which `diffusion` is all NaN

    @property
    def _zeros(self) -> int:
        """The number of equations that the equilibria make."""
        return len(self.equilibria) * self.unknowns.dimensions

    @cached_property
    def constrains(self) -> bool:
        limits = (self.lower, self.upper, self.diffusion, self.equilibria)
        return any(np.isfinite(each).any() for each in limits)

    def admits(self, point: Point) -> bool:
        """Whether the model's drift attracts at each state that is known to be stable."""
        if not len(self.stable):
            return True
        jacobians = self.unknowns.jacobians(self.stable, point)
        return bool(np.isfinite(jacobians).all() and np.linalg.eigvals(jacobians).real.max() < 0)

    def equalities(self, shape: Floats) -> tuple[Floats, Floats]:
        """Rows (1 + P, E·n + known, U) with their slopes in the shape, and the rows' values."""
        unknowns = self.unknowns
        known = np.flatnonzero(np.isfinite(self.diffusion))
        rows = np.zeros((1 + len(shape), self._zeros + len(known), unknowns.size))
        if self.equilibria.size:
            values = unknowns.values(self.equilibria, shape)[None]
            slopes = unknowns.shape_slopes(self.equilibria, shape)
            owned = unknowns.sums == np.arange(unknowns.dimensions)[:, None]
            drift = np.where(owned, np.concatenate([values, slopes])[:, :, None, :], 0)
            flat = drift.reshape(len(rows), -1, unknowns.terms)
            rows[:, : self._zeros, : unknowns.terms] = flat
        rows[0, self._zeros + np.arange(len(known)), unknowns.s.start + known] = 1
        return rows, np.concatenate([np.zeros(self._zeros), self.diffusion[known]])


def read_constraints(
    constraints: Constraints, unknowns: Unknowns, origin: Floats
) -> ResolvedConstraints:
    """Terms are named as in the kernels' basis, and the kernels take states less `origin`."""
    if not isinstance(constraints, Constraints) or not isinstance(constraints.bounds, Mapping):
        raise InputError(
            "cannot read the constraints. Give Constraints(bounds={'x': (0, 1)}, ...)."
        )
    basis, count, terms = unknowns.kernels.basis, unknowns.dimensions, unknowns.terms
    required = np.zeros(terms, dtype=bool)
    lower, upper = np.full(terms, -np.inf), np.full(terms, np.inf)
    for name in _listed(constraints.include):
        required[_find(name, basis)] = True
    for name, limits in constraints.bounds.items():
        low, high = _numbers(limits, 2, f"the bounds of {name}")
        k = _find(name, basis)
        lower[k], upper[k] = np.fmax(low, lower[k]), np.fmin(high, upper[k])
        if (lower[k] > upper[k]).any() or math.inf in (low, -high):
            raise InputError(f"the bounds of {name} contradict each other. Give the lower first.")
    epsilon = _numbers(constraints.epsilon, count, "epsilon", repeat=True)
    if noiseless := bool((epsilon == 0).all()):
        epsilon = np.full(count, np.nan)
    if (epsilon < 1 / MAX_EPSILON).any() or (epsilon > MAX_EPSILON).any():
        raise InputError(
            f"epsilon is given as {constraints.epsilon}. Give a moderate, positive number, or 0 "
            "in every variable for a Freidlin-Wentzell path."
        )
    origin = np.pad(origin, (0, len(basis.inputs)))
    equilibria = _states(constraints.equilibria, basis, "equilibrium") - origin
    stable = _states(constraints.stable, basis, "stable state") - origin
    if not np.isfinite(stable).all():
        raise InputError(f"cannot use {constraints.stable!r} as stable states. Give numbers.")
    required |= (lower > 0) | (upper < 0)
    resolved = ResolvedConstraints(
        unknowns, required, lower, upper, epsilon**2, equilibria, stable, noiseless
    )
    _check_consistent(resolved, basis, origin)
    return resolved


def _listed(given: Any) -> list[Any]:
    """One item stands for a list of it, and None for an empty one."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _states(given: Any, basis: Basis, what: str) -> Floats:
    known = known_inputs(basis)
    count = len(basis.variables) + len(known)
    what += f", followed by {', '.join(known)}" * bool(known)
    states = [_numbers(a, count, f"one {what} (the option repeats)") for a in _listed(given)]
    return np.pad(np.reshape(states, (-1, count)), [(0, 0), (0, len(velocities(basis)))])


def _find(name: Any, basis: Basis) -> list[int]:
    variable, _, term = str(name).rpartition(":")
    if "," in term:
        raise InputError(f"{str(name)!r} lists several terms. Give one at a time; options repeat.")
    # With a single variable, any name stands for it.
    variable = variable.strip() if len(basis.variables) > 1 else ""
    term = in_own_variable(term, basis)
    found = [
        k
        for k, (component, label) in enumerate(flat_terms(basis))
        if label == term and variable in ("", basis.variables[component])
    ]
    if not found:
        known = ", ".join(dict.fromkeys(label for _, label in flat_terms(basis)))
        raise InputError(
            f"the constraint on {str(name)!r} names no term of the basis ({known}). Correct it."
        )
    return found


def _numbers(given: Any, count: int, what: str, repeat: bool = False) -> Floats:
    """`count` numbers, with NaN for None."""
    try:
        values = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (count,) and not (repeat and values.shape == (1,)):
        raise InputError(f"cannot use {given!r} as {what}. Give {count} number(s).")
    return np.resize(values, count)


def _facts(constraints: ResolvedConstraints, basis: Basis, origin: Floats) -> Iterator[Fact]:
    """The equilibria and the bounds, with shape parameters in the middle of their ranges."""
    count, terms = len(basis.variables), len(constraints.required)
    shape = np.array([sum(limits) / 2 for limits in basis.parameters.values()])
    rows = constraints.equalities(shape)[0][0, : len(constraints.equilibria) * count, :terms]
    for state, block in zip(
        constraints.equilibria + origin, rows.reshape(-1, count, terms), strict=True
    ):
        name = f"the equilibrium at {', '.join(f'{value:g}' for value in state)}"
        if not np.isfinite(block).all():
            raise InputError(f"{name} lies outside the domain of the basis. Correct it.")
        block = block[block.any(axis=1)]
        yield Fact(name, Limits(block, np.zeros(len(block)), np.zeros(len(block))))
    for k, (_, term) in enumerate(flat_terms(basis)):
        low, high = constraints.lower[k : k + 1], constraints.upper[k : k + 1]
        if np.isfinite([low, high]).any():
            yield Fact(
                f"{low[0]:g} ≤ [{term}] ≤ {high[0]:g}", Limits(np.eye(terms)[[k]], low, high)
            )


def _check_consistent(constraints: ResolvedConstraints, basis: Basis, origin: Floats) -> None:
    """Name a smallest set of constraints that no drift meets."""
    terms = len(constraints.required)

    def feasible(facts: list[Fact]) -> bool:
        limits = Limits(*map(np.concatenate, zip(*(fact.limits for fact in facts), strict=True)))
        try:
            least_squares(np.eye(terms), np.zeros(terms), limits)
        except InfeasibleError:
            return False
        return True

    facts = list(_facts(constraints, basis, origin))
    if not constraints.equilibria.size or basis.parameters or len(facts) < 2 or feasible(facts):
        return
    for fact in list(facts):
        rest = [other for other in facts if other is not fact]
        facts = facts if feasible(rest) else rest
    names = "; ".join(fact.name for fact in facts)
    raise InputError(f"these constraints contradict each other: {names}. Drop or loosen one.")
