"""`simulate`: seeded sample paths, by Heun steps that shorten wherever the drift is stiff."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Names
from mpt_symbolic.codegen.kernels import integrate
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.errors import SolveError
from mpt_symbolic.forward.arguments import read_count, read_positive, sample_times
from mpt_symbolic.forward.drift import Drift
from mpt_symbolic.forward.equation import Equation, cautions, read_equation, read_state
from mpt_symbolic.progress import log, track

# The most that step × rate may be. Heun's method then errs in a variance by a quarter of its
# square, under 0.1%.
STEP_RATE = 0.05
# However few the samples, a path takes this many steps, lest one leap over the drift's features.
LEAST_STEPS = 200
# A step this small a share of the sampling interval means a singularity, not mere stiffness.
LEAST_STEP = 2.0**-50
MANY_STEPS = 1e8  # that deserve a notice
CHUNK = 4096  # steps in one compiled call: they fit the cache, and Ctrl-C acts between calls


@dataclass(frozen=True, eq=False)
class _Walk:
    """One path's Brownian motion, and the limits on its steps."""

    equation: Equation
    random: np.random.Generator
    shortest: float
    longest: float

    def noise(self, count: int, variance: float) -> Floats:
        epsilon = self.equation.epsilon
        return self.random.standard_normal((count, len(epsilon))) * (epsilon * math.sqrt(variance))


@np.errstate(all="ignore")  # a step that is too long may overflow; it is then shortened
def simulate(
    drift: Any,
    epsilon: ArrayLike | None = None,
    start: ArrayLike | None = None,
    duration: float | None = None,
    samples: int = 1001,
    paths: int = 1,
    seed: int = 0,
    max_step: float | None = None,
    variables: Names | None = None,
) -> Dataset:
    """Sample paths of dX = f(X) dt + ε dB, as data that `identify` takes.

    Args:
        drift: f as text or SymPy, a list with one for each component, a `Model` or a `Result`.
        epsilon: ε, for all components or for each. A fitted model's own is the default.
        start: The state of every path at time 0.
        duration: The time of the last sample.
        samples: How many evenly spaced times to return, the start included.
        paths: How many independent paths to draw. Asking for more leaves the first unchanged.
        seed: The same seed and arguments give the same paths.
        max_step: An upper limit on the inner step, which is otherwise chosen from the drift.
        variables: The names in the drift, in order, if they are not x, y, z.

    Raises:
        InputError: An argument cannot be used.
        SolveError: A path blew up, or reached a state where the drift is not smooth.
    """
    count, seed = read_count(paths, "paths", least=1), read_count(seed, "seed", least=0)
    equation = read_equation(drift, epsilon, variables)
    first = read_state(start, "start", equation)
    t = sample_times(duration, samples, count * len(first))
    interval = float(t[1])
    limit = math.inf if max_step is None else read_positive(max_step, "max_step")
    longest = min(t[-1] / LEAST_STEPS, limit)
    # Progress is counted in blocks of samples that take about one chunk of steps at the start.
    steps = interval * max(1 / longest, _rate(equation.drift, first[None]) / STEP_RATE)
    block = math.ceil(CHUNK / max(1, steps))
    if (total := count * len(t) * steps) > MANY_STEPS:
        log.info(
            f"Simulating about {total:.0g} steps of {interval / steps:.2g}; this takes a while."
        )

    x = np.empty((count, len(t), len(first)))
    x[:, 0] = first
    blocks = range(1, len(t), block)
    work = ((k, at) for k in range(count) for at in blocks)
    for k, at in track(work, "Simulating", total=count * len(blocks)):
        if at == 1:
            walk = _Walk(equation, np.random.default_rng([k, seed]), LEAST_STEP * interval, longest)
        rows = x[k, at : at + block]
        rows[:] = _advance(walk, t[at - 1], x[k, at - 1], walk.noise(len(rows), interval), interval)
    series = tuple(Series(t, one, f"simulated path {k + 1}") for k, one in enumerate(x))
    notes = tuple(cautions(equation, x.reshape(-1, len(first))))
    return Dataset(series, equation.variables, notes)


def _advance(walk: _Walk, time: float, state: Floats, kicks: Floats, step: float) -> Floats:
    """The states after each of the noise's increments `kicks`, (N, n).

    Steps that prove too long are halved along the same Brownian path. Drawing the noise afresh
    would favour the paths that keep away from stiff regions.
    """
    drift = walk.equation.drift
    if step <= walk.longest:
        x = integrate(drift.kernels, drift.beta, drift.shape, state, kicks[:, None], step)
        resolved = step * _rate(drift, np.vstack([state, x])) <= STEP_RATE
        if resolved and drift.reachable(x, state).all():
            return x
    if step < walk.shortest:
        raise SolveError(
            f"a path blew up, or left the states where the drift is smooth, near t = {time:.6g}. "
            "Shorten the duration, lower epsilon, or use a drift that confines the path."
        )
    bridge = walk.noise(len(kicks), step / 4)
    halves = np.stack([kicks / 2 + bridge, kicks / 2 - bridge], axis=1).reshape(-1, len(state))
    parts = []
    for part in np.split(halves, 2 if len(halves) > CHUNK else 1):
        parts.append(_advance(walk, time, state, part, step / 2))
        time, state = time + len(part) * step / 2, parts[-1][-1]
    return np.concatenate(parts)[1::2]


def _rate(drift: Drift, x: Floats) -> float:
    """A bound on the eigenvalues of ∂f/∂x at all the states, whatever the variables' units."""
    bounds = abs(drift.jacobian(x)).max(axis=1)
    if not (np.isfinite(bounds).all() and np.isfinite(x).all()):
        return math.inf
    return float(abs(np.linalg.eigvals(bounds)).max())
