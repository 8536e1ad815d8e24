"""First guesses for a model with one more hidden variable, or one fewer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.dense.linear_guess import nearest_to
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.harmonic import Harmonic
from mpt_symbolic.model.kinds import KINDS, Size
from mpt_symbolic.model.linear_part import Hidden, linear_part

TIME_RATIO = 4.0  # between the times that are tried; scoring bridges half of it in a step or two
FIRST_TIME, FEWEST_TIMES = 1.2, 16  # in steps; and how often the longest must fit into the data
LONGEST_TIME = 2048  # steps, beyond which a part of the data cannot tell times apart
LAGS = np.array([1, 2, 3, 4, 6])  # at which the variogram is matched
STATE_SHARE = 1 / 8  # of the variance that the noise spreads within its time, for a size in x
ROUNDS = 3  # the harmonic well and the sizes depend on ε², but only weakly


def starts(
    kalman: GaussianFilter, point: Point, added: Declared, times: Sequence[float] = ()
) -> Iterator[tuple[GaussianFilter, Point]]:
    """By rising time. The variogram sets ε² and R; f follows ε², which keeps the density."""
    unknowns, earlier = kalman.terms.unknowns, kalman.blocks
    declared = (*earlier.declared, added)
    wider = replace(kalman, blocks=replace(earlier, exposed=False, declared=declared))
    lags, variogram = _variogram(kalman)
    kept, before = earlier.hidden(point.nuisance), point.u[unknowns.s]
    for time in [added.time] if added.time else times or _times(kalman):
        diffusion = before
        for _ in range(ROUNDS):
            hidden = [*kept, _guess(kalman, added.kind, time, float(diffusion.mean()))]
            diffusion, noise = _matched(kalman, hidden, diffusion, lags, variogram)
        ratios = diffusion / before
        u = point.u * ratios[np.append(unknowns.components, range(len(ratios)))]
        covariances = earlier.covariances(point.nuisance) * np.sqrt(np.outer(ratios, ratios))
        nuisance = wider.blocks.vector(noise, 0, covariances[earlier.pairs], hidden)
        yield wider, point._replace(u=u, nuisance=nuisance)


def reshaped(kalman: GaussianFilter, point: Point, shape: Floats, states: Floats) -> Point:
    """Nearly the same drift, with other shape parameters. Those of g² stay."""
    unknowns = kalman.terms.unknowns
    moved = point._replace(shape=np.where(unknowns.shapes_diffusion, point.shape, shape))
    return nearest_to(unknowns.drift(states, point), moved, unknowns, states)


def without(kalman: GaussianFilter, point: Point, number: int) -> tuple[GaussianFilter, Point]:
    """The same model with one of its hidden variables left out."""
    declared, hidden = list(kalman.blocks.declared), kalman.blocks.hidden(point.nuisance)
    del declared[number], hidden[number]
    blocks = replace(kalman.blocks, declared=tuple(declared))
    nuisance = blocks.carried(point.nuisance, kalman.blocks, hidden)
    return replace(kalman, blocks=blocks), point._replace(nuisance=nuisance)


def _times(kalman: GaussianFilter) -> list[float]:
    longest = min(len(kalman.samples.x) / FEWEST_TIMES, LONGEST_TIME)
    count = 1 + max(int(np.log(longest / FIRST_TIME) / np.log(TIME_RATIO)), 1)
    return [kalman.step * FIRST_TIME * TIME_RATIO**k for k in range(count)]


def _guess(kalman: GaussianFilter, kind: str, time: float, diffusion: float) -> Hidden:
    """With a size at which the variable matters about as much as the white noise."""
    spread = min(diffusion * time, float(kalman.segments.variances.mean()))
    sizes = {
        Size.RATIO: 1.0,
        Size.STATE: (STATE_SHARE * spread) ** 0.5,
        Size.DRIFT: (spread / 2) ** 0.5 / time,
    }
    measure = KINDS[kind].size
    return Hidden(kind, time, measure and sizes[measure])


def _variogram(kalman: GaussianFilter) -> tuple[Floats, Floats]:
    """The mean time and the mean square change over each of `LAGS` that the series can show."""
    x, steps = kalman.samples.x, kalman.samples.steps
    usable = steps <= kalman.gap
    clock, gaps = (np.append(0, np.cumsum(each)) for each in (np.where(usable, steps, 0), ~usable))
    times, squares = [], []
    for lag in LAGS:
        if (whole := gaps[lag:] == gaps[:-lag]).any():
            times.append(np.mean((clock[lag:] - clock[:-lag])[whole]))
            squares.append(np.mean((x[lag:] - x[:-lag])[whole] ** 2, axis=0))
    return np.array(times), np.array(squares)


def _matched(
    kalman: GaussianFilter,
    hidden: Sequence[Hidden],
    diffusion: Floats,
    lags: Floats,
    variogram: Floats,
) -> tuple[Floats, Floats]:
    """The ε² and R with which a harmonic well comes nearest to the variogram, in ratio."""
    part, found = linear_part(hidden), np.empty((2, len(diffusion)))
    given = kalman.noise.mean(axis=0)
    for i, (own, seen) in enumerate(zip(diffusion, variogram.T, strict=True)):
        well = Harmonic(part, own / (2 * kalman.segments.variances[i]), own)
        design = np.array([well.variogram(lags) / seen, 2 / seen]).T
        if not np.isfinite(design).all():  # LAPACK would print its own complaint
            raise np.linalg.LinAlgError("the increments leave no noise for a hidden variable")
        fitted = np.linalg.lstsq(design * [1, seen[0]], np.ones(len(lags)))[0][1] * seen[0]
        noise = fitted if kalman.blocks.measured else given[i]
        noise = np.clip(noise, 0, (1 - STATE_SHARE) * seen.min() / 2)
        moved = design[:, 0] @ (1 - noise * design[:, 1]) / (design[:, 0] @ design[:, 0])
        found[:, i] = own * moved, noise
    return found[0], found[1]
