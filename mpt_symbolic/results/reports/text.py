"""A result as a report for the terminal."""

import math
import textwrap
from collections.abc import Iterator, Sequence

from mpt_symbolic.results.model import Estimate, Model, drift_text, estimates, label
from mpt_symbolic.results.record import Record

WIDTH = 100
DIGITS = 6
MAX_PLACES = 12  # equilibria that are listed


def describe(record: Record) -> str:
    """The equation, its terms, the verdict, the rivals, the landscape and the warnings."""
    sections = []
    if record.models:
        best, *rivals = record.models
        lead = (
            ["The most probable model, which does not fit:"] if record.verdict == "no_fit" else []
        )
        sections += [[*lead, *equations(best)], _terms(best)]
    sections.append([wrap(f"Verdict: {record.verdict}. {record.explanation}")])
    if record.models and rivals:
        lines = (f"  {'; '.join(equations(rival, 4))}{_share(rival)}" for rival in rivals)
        sections.append(["Rivals that the data do not rule out:", *lines])
    if record.models and record.verdict != "no_fit" and len(best.intensities) == 1:
        sections.append(list(_landscape(best)))
    sections.append([wrap(f"Warning: {warning}") for warning in record.warnings])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def equations(model: Model, digits: int = DIGITS) -> list[str]:
    return [
        f"d{noise.name} = ({drift}) dt + {'ε' if noise.undetermined else _value(noise, digits)} dB"
        for noise, drift in zip(model.intensities, drift_text(model, digits), strict=True)
    ]


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _terms(model: Model) -> list[str]:
    ordered = [
        each
        for terms, noise in zip(model.terms, model.intensities, strict=True)
        for each in (*terms, noise)
    ]
    rows = [_row(label(model, each), each) for each in (*ordered, *model.parameters)]
    lines = table([("term", "value", "std. error"), *rows])
    if any(each.undetermined for each in estimates(model) if each not in model.intensities):
        lines.append("  The equation above is one of many that fit equally well.")
    return lines


def _row(name: str, estimate: Estimate) -> tuple[str, str, str]:
    if estimate.undetermined:
        return name, "undetermined", estimate.undetermined
    return name, _value(estimate, 9), "" if estimate.stderr is None else f"{estimate.stderr:.2g}"


def _value(estimate: Estimate, digits: int) -> str:
    return f"{estimate.representative:.{digits}g}"


def _share(model: Model) -> str:
    return "" if model.probability is None else f"   (probability {model.probability:.2g})"


def _landscape(model: Model) -> Iterator[str]:
    landscape, (low, high) = model.landscape(), model.extent[0]
    # Far from zero, it takes more digits to tell the places apart.
    digits = 4 + max(0, math.floor(math.log10(max(abs(low), abs(high)) / (high - low))))
    points = [
        f"{point.position:.{digits}g} ({'stable' if point.stable else 'unstable'})"
        for point in landscape.equilibria
    ]
    if points:
        yield wrap(f"Equilibria within the data: {', '.join(points[:MAX_PLACES])}")
    for passage in landscape.passages[: MAX_PLACES - 2]:
        time = "unknown" if passage.mean_time is None else f"{passage.mean_time:.4g}"
        yield (
            f"  from {passage.start:.{digits}g} to {passage.end:.{digits}g}: "
            f"barrier {passage.barrier:.4g}, mean passage time {time}"
        )
    if len(points) > MAX_PLACES:
        yield f"  These are the first of {len(points)} equilibria; the JSON has them all."


def wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
