"""The part of a report that says what the inputs do: tipping points, and each condition's times."""

from collections.abc import Iterator

import numpy as np

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.reports.digits import ranged, significant
from mpt_symbolic.reports.labels import input_unit, quantity, titled, units_of
from mpt_symbolic.reports.prose import joined, table, wrap
from mpt_symbolic.results.answer import leading_folds, leading_landscape
from mpt_symbolic.results.folds import Fold
from mpt_symbolic.results.landscape import Interval
from mpt_symbolic.results.record import Record

DIGITS = 4  # of an input's value


def held_at(record: Record) -> str:
    """Where the landscape was taken."""
    best = record.models[0]
    values = zip(best.inputs, best.input_medians, strict=True)
    held = joined(
        [f"{u} = {quantity(significant(at, DIGITS), input_unit(record, u))}" for u, at in values]
    )
    return f"At the median of the inputs, {held}:"


def fold_lines(record: Record) -> Iterator[str]:
    if (folds := leading_folds(record)) is None or not known_inputs(record.basis):
        return
    if not folds:
        yield f"No well vanishes near the data's range of {joined(known_inputs(record.basis))}."
        return
    every = (units_of(record, i) for i in range(len(record.basis.variables)))
    states = [titled(units.name, units.state) for units in every]
    yield "Tipping points, at which a well vanishes:"
    headings = "input", "value", "95% interval", *states, ""
    yield from table([headings, *(_fold_row(record, fold) for fold in folds)])
    if any(fold.extrapolated for fold in folds):
        yield wrap(
            "An extrapolation holds only if the terms do beyond the data. Noise tips the state "
            "before its well has vanished."
        )


def _fold_row(record: Record, fold: Fold) -> tuple[str, ...]:
    best = record.models[0]
    low, high = best.input_extent[best.inputs.index(fold.input)]
    value, span = ranged(fold.value, fold.value_interval, high - low)
    places = zip(np.atleast_1d(fold.position), np.ptp(best.extent, axis=1), strict=True)
    position = [ranged(x, None, 10 * width)[0] for x, width in places]
    unit, note = input_unit(record, fold.input), "an extrapolation" * fold.extrapolated
    return fold.input, quantity(value, unit), span or "unknown", *position, note


def condition_lines(record: Record) -> Iterator[str]:
    rows = [row for values in record.conditions for row in _condition_rows(record, values)]
    if rows:
        time = titled("mean passage time", units_of(record).time)
        yield "Under each condition, with 95% intervals in brackets:"
        inputs = [titled(name, input_unit(record, name)) for name in known_inputs(record.basis)]
        headings = *inputs, "from", "to", "barrier (kT)", time, "counted", "events"
        yield from table([headings, *rows])


def _condition_rows(record: Record, values: tuple[float, ...]) -> Iterator[tuple[str, ...]]:
    landscape = leading_landscape(
        record, dict(zip(known_inputs(record.basis), values, strict=True))
    )
    if landscape is None:
        return
    low, high = record.models[0].extent[0]
    condition = [significant(value, DIGITS) for value in values]

    def place(x: float) -> str:
        return ranged(x, None, 10 * (high - low))[0]

    for way in landscape.passages:
        yield (
            *condition,
            place(way.start),
            place(way.end),
            _bracketed(way.barrier_kt, way.barrier_kt_interval),
            _bracketed(way.mean_time, way.mean_time_interval),
            _bracketed(way.observed_time, way.observed_time_interval),
            "" if way.events is None else str(way.events),
        )
    if not landscape.passages:
        wells = [place(point.position) for point in landscape.equilibria if point.stable]
        yield *condition, joined(wells) or "no well", "no other well", "", "", "", ""


def _bracketed(value: float | None, ends: Interval | None) -> str:
    if value is None:
        return ""
    text, span = ranged(value, ends)
    return f"{text} ({span})" if span else text
