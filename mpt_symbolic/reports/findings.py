"""The part of a report that says what the equation does: wells, barriers and times."""

from collections.abc import Iterator

import numpy as np

from mpt_symbolic.basis.basis import known_inputs, velocities
from mpt_symbolic.reports.digits import ranged
from mpt_symbolic.reports.input_lines import held_at
from mpt_symbolic.reports.labels import Units, quantity, units_of
from mpt_symbolic.reports.prose import counted, joined, table, wrap
from mpt_symbolic.results.answer import explored, leading_form, leading_landscape, leading_process
from mpt_symbolic.results.counted import is_doubted
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.landscape import Equilibrium, Interval, Landscape, Passage
from mpt_symbolic.results.record import Record

MAX_PLACES = 12  # equilibria that are listed
UNSUPPORTED = "(not borne out by the data)"
SETTLED = 0.95  # the probability from which a finding is stated without its doubt


def landscape_lines(record: Record) -> Iterator[str]:
    if (landscape := leading_landscape(record)) is None:
        return
    units, process = units_of(record), leading_process(record)
    width = process.high - process.low
    points = landscape.equilibria[:MAX_PLACES]
    places = {
        each.position: ranged(each.position, each.position_interval, width) for each in points
    }

    def place(x: float) -> str:
        return places.get(x, ranged(x, None, width / 10 if record.kind == "path" else width * 10))[
            0
        ]

    wells = [place(point.position) for point in landscape.equilibria if point.stable]
    yield from _held_inputs(record)
    yield wrap(_headline(record, landscape, wells))
    rows = [
        (_name(point), quantity(text, units.state), ends, _chance(point.probability))
        for point, (text, ends) in zip(points, places.values(), strict=True)
    ]
    if rows:
        yield from table([("equilibrium", units.name, "95% interval", "probability"), *rows])
    if len(landscape.equilibria) > MAX_PLACES:
        yield f"  These are the first of {len(landscape.equilibria)}; the JSON has them all."
    if any(record.models and record.models[0].diffusion_terms) and not explored(record):
        peaks = [ranged(x, None, 10 * width)[0] for x in landscape.peaks[:MAX_PLACES]]
        where = (
            f"peaks at {quantity(joined(peaks), units.state)}" if peaks else "is highest at an edge"
        )
        yield wrap(f"The stationary density {where}: the noise moves its peaks off the wells.")

    ways = landscape.passages[: MAX_PLACES - 2]
    for there, back in zip(ways[::2], ways[1::2], strict=True):
        figures = [_figures(way, units, is_doubted(record)) for way in (there, back)]
        if figures[0] == figures[1] and not process.period:
            ends = f"{place(there.start)} and {quantity(place(there.end), units.state)}"
            yield from (f"Between {ends}, either way:", *figures[0])
            continue
        for way, lines in zip((there, back), figures, strict=True):
            end, route = way.end, ""
            if process.period:
                end = min(places, key=lambda x: abs(np.sin(np.pi * (x - way.end) / width)))
                route = ", forwards" if way.end > way.start else ", backwards"
            yield from (
                f"From {place(way.start)} to {quantity(place(end), units.state)}{route}:",
                *lines,
            )
    if size := max(map(abs, (landscape.velocity or 0, *(landscape.velocity_interval or ())))):
        speed, span = ranged(landscape.velocity or 0, landscape.velocity_interval, size)
        within = f" (95%: {span})" * bool(span)
        yield f"Mean speed round the circle: {quantity(speed, units.rate())}{within}"


def _held_inputs(record: Record) -> Iterator[str]:
    if known_inputs(record.basis):
        yield wrap(held_at(record))
    if velocities(record.basis):
        yield "Stable or not is said of f at rest, as if the friction were positive."


def _figures(way: Passage, units: Units, withheld: bool) -> list[str]:
    rows = [
        ("barrier", *_ranged(way.barrier_kt, way.barrier_kt_interval, "kT")),
        ("rise of U = -∫f", *_ranged(way.barrier, way.barrier_interval, units.rate("²"))),
        ("mean passage time", *_ranged(way.mean_time, way.mean_time_interval, units.time)),
    ]
    if withheld and way.barrier_kt is not None and not way.barrier_kt_interval:
        rows[0] = *rows[0][:2], UNSUPPORTED
    if way.mean_time is None and way.barrier_kt is not None:
        rows[-1] = "mean passage time", "too long to compute", ""
    elif way.mean_time and not way.mean_time_interval and withheld:
        rows[-1] = *rows[-1][:2], UNSUPPORTED
    if way.observed_time:
        counted_time = _ranged(way.observed_time, way.observed_time_interval, units.time)
        rows.append(
            (f"counted, {way.events} times" if way.events != 1 else "counted, once", *counted_time)
        )
    elif way.events == 0:
        rows.append(("counted", "never", ""))
    return table([("", "", ""), *rows])[1:]


def _headline(record: Record, landscape: Landscape, wells: list[str]) -> str:
    unit = units_of(record).state
    if (span := explored(record)) and len(wells) < 2:
        low, high = (ranged(x, None, 10 * (span[1] - span[0]))[0] for x in span)
        return (
            f"The data show the drift only from {low} to {quantity(high, unit)}, which does not "
            "take in two wells. For barriers and passage times, give pieces with margins."
        )
    found = counted(len(wells), "well")
    if 0 < len(wells) <= MAX_PLACES / 2:
        found += f", at {quantity(joined(wells), unit)}"
    elif not wells:
        found += " on the circle" if leading_process(record).period else " within the data"
    if leading_form(record):
        return f"The free-form drift has {found}."
    if landscape.probability is not None and landscape.probability < SETTLED:
        return (
            f"The best model has {found}, but the number of wells is not settled: it has "
            f"probability {landscape.probability:.2f}."
        )
    if len(record.models) > 1:
        return f"The rivals agree on {found}. The intervals include the doubt between them."
    return f"The model has {found}."


def _name(point: Equilibrium) -> str:
    return "well (stable)" if point.stable else "top (unstable)"


def _chance(probability: float | None) -> str:
    return "" if probability is None or probability >= SETTLED else f"{probability:.2f}"


def _ranged(value: float | None, ends: Interval | None, unit: str) -> tuple[str, str]:
    if value is None:
        return "unknown", ""
    text, span = ranged(value, ends)
    return quantity(text, unit), f"(95%: {span})" if span else ""


def fixed_point_lines(record: Record) -> Iterator[str]:
    points, best = fixed_points_of(record.models), record.models[0]
    yield from _held_inputs(record)
    yield f"The model has {counted(len(points), 'fixed point')} within the data."
    rows = []
    for point in points[:MAX_PLACES]:
        spans = point.position_interval or (None,) * len(point.position)
        cells = []
        for i, (low, high) in enumerate(best.extent):
            text, ends = ranged(point.position[i], spans[i], high - low)
            cells.append(quantity(text, units_of(record, i).state) + f" (95%: {ends})" * bool(ends))
        rows.append((point.type, *cells, _chance(point.probability)))
    if rows:
        yield from table([("type", *best.variables, "probability of the type"), *rows])
    if len(points) > MAX_PLACES:
        yield f"  These are the first {MAX_PLACES}; the JSON has them all."
