"""The panels that show a scalar equation, with the data's binned increments on its curves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.reports.labels import titled
from mpt_symbolic.reports.scene import (
    GREEN,
    GREY,
    INK,
    POINTS,
    SIGMAS,
    VERMILION,
    Scene,
    band,
    error_bars,
    frame,
    name_axes,
)
from mpt_symbolic.results import process
from mpt_symbolic.results.answer import explored, leading_form, leading_hidden, leading_model
from mpt_symbolic.results.draws import limits
from mpt_symbolic.results.observed import Points
from mpt_symbolic.results.process import Field, Process
from mpt_symbolic.results.sampled.landscape import keeps_density

SHOWN_RIVALS = 5
HEADROOM = 1.7  # times the highest top, up to which the walls of a potential are shown


def drift(axes: Axes, scene: Scene) -> None:
    record, x, units = scene.record, scene.x, scene.units()
    axes.axhline(0, color=GREY, lw=0.6, zorder=1)
    curves = _curve(axes, scene, x, lambda each: each.drift(x))
    shown = [_central(scene, x, curves), np.zeros(1)]
    if leading_form(record):
        for best in record.models[:1]:
            axes.plot(x, best(x), c=VERMILION, lw=1, ls="--", label="best model (does not fit)")
    elif record.free_form:
        axes.plot(x, record.free_form(x), c=GREEN, lw=0.9, ls="--", label="free-form drift")
    for rival in record.models[1 : 1 + SHOWN_RIVALS]:
        axes.plot(x, rival(x), c=GREY, lw=0.6, zorder=1.5, label="rivals")
    for seen, expected in zip(scene.checks.increments, scene.expected, strict=True):
        points = corrected(scene.process.drift, seen.drift, expected.drift)
        error_bars(axes, points)
        shown += _reach(points)
    frame(axes, shown)
    name_axes(axes, titled(units.name, units.state), titled("drift f", units.rate()))


def noise(axes: Axes, scene: Scene) -> None:
    x, units = scene.x, scene.units()
    shown = [
        _central(scene, x, _curve(axes, scene, x, lambda each: each.diffusion(x))),
        np.zeros(1),
    ]
    for seen, expected in zip(scene.checks.increments, scene.expected, strict=True):
        points = corrected(scene.process.diffusion, seen.noise, expected.noise)
        error_bars(axes, points)
        shown += _reach(points)
    frame(axes, [*shown, 1.2 * shown[0]])
    axes.set_ylim(bottom=0)
    name_axes(axes, titled(units.name, units.state), titled("noise g²", units.rate("²")))


def potential(axes: Axes, scene: Scene) -> None:
    """The free energy in kT, or U = -∫f if f and the noise do not settle the density."""
    x, units, own = scene.x, scene.units(), scene.process
    is_thermal = not leading_hidden(scene.record) or keeps_density(leading_model(scene.record))
    if in_kt := is_thermal and bool((own.diffusion(x) > 0).any()):
        # At a boundary where g vanishes, the outermost cells cannot be integrated.
        x = x[own.diffusion(x) > 0][slice(1, -1) if np.ptp(own.diffusion(x)) else slice(None)]

    @np.errstate(all="ignore")
    def height(each: Process) -> Floats:
        return process.free_energy(each, x) if in_kt else -process.integral(each.drift(x), x)

    plain, points = np.nan_to_num(height(own), nan=np.inf), scene.landscape.equilibria
    wells = [point.position for point in points if point.stable]
    lows = [abs(x - place).argmin() for place in (*wells, *scene.landscape.peaks * bool(wells))]
    # Pieces that never enter a well are measured from their top, or it would pass for a barrier.
    otherwise = plain.argmax() if explored(scene.record) else plain.argmin()
    zero = min(lows, key=plain.__getitem__, default=otherwise)
    curves = _curve(
        axes, scene, x, lambda each: (h := height(each)) - h[..., zero, None], scene.wider
    )
    curve, shown = curves[0], _central(scene, x, curves)
    for point in points:
        fill, label = (INK, "stable") if point.stable else ("w", "unstable")
        level = np.interp(point.position, x, curve)
        axes.plot(point.position, level, "o", c=INK, mfc=fill, ms=4, zorder=5, label=label)
    tops = [np.interp(point.position, x, curve) for point in points if not point.stable]
    frame(axes, [shown.clip(max=HEADROOM * max(tops)) if len(wells) > 1 and tops else shown])
    up = "free energy (kT)" if in_kt else titled("potential U", units.rate("²"))
    name_axes(axes, titled(units.name, units.state), up)


def committor(axes: Axes, scene: Scene) -> None:
    low, high = scene.record.levels or (scene.process.low, scene.process.high)
    x, units = np.linspace(low, high, POINTS), scene.units()
    axes.axhline(0.5, color=GREY, lw=0.6, zorder=1)
    _curve(axes, scene, x, lambda each: process.committor(each, x))
    name_axes(axes, titled(units.name, units.state), "committor")


def corrected(curve: Field, seen: Points, expected: Points) -> Points:
    """The curve, plus what the data's statistic exceeds that of the equation's surrogate data by.

    The biases of a finite step and of measurement noise are in both, and cancel.
    """
    if len(expected.x) < 2:
        return Points((), (), ())
    x, known = np.array(seen.x), np.array(expected.x)
    order = known.argsort()
    bias = np.interp(x, known[order], (expected.y - curve(known))[order])
    stderr = np.hypot(seen.stderr, np.interp(x, known[order], np.array(expected.stderr)[order]))
    return replace(seen, y=tuple(seen.y - bias), stderr=tuple(stderr))


def _central(scene: Scene, x: Floats, curves: Floats) -> Floats:
    """A curve over the bulk of the data, and as much of its band as triples its range."""
    curves = curves[:, (scene.bulk[0] <= x) & (x <= scene.bulk[1]) & np.isfinite(curves[0])]
    if not curves.size:
        return curves
    low, high = curves[0].min(), curves[0].max()
    return curves.clip(2 * low - high, 2 * high - low)


def _reach(points: Points) -> list[Floats]:
    """The points with their error bars, but no more of these than is typical."""
    bars = SIGMAS * np.minimum(points.stderr, 2 * np.median(points.stderr or 0))
    return [points.y - bars, points.y + bars]


def _curve(
    axes: Axes,
    scene: Scene,
    x: Floats,
    of: Callable[[Process], Floats],
    wider: Process | None = None,
) -> Floats:
    """Draw a function of the equation with its band, and return them as rows.

    The band takes in that of the `wider` draws.
    """
    values = of(scene.process)[None]
    axes.plot(x, values[0], **scene.line)
    if scene.drawn and (draws := of(scene.drawn)).ndim > 1:
        low, high = limits(draws)
        lower, higher = limits(of(wider)) if wider else (low, high)
        values = np.vstack([values, np.fmin(low, lower), np.fmax(high, higher)])
        band(axes, x, values[1:], scene.line["color"])
    axes.set_xlim(x[0] - 0.03 * np.ptp(x), x[-1] + 0.03 * np.ptp(x))
    return values
