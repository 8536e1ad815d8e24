"""The panels that set a statistic of the data beside the equation's prediction of it."""

from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from mpt_symbolic.arrays import Floats
from mpt_symbolic.checks import binning, markov, milestones
from mpt_symbolic.reports.digits import ranged
from mpt_symbolic.reports.labels import quantity, titled
from mpt_symbolic.reports.scene import (
    GREY,
    MEASURED,
    POINTS,
    SERIES,
    SIGMAS,
    Scene,
    band,
    bars,
    error_bars,
    name_axes,
)
from mpt_symbolic.results.answer import leading_hidden
from mpt_symbolic.results.observed import Points

FIRST_STAY = 2  # of the series' styles: those before it are the data's and the free form's
BINS = 40  # for a result that kept only its traces
DECADES = 30  # steps, from which lags are on a logarithmic axis with two labels or more
VISIBLE = 0.02  # of the peak: the change by measurement noise from which both densities are drawn
CLEAR = 4.0  # standard errors that an autocorrelation needs, to imply a time
DECAYED = 0.02  # an autocorrelation is shown until a few times the lag at which it has come to this


def density(axes: Axes, scene: Scene, i: int = 0) -> None:
    """The histogram, and the stationary density as measured; for short runs, that of such runs."""
    record, units, best = scene.record, scene.units(i), scene.record.models[0]
    if scene.checks.histograms:
        seen = scene.checks.histograms[i]
    else:
        values = np.hstack([trace.x[i] for trace in record.traces])
        seen = binning.histogram(values, np.histogram_bin_edges(values, BINS))
    bars(axes, seen)
    edges = np.array(seen.edges)
    if scene.checks.run_length or len(best.variables) > 1 or leading_hidden(record):
        if scene.checks.histograms:
            _simulated_density(axes, scene, i, edges)
    elif chain := scene.chain:
        x = np.linspace(edges[:2].mean(), edges[-2:].mean(), POINTS)
        blurred = markov.seen_density(chain, x)
        axes.plot(x, blurred, **scene.line)
        sharp = np.interp(x, chain.x, chain.stationary, 0, 0) / (chain.x[1] - chain.x[0])
        if chain.noise and abs(sharp - blurred)[1:-1].max() > VISIBLE * blurred.max():
            label = "without measurement noise"
            axes.plot(x, sharp, c=scene.line["color"], lw=0.8, ls=":", label=label)
    name_axes(axes, titled(units.name, units.state), titled("density", units.inverse))


def _simulated_density(axes: Axes, scene: Scene, i: int, edges: Floats) -> None:
    values = binning.wrapped(scene.record.models[0], scene.simulated.x)[:, i]
    made = binning.density_with_errors(values, edges)
    half = SIGMAS * np.array(made.stderr)
    ends = np.array([made.y - half, made.y + half]).clip(0)
    (curve,) = axes.plot(made.x, made.y, **scene.line)
    curve.set_linewidth(0.8)  # thin, to show a narrow band
    band(axes, np.array(made.x), ends, scene.line["color"], "95% band of the simulation")


def autocorrelation(axes: Axes, scene: Scene) -> None:
    checks, best = scene.checks, scene.record.models[0]
    scalar = len(best.variables) == 1
    axes.axhline(0, color=GREY, lw=0.6, zorder=1)
    for i, seen in enumerate(checks.autocorrelations):
        lags = np.array(seen.x)
        if scalar and not checks.run_length and scene.chain:
            lags = np.unique(np.geomspace(1, lags.max(initial=1), 100).round())
            values = markov.autocorrelation(scene.chain, lags)
        else:
            made = scene.simulated_autocorrelations[i]
            lags, values = np.array(made.x), np.array(made.y)
        last = 4 * lags[abs(values) > DECAYED].max(initial=2)
        x, y, stderr = np.array([seen.x, seen.y, seen.stderr])[:, np.array(seen.x) <= last]
        error_bars(axes, binning.points(x * checks.step, y, stderr), i, MEASURED if scalar else "")
        style = scene.line if scalar else {"color": SERIES[i % len(SERIES)], "linewidth": 1}
        axes.plot(lags[lags <= last] * checks.step, values[lags <= last], **style)
    if scalar and axes.get_xlim()[1] > DECADES * checks.step:
        axes.set_xscale("log")
    name_axes(axes, titled("lag", scene.units().time), "autocorrelation")


@np.errstate(all="ignore")
def relaxation(axes: Axes, scene: Scene) -> None:
    """The implied time scale -lag/ln C(lag). It is level from the lag at which C is one decay."""
    step = scene.checks.step
    for seen, made in zip(
        scene.checks.autocorrelations, scene.simulated_autocorrelations, strict=True
    ):
        error_bars(axes, _implied(seen, step))
        curve = _implied(made, step)
        axes.plot(curve.x, curve.y, **scene.line)
    if axes.get_xlim()[1] > DECADES * step:
        axes.set_xscale("log")
    axes.set_ylim(bottom=0)
    time = scene.units().time
    name_axes(axes, titled("lag", time), titled("implied time", time))


def _implied(autocorrelation: Points, step: float) -> Points:
    """Where the autocorrelation stands clear of zero, with errors by the delta method."""
    lags, values, errors = map(np.array, astuple(autocorrelation))
    values = np.where(values > CLEAR * errors, values, np.nan)
    times = -step * lags / np.log(values)
    return binning.points(step * lags, times, abs(times * errors / values / np.log(values)))


def dwell(axes: Axes, scene: Scene) -> None:
    """The share of the stays in each well that last beyond a time."""
    units, process = scene.units(), scene.process
    floor = min(0.2, *(min(seen.survival.y, default=1) for seen in scene.checks.dwells)) / 3
    for k, seen in enumerate(scene.checks.dwells):
        level = quantity(
            ranged(seen.level, None, 100 * (process.high - process.low))[0], units.state
        )
        if process.period:
            error_bars(axes, seen.survival)
        else:
            label = f"stays at {level}".replace("at -", "at −")
            error_bars(axes, seen.survival, FIRST_STAY + k, label)
        color = SERIES[FIRST_STAY + k] if not process.period else scene.line["color"]
        style: dict[str, Any] = {"c": color, "lw": 1.1, "ls": "--" if k else "-"}
        times = np.linspace(0, 1.05 * max(seen.survival.x, default=seen.mean), 100)
        if scene.chain and not scene.checks.run_length:
            axes.plot(times, markov.dwell_times(scene.chain, seen, times)[1], **style)
        elif made := milestones.stays_like(scene.simulated, seen, process.period, times):
            axes.plot(made.survival.x, made.survival.y, **style)
    axes.set(yscale="log", ylim=(floor, 1.3), xlim=(0, None))
    axes.yaxis.set_minor_formatter(NullFormatter())
    across = "time for a turn" if process.period else "dwell time"
    name_axes(axes, titled(across, units.time), "survival probability")


def durations(axes: Axes, scene: Scene) -> None:
    seen, levels, time = scene.checks.durations, scene.record.levels, scene.units().time
    if seen and levels:
        bars(axes, seen.histogram)
        if scene.chain:
            edges = np.array(seen.histogram.edges)
            beyond = markov.transition_times(scene.chain, levels, edges)[1]
            axes.plot((edges[1:] + edges[:-1]) / 2, -np.diff(beyond) / np.diff(edges), **scene.line)
    axes.set_xlim(left=0)
    name_axes(axes, titled("transition time", time), titled("density", time and f"1/{time}"))
