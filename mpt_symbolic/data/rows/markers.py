"""Numbers such as -999 that stand for a missing value."""

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.cells import is_usual_marker
from mpt_symbolic.data.rows.samples import RawRows
from mpt_symbolic.data.table import option
from mpt_symbolic.messages import listing

# Single precision, in which a marker such as -999.9 is often stored, is this close to it.
ROUNDING = 1e-7
# Fewer other values than this have no range that a marker could stand apart from.
MIN_OTHERS = 4
# A file seldom has more markers on one side of its values than this.
MAX_MARKERS = 3


def without_markers(samples: RawRows, given: tuple[float, ...]) -> RawRows:
    """Leave out the rows with a marker that the file declares, or that the user gives."""
    marked = np.zeros(len(samples.t) if samples.markers or given else 0, dtype=bool)
    found = []
    for marker in dict.fromkeys((*samples.markers, *given)):
        rows = np.isclose(samples.x, marker, rtol=ROUNDING, atol=0).any(axis=1)
        times = samples.t == marker
        others = samples.t[~times & ~np.isnan(samples.t)]
        # The year -999 is a time like any other, and so is 0.
        if is_usual_marker(marker) and len(others) and not others.min() < marker < others.max():
            rows |= times
        if rows.any():
            marked |= rows
            found.append(f"{marker:g}")
    if not found:
        return samples
    if marked.all():
        raise samples.error(
            0,
            f"this and every other row has {listing(found)}, which marks a missing value. "
            f"Choose columns that are filled with {option('columns')}.",
        )
    return samples.take(np.flatnonzero(~marked)).noting(
        f"left out {marked.sum()} of {len(marked)} rows for {listing(found)}, which marks a "
        f"missing value, starting at {samples.locate(int(marked.argmax()))}."
    )


def check_inputs_filled(samples: RawRows, given: tuple[float, ...]) -> None:
    """A known input must be known at every sample."""
    for name, values in zip(samples.input_names, samples.inputs, strict=True):
        missing = ~np.isfinite(values)
        for marker in (*samples.markers, *given):
            missing |= np.isclose(values, marker, rtol=ROUNDING, atol=0)
        if missing.any():
            raise samples.error(
                int(missing.argmax()),
                f"the input {name} is missing here, and in {missing.sum()} of {len(missing)} rows "
                "in all. Fill in its values, or remove those rows.",
            )


def with_evident_markers_named(samples: RawRows) -> RawRows:
    """Note the usual markers that lie far from a state's other values."""
    if len(samples.t) <= MIN_OTHERS:
        return samples
    named = samples
    names, columns = samples.variables + samples.input_names, [*samples.x.T, *samples.inputs]
    for name, values in zip(names, columns, strict=True):
        for marker in _evident_markers(values):
            marked = values == marker
            named = named.noting(
                f"{name} is {marker:g} in {marked.sum()} of {len(marked)} rows, starting at "
                f"{samples.locate(int(marked.argmax()))}, far from its other values. If that "
                f"marks a missing value, give it with {option('missing')}."
            )
    return named


def _evident_markers(values: Floats) -> list[float]:
    """The extremes that are usual markers, and further from the rest than half its range.

    A value as ordinary as 99 must be further than twice the range.
    """
    found: list[float] = []
    for _ in range(MAX_MARKERS):
        extremes = list(filter(is_usual_marker, {float(values.min()), float(values.max())}))
        if not extremes or len(others := values[~np.isin(values, extremes)]) < MIN_OTHERS:
            break
        found, values = found + extremes, others
    reaches = {marker: 2 if marker in (99, -9) else 1 / 2 for marker in sorted(found)}
    return [m for m, reach in reaches.items() if abs(values - m).min() > reach * np.ptp(values)]
