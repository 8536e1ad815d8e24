"""A scalar recording against the same experiment on its equation, in five checks.

Both are sampled, blurred and cut short alike, so crossings that noise feigns, arrivals that samples
miss and stays that never end are in both.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import stdtr

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.checks import markov, milestones
from mpt_symbolic.checks.binning import BLOCKS, wrapped
from mpt_symbolic.checks.pooling import spread
from mpt_symbolic.checks.significance import Ratios, Stays, rates_agree, ratios_agree
from mpt_symbolic.checks.surrogate import (
    MAX_SUBSTEPS,
    STEP_RATE,
    forced_surrogate,
    substeps_of,
    surrogate,
)
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.results.answer import leading_process
from mpt_symbolic.results.landscape import Passage
from mpt_symbolic.results.observed import (
    AUTOCORRELATION,
    CHAPMAN_KOLMOGOROV,
    DENSITY,
    DWELL,
    TRANSITION,
    Checks,
    Comparison,
    Durations,
    Numbers,
)
from mpt_symbolic.results.record import Record

FALSE_ALARMS = 0.01  # the chance that a true equation fails any of the checks
LEVEL = FALSE_ALARMS / 5  # of each
# Smaller differences are not worth a verdict, and the simulation's step may cause some of them.
TOLERANCE = 0.1  # of a time, a mean square change or a chance of changing sides
SHARE_TOLERANCE = 0.04  # of the share of a well's samples that lie below a state
OUTERMOST = 0.05  # shares nearer to 0 or 1 are not tested
SURROGATE = 200_000  # samples, if the data have fewer
PAIRS, STATES = 10_000, 50_000  # at each lag, and in a density
FEWEST_TRANSITIONS = 10  # whose mean is about normal
MAX_PASSAGES = 20  # that are counted


@np.errstate(all="ignore")
def compare(
    record: Record,
    checks: Checks,
    data: Samples,
    passages: Mapping[Numbers, Sequence[Passage]],
    main: Passage | None,
) -> tuple[Comparison, ...]:
    """Nothing is compared if it is too costly.

    `passages` are those of each condition, or of all the data under the key (). `main` is the one
    over the highest barrier.
    """
    substeps, samples = substeps_of(record, checks), min(BLOCKS * len(data.t), SURROGATE)
    if substeps > MAX_SUBSTEPS:
        return ()
    if known_inputs(record.basis):
        made = forced_surrogate(record, checks, data, samples)
    else:
        made = surrogate(record, checks, samples)
    if len(made.t) < BLOCKS:  # the equation is undefined where the runs start
        return ()
    period = leading_process(record).period
    at_medians = passages.get(record.models[0].input_medians) or passages.get((), ())
    wells = sorted({way.start for way in at_medians})
    found = list(_dwells(data, made, passages, period))
    if main and not period:
        found += _transitions(data, made, *sorted((main.start, main.end)))
    inside = [
        wrapped(record.models[0], each.x[spread(len(each.x), STATES)]) for each in (data, made)
    ]
    found += _density(inside, np.array(checks.histograms[0].edges), wells, period)
    lags = np.array([lag for each in checks.autocorrelations for lag in each.x], np.int64)
    slow = lags[lags * substeps * STEP_RATE >= 1]  # from the time of relaxation within a well
    divide = (main.start + main.end) / 2 if main else float(np.median(data.x))
    found += _changes((data, made), slow, checks.step, divide, period)
    return tuple(found)


def compare_pieces(
    record: Record, levels: tuple[float, float], seen: Durations
) -> Iterator[Comparison]:
    """Their mean duration. Transitions may be too rare to simulate, so the chain predicts it."""
    chain = markov.chain_of(record)
    predicted = markov.transition_times(chain, levels, np.empty(0))[0] if chain else np.nan
    if np.isfinite(predicted):
        excess = abs(seen.mean - predicted) - TOLERANCE * predicted
        stderr = np.float64(seen.stderr) * max(1.0, predicted / seen.mean)
        chance = min(1.0, 2 * float(stdtr(seen.count - 1, -excess / stderr))) if stderr else 1.0
        passed = chance >= LEVEL
        yield Comparison(TRANSITION, levels, seen.mean, predicted, chance, passed, seen.count)


def _dwells(
    data: Samples,
    made: Samples,
    passages: Mapping[Numbers, Sequence[Passage]],
    period: float | None,
) -> Iterator[Comparison]:
    tests = sum(min(len(ways), MAX_PASSAGES) for ways in passages.values())
    for condition, ways in passages.items():
        both = [_recorded_at(each, condition) for each in (data, made)]
        wells = sorted({way.start for way in ways})
        for way in ways[:MAX_PASSAGES] if all(len(each.t) for each in both) else ():
            seen, expected = (
                Stays(*milestones.waits(each, way.start, way.end, wells, period)) for each in both
            )
            chance = rates_agree(seen, expected, TOLERANCE)
            yield Comparison(
                DWELL,
                (way.start, way.end),
                seen.mean,
                expected.mean,
                chance,
                chance * tests >= LEVEL,
                seen.events,
                seen.interval,
                expected.interval,
                condition,
            )


def _recorded_at(runs: Samples, condition: Numbers) -> Samples:
    return runs.take((runs.inputs == condition).all(axis=1)) if condition else runs


def _transitions(data: Samples, made: Samples, low: float, high: float) -> Iterator[Comparison]:
    def durations(runs: Samples) -> Ratios:
        first, last = milestones.crossings(runs, low, high)
        times = (runs.t[last] - runs.t[first])[:, None]
        return Ratios(times, np.ones_like(times))

    seen, expected = durations(data), durations(made)
    if min(len(seen.above), len(expected.above)) >= FEWEST_TRANSITIONS:
        chance = float(ratios_agree(seen, expected, TOLERANCE * expected.values)[0])
        means = float(seen.values[0]), float(expected.values[0])
        events = len(seen.above)
        yield Comparison(TRANSITION, (low, high), *means, chance, chance >= LEVEL, events)


def _density(
    both: Sequence[Floats], edges: Floats, wells: list[float], period: float | None
) -> Iterator[Comparison]:
    """Kolmogorov's distance within each well's basin. The dwell times test the basins' weights."""
    count, middles = len(edges) - 1, (edges[1:] + edges[:-1]) / 2
    apart = abs(middles[:, None] - np.array(wells or [0.0]))
    basins = (np.minimum(apart % period, -apart % period) if period else apart).argmin(axis=1)
    together = basins[:, None] == basins

    def shares(states: Floats) -> Ratios:
        bins = ((states[:, 0] - edges[0]) / (edges[1] - edges[0])).clip(0, count - 1)
        blocks = np.arange(len(bins)) * BLOCKS // len(bins)
        table = np.bincount(bins.astype(np.int64) + count * blocks, minlength=count * BLOCKS)
        counts = table.reshape(BLOCKS, count).astype(float)
        return Ratios(counts @ np.triu(together), counts @ together)

    seen, expected = map(shares, both)
    tested = abs((seen.values + expected.values) / 2 - 0.5) < 0.5 - OUTERMOST
    seen, expected = (
        Ratios(each.above[:, tested], each.below[:, tested]) for each in (seen, expected)
    )
    yield from _worst(DENSITY, edges[1:][tested], seen, expected, SHARE_TOLERANCE)


def _changes(
    both: Sequence[Samples], lags: Ints, step: float, divide: float, period: float | None
) -> Iterator[Comparison]:
    """The mean square change over each lag, and the chance of being on the other side by then.

    Unlike an autocorrelation they are not divided by the variance, which few crossings leave open.
    """
    squares, switches = [], []
    for runs in both:
        first = spread(len(runs.t), PAIRS)
        later = np.minimum(first + lags[:, None], len(runs.t) - 1)
        paired = (later == first + lags[:, None]) & (runs.run[later] == runs.run[first])
        before, after = runs.x[first, 0] - divide, runs.x[later, 0] - divide
        change = after - before
        if period:
            wave = 2 * np.pi / period
            before, after = np.sin(wave * before), np.sin(wave * after)
            change = 2 * np.sin(wave * change / 2) / wave  # the chord
        starts = np.arange(BLOCKS) * len(first) // BLOCKS
        square, switch, pairs = (
            np.add.reduceat(each * paired, starts, axis=1, dtype=float).T
            for each in (change**2, (before > 0) != (after > 0), True)
        )
        squares.append(Ratios(square, pairs))
        switches.append(Ratios(switch, pairs))
    for name, (seen, expected) in (AUTOCORRELATION, squares), (CHAPMAN_KOLMOGOROV, switches):
        yield from _worst(
            name, step * lags.astype(float), seen, expected, TOLERANCE * expected.values
        )


def _worst(
    name: str, places: Floats, seen: Ratios, expected: Ratios, tolerances: Floats | float
) -> Iterator[Comparison]:
    """The place at which the two differ most surely, with Bonferroni's correction."""
    known = np.flatnonzero(np.isfinite(differences := abs(seen.values - expected.values)))
    if len(known):
        chances = ratios_agree(seen, expected, tolerances)
        k = min(known, key=lambda k: (chances[k], -differences[k]))
        chance = min(1.0, float(chances[k]) * len(known))
        values = float(seen.values[k]), float(expected.values[k])
        yield Comparison(name, (float(places[k]),), *values, chance, chance >= LEVEL)
