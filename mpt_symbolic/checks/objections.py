"""What a failed check does to the verdict, and how it is put."""

from dataclasses import replace

from mpt_symbolic.results.observed import AUTOCORRELATION, DENSITY, DWELL, TRANSITION, Comparison
from mpt_symbolic.results.record import Record


def with_doubts(record: Record, doubts: list[str]) -> Record:
    """These come first, since a cause that the equation lacks may explain its other faults."""
    if not doubts:
        return record
    is_identified = record.verdict == "identified"
    return replace(
        record,
        verdict="ambiguous" if is_identified else record.verdict,
        explanation=" ".join([*doubts, *[record.explanation] * (not is_identified)]),
        doubts=(*doubts, *record.doubts),
        warnings=(*record.warnings, *doubts),
    )


def with_objections(record: Record) -> Record:
    """An equation that the data contradict is not identified, however probable it is."""
    failed = [each for each in record.comparisons if not each.passed]
    if not failed:
        return record
    sentence = f"The equation fails a check against the data: {_objection(failed[0])}."
    if record.verdict == "identified":
        return replace(record, verdict="ambiguous", explanation=sentence)
    return replace(record, explanation=f"{record.explanation} {sentence}")


def _objection(failed: Comparison) -> str:
    seen, made = ("none" if each is None else f"{each:.3g}" for each in failed.values)
    places = [f"{each:.3g}" for each in failed.place]
    if failed.check == DWELL:
        way = f"from {places[0]} to {places[1]}"
        if failed.observed is None:
            return f"they never pass {way}, which it does in a mean time of {made}"
        its = "it makes none" if failed.predicted is None else f"its own, counted alike, {made}"
        return f"their {failed.events} passages {way} take a mean time of {seen}, and {its}"
    if failed.check == TRANSITION:
        return f"their transitions last {seen} on average, and its own {made}"
    if failed.check == DENSITY:
        return f"a share of {seen} of a well's samples lie below {places[0]}, and {made} of its own"
    what = "mean square change" if failed.check == AUTOCORRELATION else "chance of changing sides"
    return f"over a lag of {places[0]} their {what} is {seen}, and its own {made}"
