"""A result as a report for the terminal."""

import textwrap
from collections.abc import Iterator, Sequence

from mpt_symbolic.results.model import Estimate, Model, drift_text, estimates, label
from mpt_symbolic.results.record import Record

WIDTH = 100
DIGITS = 6


def describe(record: Record) -> str:
    """The equation, its terms, the verdict, the rivals, the landscape and the warnings."""
    sections = []
    if record.models:
        best, *rivals = record.models
        lead = ["The closest model, which does not fit:"] if record.verdict == "no_fit" else []
        sections += [[*lead, *equations(best)], _terms(best)]
    sections.append([wrap(f"Verdict: {record.verdict}. {record.explanation}")])
    if record.models and rivals:
        lines = (f"  {'; '.join(equations(rival, 4))}{_share(rival)}" for rival in rivals)
        sections.append(["Rivals that the data do not rule out:", *lines])
    if record.models and record.verdict != "no_fit" and len(best.noise) == 1:
        sections.append(list(_landscape(best)))
    sections.append([wrap(f"Warning: {warning}") for warning in record.warnings])
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def equations(model: Model, digits: int = DIGITS) -> list[str]:
    return [
        f"d{noise.name} = ({drift}) dt + {'ε' if noise.undetermined else _value(noise, digits)} dB"
        for noise, drift in zip(model.noise, drift_text(model, digits), strict=True)
    ]


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Left-aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _terms(model: Model) -> list[str]:
    ordered = [
        each
        for terms, noise in zip(model.terms, model.noise, strict=True)
        for each in (*terms, noise)
    ]
    rows = [_row(label(model, each), each) for each in (*ordered, *model.shape)]
    lines = table([("term", "value", "std. error"), *rows])
    if any(each.undetermined for each in estimates(model) if each not in model.noise):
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
    landscape = model.landscape()
    points = [
        f"{point.position:.4g} ({'stable' if point.stable else 'unstable'})"
        for point in landscape.equilibria
    ]
    if points:
        yield wrap(f"Equilibria within the data: {', '.join(points)}")
    for passage in landscape.passages:
        time = "unknown" if passage.mean_time is None else f"{passage.mean_time:.4g}"
        yield (
            f"  from {passage.start:.4g} to {passage.end:.4g}: barrier {passage.barrier:.4g}, "
            f"mean passage time {time}"
        )


def wrap(text: str) -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
