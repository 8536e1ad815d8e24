"""The table of a batch: a row of full precision for each result, and a short one to look at."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from textwrap import shorten
from typing import NamedTuple, TypeAlias

from mpt_symbolic.reports.check_lines import standing
from mpt_symbolic.reports.digits import ranged, spelling, with_error
from mpt_symbolic.reports.summaries import Summary
from mpt_symbolic.results.answer import leading_landscape
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.landscape import Interval, Landscape
from mpt_symbolic.results.model import Estimate, Model, sum_text
from mpt_symbolic.results.record import Record, Table

Cell: TypeAlias = float | str | None

COLUMNS = (
    *("data", "verdict", "drift", "epsilon", "epsilon_stderr", "rivals", "message"),
    *("diffusion", "drift_stderr", "diffusion_stderr", "wells", "well_intervals", "passages"),
    *("barriers", "barrier_intervals", "barriers_kt", "barrier_kt_intervals"),
    *("mean_times", "mean_time_intervals", "checks"),
)
HEADINGS = ("data", "verdict", "drift", "ε", "wells", "mean times")  # of the short form

MESSAGE_WIDTH = 60  # so that the short form fits on a screen


class Entry(NamedTuple):
    """What one fit gives to the table. A column that is not named stays empty."""

    cells: dict[str, Cell]  # by COLUMNS
    short: dict[str, str]  # by HEADINGS


@dataclass(frozen=True, repr=False)
class BatchTable(Table):
    short_rows: tuple[tuple[str, ...], ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "BatchTable":
        rows = (tuple(map(entry.cells.get, COLUMNS)) for entry in entries)
        short = (tuple(_printable(each.short.get(h, "")) for h in HEADINGS) for each in entries)
        return cls(COLUMNS, tuple(rows), tuple(short))

    def _summary(self) -> Summary:
        verdicts = Counter(row[COLUMNS.index("verdict")] for row in self.rows)
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items())
        caption = f"Verdicts: {counts or 'none'}. The whole table is in .columns and .rows."
        return Summary(caption, [[HEADINGS, *self.short_rows]])

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def entry_without_model(name: str, verdict: str, message: str) -> Entry:
    reason = shorten(message, MESSAGE_WIDTH, placeholder=" ...")
    return Entry(
        {"data": name, "verdict": verdict, "message": message},
        {"data": name, "verdict": verdict, "drift": reason},
    )


def entry_of(name: str, record: Record) -> Entry:
    message = " ".join([record.explanation, *record.warnings])
    entries = [entry_without_model(name, record.verdict, message)]
    if record.models:
        entries.append(_equation(record.models))
        if landscape := leading_landscape(record):
            entries.append(_landscape(landscape, record))
        elif len(record.basis.variables) > 1 and record.verdict != "no_fit":
            entries.append(_stable_points(record.models))
    return Entry(
        {column: cell for entry in entries for column, cell in entry.cells.items()},
        {heading: text for entry in entries for heading, text in entry.short.items()},
    )


def _equation(models: Sequence[Model]) -> Entry:
    best, *rivals = models
    cells: dict[str, Cell] = {
        "drift": _texts(best.drift),
        "epsilon": _numbers(best.epsilon),
        "epsilon_stderr": _numbers(noise.stderr for noise in best.intensities),
        "rivals": len(rivals),
        "diffusion": _texts(best.diffusion),
        "drift_stderr": _texts(map(_errors, best.terms)),
        "diffusion_stderr": _texts(map(_errors, best.diffusion_terms)),
    }
    drifts = (sum_text(best, terms, spelling(best)) for terms in best.terms)
    noises = (
        "?" if e.value is None else with_error(e.value, e.stderr, 4) for e in best.intensities
    )
    return Entry(cells, {"drift": "; ".join(drifts), "ε": "; ".join(noises)})


def _landscape(landscape: Landscape, record: Record) -> Entry:
    wells = [point for point in landscape.equilibria if point.stable]
    passages = landscape.passages
    cells: dict[str, Cell] = {
        "wells": _numbers(well.position for well in wells),
        "well_intervals": _texts(_span(well.position_interval) for well in wells),
        "passages": _texts(_span((each.start, each.end)) for each in passages),
        "barriers": _numbers(each.barrier for each in passages),
        "barrier_intervals": _texts(_span(each.barrier_interval) for each in passages),
        "barriers_kt": _numbers(each.barrier_kt for each in passages),
        "barrier_kt_intervals": _texts(_span(each.barrier_kt_interval) for each in passages),
        "mean_times": _numbers(each.mean_time for each in passages),
        "mean_time_intervals": _texts(_span(each.mean_time_interval) for each in passages),
        "checks": standing(record),
    }
    (width,) = _widths(record.models[0])
    places = (ranged(well.position, well.position_interval, width)[0] for well in wells)
    times = (
        "?" if each.mean_time is None else ranged(each.mean_time, each.mean_time_interval)[0]
        for each in passages
    )
    return Entry(cells, {"wells": "; ".join(places), "mean times": "; ".join(times)})


def _stable_points(models: Sequence[Model]) -> Entry:
    """The wells of a system."""
    widths = _widths(models[0])
    positions, intervals, places = [], [], []
    for point in fixed_points_of(models):
        if point.type.startswith("stable"):
            ends = point.position_interval or (None,) * len(widths)
            positions.append(_point(map(_in_full, point.position)))
            intervals.append(_point(map(_span, ends)) if any(ends) else "")
            places.append(_point(text for text, _ in map(ranged, point.position, ends, widths)))
    cells: dict[str, Cell] = {"wells": _texts(positions), "well_intervals": _texts(intervals)}
    return Entry(cells, {"wells": "; ".join(places)})


def _widths(model: Model) -> list[float]:
    return [high - low for low, high in model.extent]


def _in_full(number: float | None) -> str:
    return "" if number is None else repr(float(number))


def _span(ends: Interval | None) -> str:
    return " to ".join(map(_in_full, ends or ()))


def _point(coordinates: Iterable[str]) -> str:
    return f"({', '.join(coordinates)})"


def _errors(terms: Iterable[Estimate]) -> str:
    known = (term for term in terms if term.stderr is not None)
    return ", ".join(f"{term.name}: {_in_full(term.stderr)}" for term in known)


def _texts(parts: Iterable[str]) -> str | None:
    texts = list(parts)
    return "; ".join(texts) if any(texts) else None


def _numbers(values: Iterable[float | None]) -> Cell:
    """One number as it is, and several as text."""
    numbers = list(values)
    return numbers[0] if len(numbers) == 1 else _texts(map(_in_full, numbers))
