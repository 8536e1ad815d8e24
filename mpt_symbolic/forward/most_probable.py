"""`most_probable_path`: the path of least Onsager-Machlup action between two states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Names
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.arguments import sample_times
from mpt_symbolic.forward.equation import Equation, cautions, read_equation, read_state
from mpt_symbolic.forward.paths.boundary_problem import pose
from mpt_symbolic.forward.paths.centring import centred
from mpt_symbolic.forward.paths.collocation import collocate
from mpt_symbolic.forward.paths.multistart import Solution, Solver, search
from mpt_symbolic.forward.protocol import read_protocol

# A failed attempt is not resolved in time, so its action is only good to about this share.
ROUGH_ACTION = 1e-3

_PLAIN_ONLY = (
    "The path is that of f and g alone: it leaves out the model's hidden variables, and any "
    "correlation of its noises."
)
_REMEDIES = {
    "collocation": "Shorten the duration: the action may have no minimum, as near a pole of the "
    "drift or a zero of the noise.",
    "shooting": "Use the method 'collocation', which survives long durations.",
}


@dataclass(frozen=True, eq=False)
class TransitionPath:
    """A solution of the path equation, as `most_probable_path` returns it. `identify` takes it.

    Attributes
    ----------
    t : ndarray, shape (samples,)
        Evenly spaced times from 0.
    x : ndarray, shape (samples, dimensions)
        The states.
    action : float
        S = ∫ Σ ((żᵢ - fᵢ)/εᵢ)² + div f dt for constant noise, and the same in Lamperti's
        variables for any other. With ε = 0 it is the limit of ε²S, ∫ Σ ((żᵢ - fᵢ)/hᵢ)² dt.
    variables : tuple of str
        The names of the columns of `x`.
    is_minimum : bool
        False for a saddle of the action, which only one of `others` can be.
    others : tuple of TransitionPath
        The other solutions that were found, by rising action.
    warnings : tuple of str
        Why the path may not be the only one, or the best.
    inputs : dict of ndarray
        The known inputs at the times `t`, as `identify` takes them.

    Examples
    --------
    From the top of a double well and back, a visit to either well beats standing still:

    >>> path = most_probable_path("x - x**3", epsilon=0.5, start=0, end=0, duration=10)
    >>> round(path.action, 2), [round(other.action, 2) for other in path.others]
    (-11.05, [-11.05, 10.0])
    >>> path.warnings
    ('The most probable path is not unique: another solution has the same action.',)
    """

    t: Floats = field(repr=False)
    x: Floats = field(repr=False)
    action: float
    variables: tuple[str, ...]
    is_minimum: bool = True
    others: tuple[TransitionPath, ...] = ()
    warnings: tuple[str, ...] = ()
    inputs: dict[str, Floats] = field(default_factory=dict, repr=False)


@np.errstate(all="ignore")  # trial paths may overflow; they are judged by their action
def most_probable_path(
    drift: Any,
    epsilon: ArrayLike | None = None,
    start: ArrayLike | None = None,
    end: ArrayLike | None = None,
    duration: float | None = None,
    samples: int = 1001,
    method: str = "collocation",
    variables: Names | None = None,
    *,
    diffusion: Any = None,
    inputs: Any = None,
) -> TransitionPath:
    """The most probable path of Itô's dX = f(X) dt + ε h(X) dB between two states.

    It is the local minimum of least Onsager-Machlup action that a search from several guesses
    finds. With ε = 0 it minimises Freidlin and Wentzell's action instead.

    Parameters
    ----------
    drift : str, SymPy expression, list of these, Model or Result
        f, with one formula for each component. A fitted model brings its noise with it.
    epsilon : float or array_like, optional
        ε, for all components or for each; either all are positive or all are zero. The default
        is 1 if `diffusion` is given, and else a fitted model's own.
    start, end : float or array_like
        The states at the times 0 and `duration`. An angle is not wrapped: add a period to `end`
        for one more turn.
    duration : float
        The time that the transition takes.
    samples : int, default 1001
        How many evenly spaced times to return. Accuracy does not depend on it.
    method : {"collocation", "shooting"}
        Shooting is the paper's method, and suits short durations only.
    variables : str or list of str, optional
        The names in the formulas, in order, if they are not x, y, z.
    diffusion : str, SymPy expression or list of these, optional
        h², with one formula for each component, in that component's variable alone.
    inputs : dict, optional
        The course of each known input: a number, a formula in t, a pair (times, values) between
        which it is linear, or a value for each sample. The time t itself needs none. A fitted
        model's other inputs stay at their medians.

    Returns
    -------
    TransitionPath

    Raises
    ------
    InputError
        An argument cannot be used.
    SolveError
        No local minimum of the action was found.

    Examples
    --------
    >>> path = most_probable_path("x - x**3", epsilon=0.5, start=-1, end=0.8, duration=3)
    >>> path.x.shape
    (1001, 1)

    Without noise, a long climb out of a well costs four times the barrier, here 1/4:

    >>> round(most_probable_path("x - x**3", 0, start=-1, end=0, duration=10).action, 4)
    1.0
    """
    solver = _solver(method)
    equation = read_equation(drift, epsilon, variables, diffusion, inputs)
    t = sample_times(duration, samples, len(equation.variables))
    protocol = read_protocol(equation.courses, t)
    u = protocol.values(t)
    first, last = (
        read_state(start, "start", equation, u[0]),
        read_state(end, "end", equation, u[-1]),
    )
    ends = np.stack([first, last])
    recorded = {name: u[:, protocol.names.index(name)] for name in equation.recorded_inputs}
    local, origin = centred(equation, ends, u[[0, -1]])
    problem = pose(local, first - origin, last - origin, float(t[-1]), protocol)
    solutions, unsolved = search(problem, solver)
    best = next((solution for solution in solutions if solution.is_minimum), None)
    if best is None:
        outcome = "found only saddles of the action" if solutions else "did not converge"
        raise SolveError(f"{method} {outcome}. {_REMEDIES[method]}")
    others = [solution for solution in solutions if solution is not best]

    def sampled(solution: Solution) -> TransitionPath:
        x = origin + solution.curve(t)
        x[[0, -1]] = ends
        return TransitionPath(
            t,
            x,
            problem.unit * solution.action,
            equation.variables,
            solution.is_minimum,
            inputs=recorded,
        )

    path = sampled(best)
    warnings = (
        *_doubts(best, others, unsolved, problem.unit, method),
        *_long_ways(equation, ends),
        *(() if equation.is_plain else [_PLAIN_ONLY]),
        *cautions(equation, np.hstack([path.x, u])),
    )
    return replace(path, others=tuple(map(sampled, others)), warnings=warnings)


def _solver(method: str) -> Solver:
    if method == "collocation":
        return collocate
    if method == "shooting":
        from mpt_symbolic.forward.paths.shooting import shoot

        return shoot
    raise InputError(f"unknown method {method!r}. Use {' or '.join(_REMEDIES)}.")


def _long_ways(equation: Equation, ends: Floats) -> Iterator[str]:
    """Ends that were read off a wrapped axis may be nearer each other across its cut."""
    for name, period, (start, end) in zip(
        equation.variables, equation.period, ends.T, strict=False
    ):
        if period and period / 2 < abs(end - start) < period * (1 - ROUGH_ACTION):
            nearer = end - np.sign(end - start) * period
            yield f"The angle {name} goes the long way round. For the other, end at {nearer:.6g}."


def _doubts(
    best: Solution, others: Sequence[Solution], unsolved: float, unit: float, method: str
) -> Iterator[str]:
    if best.is_flat:
        yield (
            "The path is one of a family with the same action to rounding error; typically the "
            "time of a jump is free. A shorter duration fixes that time."
        )
    elif any(abs(other.action - best.action) <= best.precision for other in others):
        yield "The most probable path is not unique: another solution has the same action."
    lowest = min([unsolved, *(other.action for other in others)])
    if lowest < best.action - ROUGH_ACTION * (1 + abs(best.action)):
        yield (
            f"This is only a local minimum: a path of action {unit * lowest:.6g} exists, but led "
            f"to no other. {_REMEDIES[method]}"
        )
