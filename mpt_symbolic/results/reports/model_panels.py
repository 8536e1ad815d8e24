"""The panels that show the fitted drift."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.results import landscape
from mpt_symbolic.results.model import Estimate, Model, estimates
from mpt_symbolic.results.record import Record

POINTS = 400
FIELD_POINTS = 30  # along each side of a phase plane
BAND = 1.96  # standard errors: 95%
NUDGE = 1e-3  # of a standard error, for the drift's derivative in each estimate


def drift(axes: Axes, record: Record) -> None:
    best, *rivals = record.models
    x = np.linspace(*best.extent[0], POINTS)
    axes.axhline(0, color="0.8", linewidth=0.8)
    _curve(axes, x, best(x), _band(best, x), "C0", "best model")
    for rival in rivals:
        axes.plot(x, rival(x), "C3--", linewidth=0.9, label="rivals")
    axes.set(title="Drift", xlabel=best.variables[0], ylabel="f")


def drift_along(axes: Axes, record: Record) -> None:
    """Each component of the drift along the first series."""
    (best, *rivals), trace = record.models, record.traces[0]
    t, states = np.array(trace.t), np.transpose(trace.x)
    for i, (name, f, band) in enumerate(
        zip(best.variables, best(states).T, _band(best, states).T, strict=True)
    ):
        _curve(axes, t, f, band, f"C{i}", f"drift of {name}")
    for rival in rivals:
        axes.plot(t, rival(states), "C3--", linewidth=0.9, label="rivals")
    axes.set(title="Drift along the first series", xlabel="time", ylabel="f")


def potential(axes: Axes, record: Record) -> None:
    best = record.models[0]
    x = np.linspace(*best.extent[0], landscape.GRID)
    height = landscape.potential(best, x)
    height -= np.nanmin(height)
    axes.plot(x, height, "C0")
    for point in best.landscape().equilibria:
        fill, label = ("k", "stable") if point.stable else ("w", "unstable")
        axes.plot(
            point.position,
            np.interp(point.position, x, height),
            "ko",
            markerfacecolor=fill,
            label=label,
        )
    axes.set(title="Potential", xlabel=best.variables[0], ylabel="U = −∫f")


def phase_plane(axes: Axes, record: Record, plane: tuple[int, int]) -> None:
    """The field in two variables, with any others in the middle of their ranges, and the data."""
    best, (i, j) = record.models[0], plane
    across, up = (np.linspace(*best.extent[k], FIELD_POINTS) for k in plane)
    states = np.tile(np.mean(best.extent, axis=1), (FIELD_POINTS, FIELD_POINTS, 1))
    states[..., i], states[..., j] = np.meshgrid(across, up)
    field = best(states)
    axes.streamplot(
        across, up, field[..., i], field[..., j], color="0.65", linewidth=0.7, density=0.9
    )
    smooth = record.kind == "path"
    for trace in record.traces:
        style = (
            {"linewidth": 1.8} if smooth else {"linestyle": "", "marker": ".", "markersize": 1.5}
        )
        axes.plot(trace.x[i], trace.x[j], "C0", zorder=3, **style)
        if smooth:
            axes.plot(trace.x[i][0], trace.x[j][0], "C0o", zorder=3, label="start")
    others = (k for k in range(len(best.variables)) if k not in plane)
    section = "".join(f", at {best.variables[k]} = {states[0, 0, k]:.2g}" for k in others)
    axes.set(title=f"Field{section}", xlabel=best.variables[i], ylabel=best.variables[j])


def _curve(axes: Axes, x: Floats, f: Floats, band: Floats, color: str, label: str) -> None:
    axes.plot(x, f, color, label=label)
    if band.any():
        axes.fill_between(
            x, f - band, f + band, color=color, alpha=0.25, linewidth=0, label="95% band"
        )


def _band(model: Model, states: Floats) -> Floats:
    """Half the width of the drift's interval, from the covariance of the estimates."""
    f = model(states)
    if model.covariance is None:
        return 0 * f
    covariance, slopes = np.array(model.covariance), []
    for estimate, variance in zip(estimates(model), np.diag(covariance), strict=True):
        step = max(NUDGE * np.sqrt(variance), 1e-8 * abs(estimate.representative)) or 1.0
        slopes.append((_nudged(model, estimate, step)(states) - f) / step)
    variance = np.einsum("a...,ab,b...->...", slopes, covariance, slopes)
    return np.asarray(BAND * np.sqrt(variance.clip(0)))


def _nudged(model: Model, estimate: Estimate, step: float) -> Model:
    def moved(group: tuple[Estimate, ...]) -> tuple[Estimate, ...]:
        return tuple(
            replace(e, representative=float(e.representative + step)) if e is estimate else e
            for e in group
        )

    return replace(model, terms=tuple(map(moved, model.terms)), parameters=moved(model.parameters))
