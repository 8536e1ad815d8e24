"""The ends of a recording's range, which it visits too seldom to show a drift.

A spline waves about there, and a polynomial's highest power may turn outwards. Neither may give a
well or a top, or weigh in a time, so these ends are taken out of the states that count as visited.
"""

from dataclasses import replace

import numpy as np

from mpt_symbolic.checks.pooling import step_classes
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.results.answer import leading_process
from mpt_symbolic.results.landscape import equilibria
from mpt_symbolic.results.process import Stretches
from mpt_symbolic.results.record import Record

THIN = 0.002  # share of the samples in each end, at most
RELAXATIONS = 20.0  # times spent at a place, which show its drift however small their share is
STRAYS = 0.02  # share of the samples beyond a top, up to which they only strayed there
INSIDE = 1e-3  # of the range: how far short of such a top it ends


def without_thin_ends(record: Record, data: Samples, rate: float) -> Record:
    """`rate` is that of relaxation. Runs may start or end far out, and these states are kept."""
    process, x = leading_process(record), data.x[:, 0]
    if not process.visited:
        return record
    relaxations = rate * len(x) * float(step_classes(data, 1)[0])
    share = min(THIN, RELAXATIONS / max(relaxations, RELAXATIONS))
    is_last = np.diff(data.run, append=-1) != 0
    ends = x[is_last | np.roll(is_last, 1)]
    bulk = np.r_[np.quantile(x, [share, 1 - share]), ends]
    limits, warnings = [float(bulk.min()), float(bulk.max())], []

    points = [each for each in equilibria(process) if limits[0] < each.position < limits[1]]
    for side, sign in enumerate((-1, 1) if len(points) > 1 else ()):
        outermost = points[-side]
        beyond = sign * (x - outermost.position) > 0
        returns = not (sign * (x[is_last] - outermost.position) > 0).any()
        if not outermost.stable and returns and beyond.mean() < STRAYS:
            limits[side] = outermost.position - sign * INSIDE * float(np.ptp(x))
            warnings.append(
                f"The fitted drift points outwards beyond {outermost.position:.3g}, where the data "
                "are few and always return. The landscape ends there, and a simulation may run off."
            )

    visited = _clipped(process.visited, *limits)
    return replace(
        record,
        models=tuple(replace(model, visited=visited) for model in record.models),
        free_form=record.free_form and replace(record.free_form, visited=visited),
        warnings=(*record.warnings, *warnings),
    )


def _clipped(stretches: Stretches, low: float, high: float) -> Stretches:
    clipped = ((max(first, low), min(last, high)) for first, last in stretches)
    return tuple((first, last) for first, last in clipped if first < last) or stretches
