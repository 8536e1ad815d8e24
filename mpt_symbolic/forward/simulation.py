"""`simulate`: seeded sample paths, by steps that shorten wherever the equation is stiff."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpt_symbolic.basis.basis import Names
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.forward.arguments import read_count, read_positive, sample_times
from mpt_symbolic.forward.equation import cautions, read_equation, read_state
from mpt_symbolic.forward.protocol import read_protocol
from mpt_symbolic.forward.schemes.budget import Budget
from mpt_symbolic.forward.schemes.stepping import CHUNK, LEAST_STEP, Stepper
from mpt_symbolic.model.harmonic import at_rest
from mpt_symbolic.model.linear_part import linear_part
from mpt_symbolic.progress import track

# However few the samples, a path takes this many steps, lest one leap over the drift's features.
LEAST_STEPS = 200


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
    *,
    diffusion: Any = None,
    inputs: Any = None,
) -> Dataset:
    """Sample paths of Itô's dX = f(X) dt + ε h(X) dB, as data that `identify` takes.

    The scheme has weak order two. Its step follows the equation, whatever the sampling.

    Parameters
    ----------
    drift : str, SymPy expression, list of these, Model or Result
        f, with one formula for each component. A fitted model brings its noise with it, and any
        hidden variables. They start at rest, and the paths are then what the instrument records,
        without measurement noise.
    epsilon : float or array_like, optional
        ε, for all components or for each, which may be zero. The default is 1 if `diffusion` is
        given, and else a fitted model's own.
    start : float or array_like
        The state of every path at time 0.
    duration : float
        The time of the last sample.
    samples : int, default 1001
        How many evenly spaced times to return, the start included.
    paths : int, default 1
        How many independent paths to draw. Asking for more leaves the first unchanged.
    seed : int, default 0
        The same seed and arguments give the same paths.
    max_step : float, optional
        An upper limit on the inner step.
    variables : str or list of str, optional
        The names in the formulas, in order, if they are not x, y, z.
    diffusion : str, SymPy expression or list of these, optional
        h², with one formula for each component. Paths stay where it is not negative.
    inputs : dict, optional
        The course of each known input: a number, a formula in t, a pair (times, values) between
        which it is linear, or a value for each sample. The time t itself needs none. A fitted
        model's other inputs stay at their medians.

    Returns
    -------
    Dataset
        `series` holds each path's `t`, (samples,), and `x`, (samples, dimensions). `notes` holds
        any warnings. Angles are not wrapped.

    Raises
    ------
    InputError
        An argument cannot be used, or the paths would take more than 10¹¹ steps.
    SolveError
        A path blew up, or reached a state where the drift is not smooth or h² is negative.

    Examples
    --------
    >>> data = simulate("y; x - x**3 - y", epsilon=[0, 0.5], start=[-1, 0], duration=50, paths=3)
    >>> len(data.series), data.series[0].x.shape
    (3, (1001, 2))

    A square-root process comes close to zero, and does not pass it:

    >>> rate = simulate("0.2 - x", epsilon=1, start=1, duration=100, diffusion="x").series[0].x
    >>> bool(0 <= rate.min() < 0.001)
    True
    """
    count, seed = read_count(paths, "paths", least=1), read_count(seed, "seed", least=0)
    equation = read_equation(drift, epsilon, variables, diffusion, inputs)
    t = sample_times(duration, samples, count * len(equation.variables))
    protocol = read_protocol(equation.courses, t)
    u = protocol.values(t)
    first = read_state(start, "start", equation, u[0])
    interval = float(t[1])
    limit = math.inf if max_step is None else read_positive(max_step, "max_step")
    budget = Budget(count * float(t[-1]))
    stepper = Stepper.starting(
        equation, protocol, first, interval, min(t[-1] / LEAST_STEPS, limit), budget
    )
    # Progress is counted in blocks of samples that take about one chunk of steps at the start.
    steps = interval / min(stepper.longest, stepper.resolving(protocol.points(0.0, first[None])))
    block = math.ceil(CHUNK / max(1, steps))
    if steps * LEAST_STEP > 1:  # not even the first step could be taken
        budget.check(interval / steps)

    x = np.empty((count, len(t), len(first)))
    x[:, 0] = first
    part = linear_part(equation.hidden)
    blocks = range(1, len(t), block)
    work = ((k, at) for k in range(count) for at in blocks)
    for k, at in track(work, "Simulating", total=count * len(blocks)):
        if at == 1:
            random = np.random.default_rng([k, seed])
            state = np.asarray(np.kron(at_rest(part), first), float)
        rows = x[k, at : at + block]
        states = stepper.advance(random, t[at - 1], state, len(rows))
        rows[:] = part.seen @ states.reshape(len(rows), -1, len(first))
        state = states[-1]
    names = equation.recorded_inputs
    recorded = u[:, np.isin(protocol.names, names)]
    series = (Series(t, one, f"simulated path {k + 1}", inputs=recorded) for k, one in enumerate(x))
    extremes = [np.append(end(x, axis=(0, 1)), end(u, axis=0)) for end in (np.min, np.max)]
    notes = tuple(cautions(equation, np.array(extremes)))
    return Dataset(tuple(series), equation.variables, notes, period=equation.period, inputs=names)
