"""Numbers with the digits that their errors justify."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.results.landscape import Interval
from mpt_symbolic.results.model import Estimate, Model, estimates, thermal_speeds

EQUATION_DIGITS, TABLE_DIGITS, PLAIN_DIGITS = 6, 9, 4  # the most that each shows
UNDETERMINED_DIGITS = 4  # keep the relation between such numbers to a part in a thousand
UNFELT, PROBES = 1e-4, 32  # share of a sum that rounding may cost, and states at which it is tried
POSITIONAL = range(-4, 6)  # the powers of ten that are written without an exponent


def magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def to_place(value: float, place: int) -> str:
    """Rounded to a multiple of 10^place."""
    value = round(value, -place) + 0.0  # no minus before a zero
    if (magnitude(value) if value else place) in POSITIONAL:
        return f"{value:.{max(0, -place)}f}"
    return f"{value:.{min(max(0, magnitude(value) - place), 16)}e}" if value else "0"


def significant(value: float, digits: int) -> str:
    """To that many digits, without trailing zeros."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    return f"{rounded:.{max(digits, POSITIONAL.stop)}g}"


def with_error(value: float, stderr: float | None, most: int = TABLE_DIGITS) -> str:
    """Down to the second digit of the standard error, as the GUM advises."""
    if not stderr or magnitude(value) - magnitude(stderr) + 2 > most:
        return significant(value, most)
    return to_place(value, min(magnitude(stderr), magnitude(value)) - 1)


def error_text(stderr: float | None, beside: str = "e") -> str:
    """Two digits; without an exponent if the value that it stands `beside` shows the same place."""
    if not stderr:
        return "" if stderr is None else "0"
    decimals = 1 - magnitude(stderr)
    if "e" not in beside and 0 < decimals == len(beside.partition(".")[2]):
        return f"{stderr:.{decimals}f}"
    return to_place(stderr, -decimals)


def spelling(model: Model, digits: int | None = None) -> Callable[[Estimate], str]:
    """How an equation writes each number: to `digits`, or as its error justifies.

    Terms that nearly cancel get further digits, until rounding moves their sum by less than its
    error.
    """
    needed = dict(_needed_places(model))

    def number(estimate: Estimate) -> str:
        value, stderr = estimate.representative, estimate.stderr
        if digits:
            return significant(value, digits)
        size = magnitude(value)
        finest = needed.get(id(estimate), size)
        if estimate.undetermined:
            return significant(value, UNDETERMINED_DIGITS)
        if not stderr or size - magnitude(stderr) + 2 > EQUATION_DIGITS:
            return significant(value, max(EQUATION_DIGITS, size - finest + 1))
        return to_place(value, min(magnitude(stderr) - 1, size - 1, finest))

    return number


@np.errstate(all="ignore")  # a term may have a pole in the data's range
def _needed_places(model: Model) -> Iterator[tuple[int, int]]:
    """By each coefficient's identity, the decimal place that its sum can feel."""
    if not model.extent:
        return
    index = {id(each): k for k, each in enumerate(estimates(model))}
    alone = np.diag([(each.stderr or 0) ** 2 for each in estimates(model)])
    covariance = alone if model.covariance is None else np.array(model.covariance)
    low, high = np.transpose(model.extent + model.input_extent)
    states = np.random.default_rng(0).uniform(low, high, (PROBES, len(low)))
    values = dict(zip(model.variables + model.inputs, states.T, strict=True))
    values |= thermal_speeds(model)
    values |= {each.name: each.representative for each in model.parameters}
    for terms in filter(None, (*model.terms, *model.diffusion_terms)):
        design = np.array([to_numpy(term.name, values) for term in terms])
        own = [index[id(term)] for term in terms]
        variance = np.sum(design * (covariance[np.ix_(own, own)] @ design), axis=0)
        total = [term.representative for term in terms] @ design
        felt = np.median(np.maximum(np.sqrt(variance.clip(0)), UNFELT * abs(total)))
        for term, unit in zip(terms, felt / np.median(abs(design), axis=1), strict=True):
            if 0 < unit < math.inf:
                yield id(term), magnitude(unit)


def ranged(value: float, ends: Interval | None, size: float | None = None) -> tuple[str, str]:
    """A number and its interval, which is left out if it is too narrow to show.

    A position gives the `size` of the range that it lies in, and may round to zero. Any other
    number keeps two digits.
    """
    finest = magnitude(size or value) - PLAIN_DIGITS + (size is None)
    place = magnitude((ends[1] - ends[0]) / 6) if ends and ends[0] < ends[1] else finest - 2
    if ends is None or place < finest - 1:
        rounded = round(value, -finest)
        return significant(rounded, max(1, magnitude(rounded) - finest + 1)), ""
    middle, low, high = (
        to_place(each, place if size else min(place, magnitude(each) - 1)) if each or size else "0"
        for each in (value, *ends)
    )
    return middle, f"{low} to {high}"
