"""The panels that show an equation in several variables."""

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.checks.binning import wrapped
from mpt_symbolic.reports.digits import ranged
from mpt_symbolic.reports.labels import titled
from mpt_symbolic.reports.model_panels import corrected
from mpt_symbolic.reports.scene import BLUE, GREY, INK, Scene, error_bars, name_axes
from mpt_symbolic.results.fixed_points import box_of, fixed_points_of

FIELD_POINTS = 30  # along each side of a phase plane
MARKS = {
    "stable": ("o", INK),
    "unstable": ("o", "w"),
    "saddle": ("X", INK),
    "centre": ("D", "w"),
    "degenerate": ("D", GREY),
}


def plane(axes: Axes, scene: Scene, i: int, j: int) -> None:
    """The field in two variables, with any others in the middle of their ranges, and the data."""
    record, best = scene.record, scene.record.models[0]
    low, width, _ = box_of(best)
    across, up = (low[k] + width[k] * np.linspace(-0.04, 1.04, FIELD_POINTS) for k in (i, j))
    states = np.tile(low + width / 2, (FIELD_POINTS, FIELD_POINTS, 1))
    states[..., i], states[..., j] = np.meshgrid(across, up)
    field = np.ma.masked_invalid(best(states))
    style = {"color": scene.line["color"], "linewidth": 0.5, "arrowsize": 0.6, "density": 0.7}
    axes.streamplot(across, up, field[..., i], field[..., j], zorder=2, **style)
    axes.plot([], [], **scene.line)
    for trace in record.traces:
        x = wrapped(best, np.transpose(trace.x))
        if record.kind == "path":
            seams = 1 + np.flatnonzero((abs(np.diff(x, axis=0)) > width / 2).any(axis=1))
            x = np.insert(x, seams, np.nan, axis=0) if any(best.period) else x
            axes.plot(x[:, i], x[:, j], c=BLUE, lw=1.4, zorder=3)
            axes.plot(x[0, i], x[0, j], "s", c=BLUE, ms=3, zorder=3, label="start")
        else:
            axes.plot(x[:, i], x[:, j], ".", c=BLUE, ms=1.5, mew=0, alpha=0.5, zorder=1)
    for point in fixed_points_of([best]) if record.verdict != "no_fit" else ():
        name = point.type.split()[0]
        marker, fill = MARKS[name]
        place = point.position[i], point.position[j]
        axes.plot(*place, marker, c=INK, mfc=fill, ms=5, mew=0.8, zorder=5, label=name)
    others = [
        f"{best.variables[k]} = {ranged(states[0, 0, k], None, 100 * width[k])[0]}"
        for k in range(len(low))
        if k not in (i, j)
    ]
    if others:
        axes.set_title(f"field at {', '.join(others)}", fontsize="small", parse_math=False)
    axes.set(xlim=across[[0, -1]], ylim=up[[0, -1]])
    name_axes(axes, *(titled(scene.units(k).name, scene.units(k).state) for k in (i, j)))


def drift(axes: Axes, scene: Scene, i: int) -> None:
    """The mean increments of one variable, in bins of the drift that the model gives them."""
    units, seen = scene.units(i), scene.checks.increments[i].drift
    error_bars(axes, corrected(lambda f: f, seen, scene.expected[i].drift), i, "")
    axes.axline((0, 0), slope=1, **scene.line)
    sides = (titled(f"{side} drift of {units.name}", units.rate()) for side in ("model", "data"))
    name_axes(axes, *sides)


def noise(axes: Axes, scene: Scene, i: int) -> None:
    """g² of one variable against that variable, with any others as they lie near it in the data."""
    units, best = scene.units(i), scene.record.models[0]
    states = wrapped(best, np.vstack([np.transpose(trace.x) for trace in scene.record.traces]))
    states = states[states[:, i].argsort()]
    squared = to_numpy(best.diffusion[i], dict(zip(best.variables, states.T, strict=True)))
    groups = np.array_split(np.column_stack([states[:, i], squared]), min(len(states), 60))
    x, curve = np.transpose([group.mean(axis=0) for group in groups])
    axes.plot(x, curve, **scene.line)
    if scene.checks.increments:
        seen, expected = scene.checks.increments[i].noise, scene.expected[i].noise
        error_bars(axes, corrected(lambda z: np.interp(z, x, curve), seen, expected), i, "")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.3 * curve.max()))
    up = titled(f"noise g² of {units.name}", units.rate("²"))
    name_axes(axes, titled(units.name, units.state), up)
