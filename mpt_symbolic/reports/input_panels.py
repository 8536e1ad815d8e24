"""The bifurcation diagram: an equation's equilibria against an input, over the data."""

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.reports.labels import input_unit, titled
from mpt_symbolic.reports.scene import BLUE, INK, VERMILION, Scene, name_axes
from mpt_symbolic.results.answer import leading_folds
from mpt_symbolic.results.draws import TAIL, alone, draw_models
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.folds import REACH, Fold, Plane
from mpt_symbolic.results.model import at_inputs

GRID = (120, 160)  # states and values of the input
BORDER = 0.05  # of the ranges, around the data and the folds
VALUES = 50  # of the input, at which a system's fixed points are sought
COLUMNS = 16  # values of the input for which all draws are held at once


@np.errstate(all="ignore")  # a term may have a pole
def bifurcation(axes: Axes, scene: Scene, k: int = 0) -> None:
    """The band holds the points at which the 95% interval of f takes in zero."""
    plane, folds = Plane(scene.record.models[0], k), _data_and_folds(axes, scene, k)
    low, high = plane.corners
    places = [(np.array([fold.position, fold.value]) - low) / (high - low) for fold in folds]
    shown = np.clip([(0, 0), (1, 1), *places], -REACH, 1 + REACH)
    spans = zip(shown.min(axis=0) - BORDER, shown.max(axis=0) + BORDER, GRID, strict=True)
    grid = np.stack(np.meshgrid(*(np.linspace(*span) for span in spans), indexing="ij"), axis=-1)
    x, u = np.moveaxis(plane.unscaled(grid), -1, 0)
    _band(axes, plane, scene, grid)

    f = plane.drift(alone(plane.model), grid.reshape(-1, 2)).reshape(GRID)
    slopes = np.gradient(f, axis=0)
    for label, style, sign in ("wells", "-", -1), ("tops", "--", 1):
        # A branch goes on for a cell past its fold, so that the two kinds meet.
        own = np.fmax(sign * np.roll(slopes, 1, axis=0), sign * np.roll(slopes, -1, axis=0)) > 0
        if np.nanmin(f[own], initial=0) < 0 < np.nanmax(f[own], initial=0):
            branch = np.ma.masked_where(~own, f)
            axes.contour(u, x, branch, [0], colors=INK, linewidths=1.1, linestyles=style)
            axes.plot([], [], style, c=INK, label=label)
    axes.set(xlim=(u.min(), u.max()), ylim=(x.min(), x.max()))


def bifurcation_of_system(axes: Axes, scene: Scene, k: int = 0) -> None:
    """The first variable of the fixed points, with its interval, at some values of the input."""
    models, name = scene.record.models, scene.record.basis.inputs[k]
    _data_and_folds(axes, scene, k)
    for value in np.linspace(*models[0].input_extent[k], VALUES).tolist():
        for point in fixed_points_of([at_inputs(model, {name: value}) for model in models]):
            is_stable = point.type.startswith("stable")
            fill, label = (VERMILION, "stable") if is_stable else ("w", "unstable")
            x = point.position[0]
            axes.plot(value, x, "o", c=VERMILION, mfc=fill, ms=2.5, mew=0.6, zorder=4, label=label)
            if ends := point.position_interval and point.position_interval[0]:
                axes.plot([value, value], ends, c=VERMILION, alpha=0.35, lw=3, zorder=3)


def _data_and_folds(axes: Axes, scene: Scene, k: int) -> list[Fold]:
    """Draws them, and names the axes."""
    record, units, name = scene.record, scene.units(), scene.record.basis.inputs[k]
    for trace in record.traces:
        for u in trace.inputs[k : k + 1]:
            axes.plot(u, trace.x[0], ".", c=BLUE, ms=1, alpha=0.3, label="data", rasterized=True)
    folds = [fold for fold in leading_folds(record) or () if fold.input == name]
    for fold in folds:
        x = np.atleast_1d(fold.position)[0]
        axes.plot(fold.value, x, "D", c=INK, ms=3.5, zorder=5, label="tipping point")
        if fold.value_interval:
            axes.plot(fold.value_interval, [x, x], c=INK, lw=1, zorder=5)
    name_axes(axes, titled(name, input_unit(record, name)), titled(units.name, units.state))
    return folds


def _band(axes: Axes, plane: Plane, scene: Scene, grid: Floats) -> None:
    if (draws := draw_models(scene.record.models)) is None:
        return
    parts = np.array_split(grid.reshape(-1, 2), GRID[1] // COLUMNS)
    ends = np.hstack([np.quantile(plane.drift(draws, each), [TAIL, 1 - TAIL], 0) for each in parts])
    x, u = np.moveaxis(plane.unscaled(grid), -1, 0)
    lower, upper = ends.reshape(2, *GRID)
    doubt = (upper - lower) / 2
    deviates = np.nan_to_num((upper + lower) / 2 / doubt, nan=2).clip(-1e3, 1e3)
    axes.contourf(u, x, deviates, [-1, 1], colors=VERMILION, alpha=0.22, zorder=2)
