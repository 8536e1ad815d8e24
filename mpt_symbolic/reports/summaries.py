"""The parts of a result as a sentence and a table, for a prompt or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple, TypeAlias

import numpy as np

from mpt_symbolic.reports import prose
from mpt_symbolic.reports.digits import ranged, significant
from mpt_symbolic.reports.labels import titled
from mpt_symbolic.reports.nuisance import correlations, hidden_estimates
from mpt_symbolic.reports.text import equations, estimate_row
from mpt_symbolic.results.fixed_points import FixedPoint
from mpt_symbolic.results.free_form import FreeForm
from mpt_symbolic.results.landscape import Interval, Landscape
from mpt_symbolic.results.model import Model, estimates, label

Rows: TypeAlias = Sequence[Sequence[str]]  # the headings, and then the cells

SHOWN_ROWS = 20  # fit on a screen
SHOWN_STATES = 9  # of a free-form drift: enough to see two wells
INTERVALS = "95% intervals are in brackets."


class Summary(NamedTuple):
    caption: str
    tables: Sequence[Rows]

    def text(self) -> str:
        tables = ("\n".join(prose.table(rows)) for rows in self._shown())
        return "\n".join([self.caption, *tables])

    def html(self) -> str:
        return f"<p>{_verbatim(self.caption)}</p>{self.html_tables()}"

    def html_tables(self) -> str:
        return "".join(map(_html_table, self._shown()))

    def _shown(self) -> list[Rows]:
        return [_shortened(rows) for rows in self.tables if len(rows) > 1]


def _shortened(rows: Rows) -> Rows:
    headings, *cells = rows
    if len(cells) <= SHOWN_ROWS:
        return rows
    rest = [f"and {len(cells) - SHOWN_ROWS} more", *[""] * (len(headings) - 1)]
    return [headings, *cells[:SHOWN_ROWS], rest]


def _html_table(rows: Rows) -> str:
    headings, *cells = rows
    lines = ["".join(f"<th>{_verbatim(text)}</th>" for text in headings)]
    lines += ["".join(f"<td>{_verbatim(text)}</td>" for text in row) for row in cells]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _verbatim(text: str) -> str:
    """A notebook typesets no formula within <code>, so a $ in a name or a unit stays one."""
    return f"<code>{escape(text)}</code>" if "$" in text else escape(text)


def model_summary(model: Model) -> Summary:
    rows = [estimate_row(label(model, each), each) for each in estimates(model)]
    nuisance = [*hidden_estimates(model), *(each for *_, each in correlations(model))]
    rows += [estimate_row(each.name, each) for each in nuisance]
    return Summary("\n".join(equations(model)), [[("term", "value", "std. error"), *rows]])


def form_summary(form: FreeForm) -> Summary:
    low, high = form.extent
    x = np.linspace(low, high, SHOWN_STATES)
    size = float(abs(form.band(x)).max())
    rows = [
        (_number(state, None, high - low), _number(f, (lower, upper), size))
        for state, f, lower, upper in zip(x, form(x), *form.band(x), strict=True)
    ]
    caption = f"A free-form drift from {rows[0][0]} to {rows[-1][0]}"
    noise = f"ε = {significant(form.epsilon, 3)}"
    return Summary(f"{caption}, with {noise}.", [[("state", "drift (95% interval)"), *rows]])


def landscape_summary(landscape: Landscape, unit: str, time_unit: str) -> Summary:
    size = _size([point.position for point in landscape.equilibria])
    points = [
        (
            "well" if point.stable else "top",
            _number(point.position, point.position_interval, size),
            _chance(point.probability),
        )
        for point in landscape.equilibria
    ]
    is_counted = any(way.events for way in landscape.passages)
    passages = [
        (
            _number(way.start, None, size),
            _number(way.end, None, size),
            _number(way.barrier_kt, way.barrier_kt_interval),
            _number(way.barrier, way.barrier_interval),
            _number(way.mean_time, way.mean_time_interval),
            *([_number(way.observed_time, way.observed_time_interval)] if is_counted else []),
        )
        for way in landscape.passages
    ]
    caption = prose.counted(sum(point.stable for point in landscape.equilibria), "well")
    if landscape.probability is not None:
        caption += f", with probability {_chance(landscape.probability)}"
    if landscape.velocity is not None:
        speed = _number(landscape.velocity, landscape.velocity_interval)
        caption += f"; the mean speed round the circle is {speed}"
    time = titled("mean passage time", time_unit)
    return Summary(
        f"{caption.capitalize()}. {INTERVALS}",
        [
            [("equilibrium", titled("position", unit), "probability"), *points],
            [
                ("from", "to", "barrier (kT)", "rise of U", time, *["counted"] * is_counted),
                *passages,
            ],
        ],
    )


def fixed_point_summary(points: Sequence[FixedPoint], model: Model) -> Summary:
    widths = [high - low for low, high in model.extent]
    rows = []
    for point in points:
        intervals = point.position_interval or (None,) * len(widths)
        position = map(_number, point.position, intervals, widths)
        eigenvalues = ", ".join(_eigenvalue(*pair) for pair in point.eigenvalues if pair[1] >= 0)
        rows.append((point.type, *position, eigenvalues, _chance(point.probability)))
    headings = ("type", *model.variables, "eigenvalues", "probability of the type")
    caption = prose.counted(len(points), "fixed point").capitalize()
    return Summary(f"{caption} within the data. {INTERVALS}", [[headings, *rows]])


def _eigenvalue(real: float, imaginary: float) -> str:
    return significant(real, 3) + (f" ± {significant(imaginary, 3)}i" if imaginary else "")


def _size(positions: Sequence[float]) -> float:
    """The scale to which positions are rounded."""
    spread = max(positions, default=0.0) - min(positions, default=0.0)
    return spread or max(map(abs, positions), default=0.0) or 1.0


def _number(value: float | None, ends: Interval | None, size: float | None = None) -> str:
    if value is None:
        return "unknown"
    text, span = ranged(value, ends, size)
    return f"{text} ({span})" if span else text


def _chance(probability: float | None) -> str:
    return "" if probability is None else f"{probability:.2f}"
