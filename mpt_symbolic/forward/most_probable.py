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
from mpt_symbolic.forward.action import BoundaryProblem
from mpt_symbolic.forward.arguments import SMALLEST, sample_times
from mpt_symbolic.forward.centring import centred
from mpt_symbolic.forward.collocation import collocate
from mpt_symbolic.forward.equation import Equation, cautions, read_equation, read_state
from mpt_symbolic.forward.multistart import Solution, Solver, search

# A failed attempt is not resolved in time, so its action is only good to about this share.
ROUGH_ACTION = 1e-3

_REMEDIES = {
    "collocation": "Shorten the duration: the action may have no minimum, as near a pole.",
    "shooting": "Use the method 'collocation', which survives long durations.",
}


@dataclass(frozen=True, eq=False)
class TransitionPath:
    """A solution of the path equation, with its action ∫ Σ ((żᵢ - fᵢ)/εᵢ)² + div f dt."""

    t: Floats = field(repr=False)  # (samples,)
    x: Floats = field(repr=False)  # (samples, dimensions)
    action: float
    variables: tuple[str, ...]
    is_minimum: bool = True  # only one of `others` can be a saddle of the action instead
    others: tuple[TransitionPath, ...] = ()  # the other solutions found, by rising action
    warnings: tuple[str, ...] = ()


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
) -> TransitionPath:
    """The most probable path of dX = f(X) dt + ε dB: the local minimum of least action found.

    Args:
        drift: f as text or SymPy, a list with one for each component, a `Model` or a `Result`.
        epsilon: ε, for all components or for each. A fitted model's own is the default.
        start: The state at time 0.
        end: The state at time `duration`.
        duration: The time that the transition takes.
        samples: How many evenly spaced times to return. Accuracy does not depend on it.
        method: "collocation", or the paper's "shooting", which suits short durations only.
        variables: The names in the drift, in order, if they are not x, y, z.

    Raises:
        InputError: An argument cannot be used.
        SolveError: No local minimum of the action was found.
    """
    solver = _solver(method)
    equation = read_equation(drift, epsilon, variables)
    t = sample_times(duration, samples, len(equation.variables))
    ends = _read_ends(equation, start, end)
    local, origin = centred(equation.drift, ends)
    problem = BoundaryProblem(
        local, equation.epsilon, ends[0] - origin, ends[1] - origin, float(t[-1])
    )
    solutions, unsolved = search(problem, solver)
    best = next((solution for solution in solutions if solution.is_minimum), None)
    if best is None:
        outcome = "found only saddles of the action" if solutions else "did not converge"
        raise SolveError(f"{method} {outcome}. {_REMEDIES[method]}")
    others = [solution for solution in solutions if solution is not best]

    def sampled(solution: Solution) -> TransitionPath:
        x = origin + solution.curve(t)
        x[[0, -1]] = ends
        return TransitionPath(t, x, solution.action, equation.variables, solution.is_minimum)

    path = sampled(best)
    warnings = (*_doubts(best, others, unsolved, method), *cautions(equation, path.x))
    return replace(path, others=tuple(map(sampled, others)), warnings=warnings)


def _solver(method: str) -> Solver:
    if method == "collocation":
        return collocate
    if method == "shooting":
        from mpt_symbolic.forward.shooting import shoot

        return shoot
    raise InputError(f"unknown method {method!r}. Use {' or '.join(_REMEDIES)}.")


def _read_ends(equation: Equation, start: Any, end: Any) -> Floats:
    """Two states that the noise can join, (2, n)."""
    first, last = read_state(start, "start", equation), read_state(end, "end", equation)
    if np.any(equation.epsilon < SMALLEST):
        raise InputError("without noise no path is most probable. Give a positive epsilon.")
    if not equation.drift.reachable(last[None], first)[0]:
        raise InputError(
            "the drift has a pole between the start and the end. Choose both on one side of it."
        )
    return np.stack([first, last])


def _doubts(
    best: Solution, others: Sequence[Solution], unsolved: float, method: str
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
            f"This is only a local minimum: a path of action {lowest:.6g} exists, but led to no "
            f"other. {_REMEDIES[method]}"
        )
