"""The lag from which a recording is Markovian, if no equation holds from one sample to the next.

From that lag L on, the autocorrelation C is one decay. So the slowest relaxation time,
L/ln(C(L)/C(2L)), is the same at 2L. Unlike -L/ln C(L), it is blind to a measurement noise.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np

from mpt_symbolic.checks.objections import with_doubts
from mpt_symbolic.errors import SolveError
from mpt_symbolic.results.observed import AUTOCORRELATION, CHAPMAN_KOLMOGOROV, DWELL, Points
from mpt_symbolic.results.record import Record

OF_MEMORY = (DWELL, AUTOCORRELATION, CHAPMAN_KOLMOGOROV)  # the checks that a memory makes fail
LEVEL = 0.2  # the share by which the time may change between two lags of a plateau
CLEAR = 3.0  # standard errors, by which C must exceed zero to give a time
TRIED = (1, 2, 3, 4, 6, 8)  # times the first lag: the wells may settle after the slowest decay
FEWEST = 500  # samples that a lag must leave
NO_PLATEAU = "The slowest relaxation time has no plateau, so no longer lag is fitted instead."


def fails_markov_checks(record: Record) -> bool:
    return any(not each.passed for each in record.comparisons if each.check in OF_MEMORY)


def at_plateau(record: Record, step: float, refit: Callable[[int], Record]) -> Record:
    """The fit at the first lag of a plateau at which an equation holds; or else the record.

    `step` is the usual one of the data, and `refit` fits and checks every so many samples.
    """
    if not (record.comparisons and record.checks and record.checks.autocorrelations):
        return record
    lag = plateau_of(record.checks.autocorrelations[0])
    if lag is None:
        return _adding(record, NO_PLATEAU)
    first = max(round(lag * record.checks.step / step), 2)
    start = f"{first * step:.3g} {record.time_unit}".rstrip()
    plateau = f"The slowest relaxation time is level from a lag of {start} on"
    for every in (first * k for k in TRIED if first * k * FEWEST <= (record.samples or 0)):
        with suppress(SolveError):
            if _holds(thinned := refit(every), record):
                doubt = (
                    "No equation holds from one sample to the next, even with hidden variables. "
                    f"{plateau}, and this is the fit of one sample in {every}. It says nothing of "
                    "quicker motion."
                )
                return with_doubts(thinned, [doubt])
    return _adding(record, f"{plateau}, but no equation was found that holds at such a lag.")


def _holds(thinned: Record, whole: Record) -> bool:
    """A lag that outlasts the stays in a well loses the well, and with it the checks."""
    passes = thinned.comparisons and all(each.passed for each in thinned.comparisons)
    return bool(passes) and not thinned.doubts and _dwell_checks(thinned) >= _dwell_checks(whole)


def _dwell_checks(record: Record) -> int:
    return sum(each.check == DWELL for each in record.comparisons)


def plateau_of(autocorrelation: Points) -> float | None:
    """The shortest lag, counted as the points' are, at which a plateau begins."""
    lags, values, errors = map(np.array, astuple(autocorrelation))
    is_clear = np.logical_and.accumulate(values > CLEAR * errors)
    lags, logarithms = lags[is_clear], np.log(values[is_clear])
    if not len(lags):
        return None
    here, twice, fourfold = np.interp(np.outer([1, 2, 4], lags), lags, logarithms, right=np.nan)
    early, late = here - twice, (twice - fourfold) / 2
    is_level = abs(early - late) < LEVEL * late
    return float(lags[is_level][0]) if is_level.any() else None


def _adding(record: Record, sentence: str) -> Record:
    return replace(record, explanation=f"{record.explanation} {sentence}")
