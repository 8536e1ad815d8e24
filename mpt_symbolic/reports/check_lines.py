"""The part of a report that says whether the equation passed its checks against the data."""

from collections.abc import Iterator

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.reports.digits import significant
from mpt_symbolic.reports.labels import Units, quantity, units_of
from mpt_symbolic.reports.prose import joined, table, wrap
from mpt_symbolic.results.observed import AUTOCORRELATION, DENSITY, DWELL, TRANSITION, Comparison
from mpt_symbolic.results.record import Record

DIGITS = 3
FORMULA = {
    "identified": "A formula is identified.",
    "ambiguous": "The formula is not settled.",
    "no_fit": "No formula in the basis fits.",
}


def opening(record: Record) -> Iterator[str]:
    """Two statements, since a landscape can be right where no formula is."""
    if sentence := standing(record):
        yield FORMULA[record.verdict]
        yield wrap(sentence)


def standing(record: Record) -> str | None:
    """How the landscape of scalar raw data fared in its checks."""
    if not record.models or record.kind == "path" or len(record.basis.variables) > 1:
        return None
    failed = list(dict.fromkeys(each.check for each in record.comparisons if not each.passed))
    counts = [each for each in record.comparisons if each.check == DWELL]
    subject = "The wells, barriers and times" if counts else "The landscape"
    if failed:
        sentence = f"{subject} failed the {joined(failed)} check{'s' * (len(failed) > 1)}."
        refuted = any(each.events and not each.passed for each in counts)
        return sentence + " Use the counted times." * refuted
    if record.kind != "recording":
        return (
            "The wells, barriers and times cannot be checked: selected data show no dwell times, "
            "and a memory that outlasts them would go unseen."
        )
    if not record.comparisons:
        return "The wells, barriers and times could not be checked."
    if counts and not any(each.events for each in counts):
        return "The wells passed their checks, but the data hold no passage to check a time by."
    return f"{subject} passed {'their' if counts else 'its'} checks."


def check_lines(record: Record) -> Iterator[str]:
    if record.comparisons:
        same = ["sampling", "measurement noise"]
        if known_inputs(record.basis):
            same.insert(1, "inputs")
        yield f"Checks against the data, with the same {joined(same)}:"
        rows = [_row(each, units_of(record)) for each in record.comparisons]
        yield from table([("", "observed", "predicted", "events", "outcome"), *rows])


def _row(check: Comparison, units: Units) -> tuple[str, ...]:
    places, unit = [significant(each, DIGITS) for each in check.place], ""
    if check.check == DWELL:
        name, unit = f"mean dwell time, {places[0]} to {places[1]}", units.time
        if check.condition:
            name += f", at {joined([significant(each, DIGITS) for each in check.condition])}"
    elif check.check == TRANSITION:
        name, unit = "mean transition time", units.time
    elif check.check == DENSITY:
        name = f"density: a well's share below {places[0]}"
    else:
        what = "mean square change" if check.check == AUTOCORRELATION else "chance to cross"
        name = f"{check.check}: {what} in {quantity(places[0], units.time)}"
    values = (
        "never" if each is None else quantity(significant(each, DIGITS), unit)
        for each in check.values
    )
    events = "" if check.events is None else str(check.events)
    if check.values == (None, None):
        return name, *values, events, "nothing to compare"
    return name, *values, events, "passed" if check.passed else "failed"
