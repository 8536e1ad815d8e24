"""A landscape beside what the data count, with no interval that they do not bear out.

An equation's interval holds if the equation is true. Where that is in doubt, the interval of a time
is widened to take in that of the count; so too with hidden variables, which may stand in for
others. Where the data contradict the equation, or a doubted time was not counted, it is withheld.
"""

from dataclasses import replace

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.results.landscape import Equilibrium, Interval, Landscape, Passage
from mpt_symbolic.results.observed import DENSITY, DWELL, Comparison, Numbers
from mpt_symbolic.results.record import Record

TENSION = 0.1  # a count this unlikely refutes nothing, but is a reason for doubt
MOST_BIAS = 10.0  # a factor beyond which a count is of the instrument, and not of the passage
SAME_WELL = 0.25  # of the distance between two


def borne_out(
    landscape: Landscape, record: Record, *, is_answer: bool = True, at: Numbers | None = None
) -> Landscape:
    """Only the landscape that is the answer was checked; a rival's has nothing to bear it out.

    It is that `at` some values of the inputs, by default their medians.
    """
    if record.kind == "path":
        return landscape
    if at is None:
        at = record.models[0].input_medians if record.models else ()
    checked = record.comparisons if is_answer else ()
    counts = [each for each in checked if each.check == DWELL and each.condition == at]
    passages = (_held(way, _count_of(way, counts), record) for way in landscape.passages)
    return replace(landscape, passages=tuple(passages))


def spanning(landscape: Landscape, other: Landscape) -> Landscape:
    """With each interval widened to take in the one that it has in the other."""

    def located(point: Equilibrium) -> Equilibrium:
        alike = (each for each in other.equilibria if _nearest(landscape, each) is point)
        same = min(alike, key=lambda each: abs(each.position - point.position), default=point)
        ends = _widened(point.position_interval, same.position_interval)
        return replace(point, position_interval=ends) if same.stable == point.stable else point

    def widened(way: Passage) -> Passage:
        same = next((each for each in other.passages if _is_same(way, each.start, each.end)), way)
        return replace(
            way,
            barrier_interval=_widened(way.barrier_interval, same.barrier_interval),
            barrier_kt_interval=_widened(way.barrier_kt_interval, same.barrier_kt_interval),
            mean_time_interval=_widened(way.mean_time_interval, same.mean_time_interval),
        )

    return replace(
        landscape,
        equilibria=tuple(map(located, landscape.equilibria)),
        passages=tuple(map(widened, landscape.passages)),
    )


def _nearest(landscape: Landscape, point: Equilibrium) -> Equilibrium:
    return min(landscape.equilibria, key=lambda each: abs(each.position - point.position))


def is_doubted(record: Record) -> bool:
    """Whether an assumption fails, or a check, or the equation is only the best of a bad lot.

    Tension alone counts only without inputs, where a count can widen the interval that it strains.
    """
    strained = any(each.chance < TENSION for each in record.comparisons)
    return is_contradicted(record) or (strained and not known_inputs(record.basis))


def is_contradicted(record: Record) -> bool:
    """The same, beyond mere tension."""
    is_misfit = record.verdict == "no_fit" and record.kind == "recording"
    return is_misfit or bool(record.doubts) or not all(each.passed for each in record.comparisons)


def _held(way: Passage, count: Comparison | None, record: Record) -> Passage:
    unbiased = _unbiased(way, count) if count else None
    if count:
        ends = _widened(count.observed_interval, unbiased)
        way = replace(
            way, observed_time=count.observed, observed_time_interval=ends, events=count.events
        )
    if not is_doubted(record):
        has_hidden = record.models and record.models[0].hidden
        widened = _widened(way.mean_time_interval, unbiased if has_hidden else None)
        return replace(way, mean_time_interval=widened)
    refuted = any(not each.passed for each in record.comparisons if each.check in (DWELL, DENSITY))
    if refuted or record.kind != "recording":
        way = replace(way, barrier_interval=None, barrier_kt_interval=None)
    own = way.mean_time_interval
    if not (own and unbiased and count and count.passed):
        return replace(way, mean_time_interval=None)
    is_beyond = count.predicted is None and own[0] > unbiased[1]  # but too few passages refute it
    return replace(way, mean_time_interval=None if is_beyond else _hull(own, unbiased))


def _count_of(way: Passage, counts: list[Comparison]) -> Comparison | None:
    return next((each for each in counts if _is_same(way, *each.place)), None)


def _is_same(way: Passage, start: float, end: float) -> bool:
    """A stored result's wells are found anew, and another drift's lie a little apart."""
    reach = SAME_WELL * abs(way.end - way.start)
    return abs(start - way.start) < reach and abs(end - way.end) < reach


def _unbiased(way: Passage, count: Comparison) -> Interval | None:
    """The count's interval, less the bias that the equation's own count shows.

    Measurement noise shortens a counted time, and coarse samples or short runs lengthen it.
    """
    if not (
        count.observed_interval and count.predicted_interval and count.predicted and way.mean_time
    ):
        return count.observed_interval
    (low, high), (least, most) = count.observed_interval, count.predicted_interval
    correction = 1.0 if least <= way.mean_time <= most else way.mean_time / count.predicted
    is_telling = 1 / MOST_BIAS < correction < MOST_BIAS
    return (correction * low, correction * high) if is_telling else None


def _widened(own: Interval | None, other: Interval | None) -> Interval | None:
    return _hull(own, other) if own and other else own


def _hull(first: Interval, second: Interval) -> Interval:
    return min(first[0], second[0]), max(first[1], second[1])
