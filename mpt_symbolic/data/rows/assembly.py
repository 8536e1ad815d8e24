"""From unchecked rows to series: gaps, logarithms, paths and the direction of time."""

from dataclasses import replace

import numpy as np

from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.rows.markers import (
    check_inputs_filled,
    with_evident_markers_named,
    without_markers,
)
from mpt_symbolic.data.rows.ordering import in_order
from mpt_symbolic.data.rows.samples import RawRows
from mpt_symbolic.data.table import Options, option
from mpt_symbolic.errors import InputError


def assemble(samples: RawRows, options: Options, epoch: float = 0.0) -> Dataset:
    """Check the rows and split them into series. Clean contiguous arrays are not copied."""
    samples = with_evident_markers_named(_complete_rows(without_markers(samples, options.missing)))
    check_inputs_filled(samples, options.missing)
    if options.log:
        samples = _logarithms(samples)
    samples = in_order(samples, options.backwards)
    series, inputs = [], np.reshape(samples.inputs, (-1, len(samples.t))).T
    for label, rows in _spans(samples):
        t, x, u = samples.t[rows], samples.x[rows], inputs[rows]
        if options.backwards:
            t, x, u = 0.0 - t[::-1], x[::-1], u[::-1]  # unlike -t, this never gives -0.0
        t, x, u = map(np.ascontiguousarray, (t, x, u))
        series.append(Series(t, x, label, inputs=u, epoch=epoch))
    notes = samples.notes
    if len(series) > 1 and (lone := [one.label for one in series if len(one.t) == 1]):
        others = f", as have {len(lone) - 1} more." if lone[1:] else ". Is its label misspelt?"
        notes += (f"{lone[0]} has a single row{others}",)
    return Dataset(
        tuple(series),
        samples.variables,
        notes,
        samples.units,
        samples.time_unit,
        samples.period,
        samples.input_names,
        samples.input_units,
    )


def _complete_rows(samples: RawRows) -> RawRows:
    """Leave out the rows that have an empty cell, and refuse infinite values."""
    labelled = samples.paths is None or samples.paths.min() >= 0
    # NaN and infinity show in the extremes, and those need no temporary array.
    extremes = [extreme(a) for a in (samples.t, samples.x) for extreme in (np.min, np.max)]
    if labelled and np.isfinite(extremes).all():
        return samples
    infinite = np.isinf(samples.t) | np.isinf(samples.x).any(axis=1)
    if infinite.any():
        raise samples.error(
            int(infinite.argmax()), "a value is infinite. Correct it or leave the cell empty."
        )
    empty = np.isnan(samples.t) | np.isnan(samples.x).any(axis=1)
    if samples.paths is not None:
        empty |= samples.paths < 0
    if empty.all():
        raise InputError(
            f"{samples.source} holds no data: every row has an empty cell. "
            f"Choose columns that are filled with {option('columns')}."
        )
    note = (
        f"{samples.source}: left out {empty.sum()} of {len(empty)} rows for an empty or NaN cell, "
        f"starting at {samples.locate(int(empty.argmax()))}."
    )
    return replace(samples.take(np.flatnonzero(~empty)), notes=(*samples.notes, note))


def _logarithms(samples: RawRows) -> RawRows:
    if samples.x.min() <= 0:
        row, state = np.argwhere(samples.x <= 0)[0]
        raise samples.error(
            int(row),
            f"{samples.variables[state]} = {samples.x[row, state]:g} has no logarithm. "
            f"Empty the cell, or leave out {option('log')}.",
        )
    variables = tuple(f"log_{name}" for name in samples.variables)
    return replace(samples, x=np.log(samples.x), variables=variables, units=(), period=())


def _spans(samples: RawRows) -> list[tuple[str, slice]]:
    """The label and the rows of each path, for rows that are grouped by path."""
    paths = samples.paths
    if paths is None:
        return [(samples.source, slice(0, len(samples.t)))]
    starts = np.flatnonzero(np.diff(paths, prepend=-1)).tolist()
    return [
        (f"{samples.source}, path {samples.labels[paths[start]]}", slice(start, stop))
        for start, stop in zip(starts, [*starts[1:], len(paths)], strict=True)
    ]
