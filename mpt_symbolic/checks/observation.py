"""What a result keeps of its data, apart from the fit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.checks import binning, milestones
from mpt_symbolic.checks.comparing import compare, compare_pieces
from mpt_symbolic.checks.forcing import forcing_doubts
from mpt_symbolic.checks.objections import with_doubts, with_objections
from mpt_symbolic.checks.pooling import PROBES, chosen, pool, spread, step_classes
from mpt_symbolic.checks.selected_memory import memory_doubts
from mpt_symbolic.checks.surrogate import rate_at
from mpt_symbolic.checks.thin_ends import without_thin_ends
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.inputs import conditions_of
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.model.linear_part import acts_on_state
from mpt_symbolic.progress import stage
from mpt_symbolic.results.answer import leading_form, leading_hidden, leading_process
from mpt_symbolic.results.fixed_points import box_of
from mpt_symbolic.results.intervals import landscape_of
from mpt_symbolic.results.landscape import Passage, survey
from mpt_symbolic.results.model import Model, at_inputs, rows_of
from mpt_symbolic.results.observed import Checks, Histogram, Numbers
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.spline_landscape import spline_landscape

# The samples used for slow statistics and for increments: each takes about ten milliseconds.
SLOW, FAST = 500_000, 100_000
STEP_CLASSES = 8
THINNED_STEP = 0.2  # relaxation times, up to which thinning loses nothing of the drift
KEPT = 16  # samples that thinning leaves to a typical series
MANY_RUNS, SHORT_RUN = 20, 400  # such data show where the runs start, not a stationary state
STARTS = 2000  # of runs, that are kept for a simulation to start from
MAX_BINS = 60  # of a histogram
ROUNDED = 0.25  # distinct values to a sample, below which the values are taken as rounded
RESOLVED = 0.3  # the least correlation of successive samples at which increments are binned
LAGGED = 3  # successive steps that lagged increments take
FEWEST_LAGS, LAGS = 4, 20  # of an autocorrelation; those of a scalar one are spaced geometrically
HORIZON, SYSTEM_LAGS = 20.0, 50  # relaxation times and even lags for a system, which may oscillate
LONGEST_LAG = 0.1  # of a run
RARE = 0.01  # share of the samples at each end of the range that does not count as exploring it


@stage("Checking the model")
def observe(record: Record, dataset: Dataset) -> Record:
    """The record with the names of the columns, and with statistics of raw data.

    `dataset` holds the cleaned data in the user's coordinates. Windows kept by their ends get no
    statistics, and reactive pieces only their durations: selection spoils the others.
    """
    record = replace(record, columns=dataset.variables, conditions=conditions_of(dataset))
    if dataset.inputs and len(dataset.variables) > 1:
        return record
    if record.models and record.kind == "recording" and _has_known_noise(record.models[0]):
        return _of_recording(record, dataset.series)
    is_selected = record.kind in ("transitions", "reactive") and len(dataset.variables) == 1
    if record.models and is_selected and not any(record.models[0].period):
        record = with_doubts(record, memory_doubts(record, dataset.series))
    if record.models and record.kind == "reactive" and record.levels:
        return _of_pieces(record, record.levels, pool(chosen(dataset.series), 1, SLOW))
    return record


def _has_known_noise(model: Model) -> bool:
    """Without it the model predicts nothing to compare with."""
    terms = (term for terms in model.diffusion_terms for term in terms)
    return not any(each.undetermined for each in (*model.intensities, *terms))


def _of_pieces(record: Record, levels: tuple[float, float], data: Samples) -> Record:
    """A piece's first and last samples overshoot the levels, and say nothing of the drift there."""
    inner = data.x[1:-1, 0][data.run[2:] == data.run[:-2]]
    low, high = np.quantile(inner, [RARE, 1 - RARE]).tolist() if len(inner) else levels
    explored = min(low, levels[0]), max(high, levels[1])
    steps = step_classes(data, STEP_CLASSES)
    times = milestones.durations(data, *levels, float(steps.mean()))
    models = tuple(replace(model, explored=explored) for model in record.models)
    if record.conditions:  # their durations differ, and one chain would predict none of them
        return replace(record, models=models)
    record = replace(record, models=models, checks=Checks(tuple(steps.tolist()), durations=times))
    comparisons = tuple(compare_pieces(record, levels, times)) if times else ()
    return with_objections(replace(record, comparisons=comparisons))


def _of_recording(record: Record, every: Sequence[Series]) -> Record:
    best, series = record.models[0], chosen(every)
    lengths = np.array([len(each.t) for each in series])
    total, length = int(lengths.sum()), int(np.median(lengths))
    skip = math.ceil(total / FAST)
    states = np.concatenate([each.x[k % skip :: skip] for k, each in enumerate(series)])
    states = binning.wrapped(best, states)

    rate = rate_at(best, states)
    step = np.median([(each.t[-1] - each.t[0]) / max(len(each.t) - 1, 1) for each in series[:KEPT]])
    fine = THINNED_STEP / (rate * step) if rate else math.inf
    stride = max(1, int(min(skip, fine, length // KEPT)))
    data = pool(series, stride, SLOW, best.period)
    steps, runs = step_classes(data, STEP_CLASSES), np.bincount(data.run)
    run = int(runs @ runs / runs.sum())  # the length of a typical sample's run
    short = len(runs) >= MANY_RUNS and run <= SHORT_RUN
    longest = max(run // 2 if short else int(LONGEST_LAG * run), 1)
    if len(best.variables) == 1:
        lags = np.geomspace(1, longest, LAGS)
    else:
        horizon = HORIZON / (rate * steps.mean()) if rate else math.inf
        lags = np.linspace(1, min(longest, max(horizon, KEPT), SHORT_RUN), SYSTEM_LAGS)
    whole = np.unique(lags.round().astype(np.int64))
    near = data.take(slice(FAST))
    lagged = bool(np.mean(near.run[LAGGED:] == near.run[:-LAGGED]) > 1 / (LAGGED + 1) ** 2)
    kept = spread(len(runs), STARTS)
    checks = Checks(
        tuple(steps.tolist()),
        run if short else None,
        lagged,
        _histograms(best, states, min(len(states), STARTS * run) if short else len(states)),
        binning.increments(near, best, lagged) if _is_resolved(near) else (),
        binning.autocorrelations(data, best, whole) if len(whole) >= FEWEST_LAGS else (),
        starts=rows_of(data.x[data.run_starts[kept]]),
        lengths=tuple(runs[kept].tolist()),
    )
    if len(best.variables) > 1:
        return replace(record, checks=checks)
    record = with_doubts(record, forcing_doubts(record, data))
    if best.inputs:  # a figure could not repeat the experiment, so the statistics are not kept
        return _under_inputs(record, checks, data)
    return _with_counts(without_thin_ends(record, data, rate), checks, data)


def _under_inputs(record: Record, checks: Checks, data: Samples) -> Record:
    """Stays are counted under each condition; or else in all, between the median's wells."""
    passages = _passages(record)
    counted: dict[Numbers, Sequence[Passage]] = {(): passages} if not record.conditions else {}
    for values in record.conditions:
        given = dict(zip(known_inputs(record.basis), values, strict=True))
        held = tuple(at_inputs(model, given) for model in record.models)
        counted[values] = _passages(replace(record, models=held))
    comparisons = compare(record, checks, data, counted, _highest(passages))
    return with_objections(replace(record, comparisons=comparisons))


def _highest(passages: Sequence[Passage]) -> Passage | None:
    """The passage whose barrier is the highest from its shallower side."""
    back = {(way.end, way.start): way.barrier for way in passages}
    return max(
        passages, key=lambda w: min(w.barrier, back.get((w.start, w.end), np.inf)), default=None
    )


def _is_resolved(data: Samples) -> bool:
    """Whether a sample tells of the next. If not, increments would agree with any drift."""
    first = spread(len(data.t) - 1, PROBES)
    first = first[data.run[first] == data.run[first + 1]]
    squares = np.mean((data.x[first + 1] - data.x[first]) ** 2, axis=0)
    return bool((squares < 2 * (1 - RESOLVED) * data.x[first].var(axis=0)).any())


def _histograms(model: Model, states: Floats, samples: int) -> tuple[Histogram, ...]:
    count = int(np.clip(2 * samples ** (1 / 3), 8, MAX_BINS))  # Rice's rule
    found = []
    for x, low, width, closed in zip(states.T, *box_of(model), strict=True):
        edges = np.linspace(*((low, low + width) if closed else (x.min(), x.max())), count + 1)
        values = np.unique(x[spread(len(x), PROBES)])
        if 1 < len(values) < ROUNDED * min(len(x), PROBES) and not closed:
            # Rounded values: each bin holds the same number of them, or it would be a comb.
            quantum = float(np.median(np.diff(values)))
            size = quantum * math.ceil((edges[1] - edges[0]) / quantum)
            edges = np.arange(x.min() - quantum / 2, x.max() + size, size)
        found.append(binning.histogram(x, edges))
    return tuple(found)


def _with_counts(record: Record, checks: Checks, data: Samples) -> Record:
    """With the stays on either side of the highest barrier, and held against its equation."""
    passages, period = _passages(record), leading_process(record).period
    main = _highest(passages)
    if main and period:
        checks = replace(checks, dwells=milestones.turns(data, main.start, period))
    elif main:
        low, high = sorted((main.start, main.end))
        checks = replace(checks, dwells=milestones.dwells(data, low, high))
    comparisons = compare(record, checks, data, {(): passages}, main)
    return with_objections(replace(record, checks=checks, comparisons=comparisons))


def _passages(record: Record) -> tuple[Passage, ...]:
    if form := leading_form(record):
        return spline_landscape(form).passages
    between_wells = survey(leading_process(record)).passages
    if between_wells or not acts_on_state(leading_hidden(record)):
        return between_wells
    return landscape_of(record.models).passages  # between the density's peaks
