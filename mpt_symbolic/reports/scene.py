"""What the panels of one figure share: the style, and predictions that are made once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.checks import markov
from mpt_symbolic.checks.binning import autocorrelations, increments
from mpt_symbolic.checks.surrogate import surrogate
from mpt_symbolic.data.samples import Samples
from mpt_symbolic.reports.labels import Units, units_of
from mpt_symbolic.results.answer import (
    explored,
    leading_form,
    leading_landscape,
    leading_process,
    widening_form,
)
from mpt_symbolic.results.draws import drawn_process
from mpt_symbolic.results.landscape import Landscape, survey
from mpt_symbolic.results.observed import Binned, Checks, Histogram, Points
from mpt_symbolic.results.process import Process
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.spline_landscape import spline_processes

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, INK, GREY = "#56B4E9", "#CC79A7", "0.15", "0.6"
SERIES = (BLUE, GREEN, PURPLE, SKY, ORANGE, GREY)  # of variables, or of wells
MARKERS = "os^vDP"
POINTS = 401  # of a curve
RARE, BEYOND = 0.01, 0.15  # share of the samples outside the bulk, and of its width shown beyond
NOISY = 0.1  # that share if binned points, which measurement noise does not spread, mark the ends
SIGMAS = 1.96  # standard errors in an error bar: 95%, like the bands
PAIRS = 50_000  # at each lag of a simulated autocorrelation, so that its curve is steady
MEASURED = "data, with 95% bars"


@dataclass(frozen=True, eq=False)
class Scene:
    record: Record

    def units(self, i: int = 0) -> Units:
        return units_of(self.record, i)

    @property
    def line(self) -> dict[str, Any]:
        """The style of the equation that the result stands for."""
        if leading_form(self.record):
            return {"color": GREEN, "label": "free-form drift", "linewidth": 1.4, "zorder": 3}
        return {"color": VERMILION, "label": "model", "linewidth": 1.4, "zorder": 3}

    @cached_property
    def checks(self) -> Checks:
        return self.record.checks or Checks(())

    @cached_property
    def process(self) -> Process:
        return leading_process(self.record)

    @cached_property
    def drawn(self) -> Process | None:
        if form := leading_form(self.record):
            return spline_processes(form, explored(self.record))[1]
        return drawn_process(self.record.models)

    @cached_property
    def wider(self) -> Process | None:
        """Draws that the landscape's intervals take in too."""
        form = widening_form(self.record)
        return spline_processes(form, None)[1] if form else None

    @cached_property
    def x(self) -> Floats:
        """The states shown: all on a circle or a path, and otherwise those near the bulk."""
        low, high = self.bulk
        margin = BEYOND * (high - low)
        ends = max(low - margin, self.process.low), min(high + margin, self.process.high)
        return np.linspace(*ends, POINTS)

    @cached_property
    def bulk(self) -> tuple[float, float]:
        """The range without its rarely visited ends, whose steep walls would flatten the rest."""
        whole = self.process.low, self.process.high
        if self.record.kind == "path" or self.process.period:
            return whole
        states = np.hstack([trace.x[0] for trace in self.record.traces])
        binned = [x for each in self.checks.increments for x in each.drift.x]
        rare = NOISY if binned else RARE
        inner = binned + np.quantile(states, [rare, 1 - rare]).tolist()
        inner += [point.position for point in self.landscape.equilibria]
        return max(min(inner), whole[0]), min(max(inner), whole[1])

    @cached_property
    def landscape(self) -> Landscape:
        return leading_landscape(self.record) or survey(self.process, ())

    @cached_property
    def chain(self) -> markov.SampledChain | None:
        return markov.chain_of(self.record)

    @cached_property
    def simulated(self) -> Samples:
        return surrogate(self.record, self.checks)

    @cached_property
    def simulated_autocorrelations(self) -> tuple[Points, ...]:
        lags = np.unique([lag for each in self.checks.autocorrelations for lag in each.x])
        return autocorrelations(self.simulated, self.record.models[0], lags.astype(int), PAIRS)

    @cached_property
    def expected(self) -> tuple[Binned, ...]:
        """The data's binned increments, as the equation would give them."""
        if not (like := self.checks.increments):
            return ()
        return increments(self.simulated, self.record.models[0], self.checks.lagged, like)


def name_axes(axes: Axes, across: str, up: str) -> None:
    """Labels hold users' text, which is never read as mathematics."""
    axes.set_xlabel(across, parse_math=False)
    axes.set_ylabel(up, parse_math=False)


def error_bars(axes: Axes, points: Points, k: int = 0, label: str = MEASURED) -> None:
    style: dict[str, Any] = {"color": SERIES[k % len(SERIES)], "marker": MARKERS[k % len(MARKERS)]}
    bars = SIGMAS * np.array(points.stderr)
    axes.errorbar(points.x, points.y, bars, ls="", ms=2.6, lw=0.7, zorder=4, label=label, **style)


def bars(axes: Axes, histogram: Histogram) -> None:
    axes.stairs(histogram.density, histogram.edges, fill=True, color=SKY, alpha=0.6, lw=0)


def band(axes: Axes, x: Floats, ends: Floats, color: str, label: str = "95% band") -> None:
    axes.fill_between(x, *ends, color=color, alpha=0.22, lw=0, zorder=2, label=label)


def frame(axes: Axes, shown: Sequence[Floats]) -> None:
    """Fit the vertical range to these values, whatever else is drawn."""
    values = np.concatenate([np.ravel(each) for each in shown])
    values = values[np.isfinite(values)]
    if len(values) and (margin := 0.08 * np.ptp(values)):
        axes.set_ylim(values.min() - margin, values.max() + margin)
