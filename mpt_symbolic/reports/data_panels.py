"""The panels that show the data themselves."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.checks.milestones import central_crossings, crossings
from mpt_symbolic.checks.pooling import GAP
from mpt_symbolic.data.samples import one_run
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.most_probable import most_probable_path
from mpt_symbolic.reports.labels import titled
from mpt_symbolic.reports.scene import GREY, INK, SERIES, Scene, name_axes
from mpt_symbolic.results.answer import leading_hidden
from mpt_symbolic.results.record import Record

SHOWN_RECORDINGS = 6  # more would leave each too little room
SWINGS = 150  # from one quartile to the other, beyond which a series is a solid band
FEW = 9  # runs that can be told apart without being drawn faintly
LANE, SPACE = 0.4, 0.08  # of the state's range: a hidden variable's height, and the gap above it
MARKED = 40  # samples of a path that get a marker: more would run together


def series(axes: Axes, scene: Scene) -> None:
    record, count = scene.record, len(scene.record.basis.variables)
    selected = record.kind in ("transitions", "reactive")
    many = selected or bool(scene.checks.run_length)
    runs = list(_runs(record, aligned=many))
    joined = False
    if record.kind == "recording" and not many:
        if joined := any(a[0][-1] > b[0][0] for a, b in pairwise(runs)):
            runs = runs[:SHOWN_RECORDINGS]
            starts = np.cumsum([0, *(np.ptp(t) for t, _ in runs)])
            runs = [(t - t[0] + start, x) for (t, x), start in zip(runs, starts, strict=False)]
        runs = _legible(runs)
    width, alpha = 1.2 if record.kind == "path" else 0.5, 0.35 if many and len(runs) > FEW else 0.9
    for (t, states), trace in zip(runs, record.traces, strict=False):
        for i, x in enumerate(states.T):
            color, label = SERIES[i % len(SERIES)], _label(scene, i)
            if trace.fitted:
                every = max(1, len(t) * count // MARKED)
                axes.plot(t, x, "o", c=color, ms=3, mfc="none", markevery=every, label=label)
                axes.plot(t, trace.fitted[i], c=INK, lw=0.9, label="fitted path", zorder=3)
            else:
                longest = np.inf if record.kind == "path" else GAP * np.median(np.diff(t))
                gaps = 1 + np.flatnonzero(np.diff(t) > longest)
                broken = np.insert(t, gaps, np.nan), np.insert(x, gaps, np.nan)
                axes.plot(*broken, c=color, lw=width, alpha=alpha, label=label)
    for level in record.levels or ():
        axes.axhline(level, color=GREY, lw=0.7, ls=":", label="levels")
    if selected and record.models and record.verdict != "no_fit":
        for t, states in _model_paths(scene, runs):
            axes.plot(t, states, c=INK, lw=1.8, label="most probable path")
    units = scene.units()
    name = units.name if units.column == units.name else f"{units.column}, {units.name}"
    up = titled(name, units.state) if count == 1 else _shared(scene, "state")
    across = "time, with the series end to end" if joined and len(runs) > 1 else "time"
    name_axes(axes, titled(across, units.time), up)
    axes.margins(x=0.01)


def hidden(axes: Axes, scene: Scene) -> None:
    """The first variable and its smoothed estimate, above each hidden one on its own scale."""
    record, units = scene.record, scene.units()
    if not record.hidden_trace or not record.hidden_trace.fitted:
        return
    t, seen = record.hidden_trace.t, np.array(record.hidden_trace.x[0])
    state, *others = np.array(record.hidden_trace.fitted[:: len(record.basis.variables)])
    axes.plot(t, seen, c=SERIES[0], lw=0.5, label=_label(scene, 0))
    axes.plot(t, state, c=INK, lw=0.5, label="estimated state")
    low, high = min(seen.min(), state.min()), max(seen.max(), state.max())
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    for k, (h, each) in enumerate(zip(others, leading_hidden(record), strict=True), 1):
        lowered = (h - h.max()) / (np.ptp(h) or 1) * LANE - (k - 1) * (LANE + SPACE) - SPACE
        label = f"hidden: {each.kind} (rescaled)"
        axes.plot(t, low + (high - low) * lowered, c=SERIES[k % len(SERIES)], lw=0.6, label=label)
    axes.autoscale(axis="y")
    axes.margins(x=0.01)
    name_axes(axes, titled("time", units.time), titled(units.name, units.state))


def residuals(axes: Axes, scene: Scene) -> None:
    for trace in scene.record.traces:
        for i, fitted in enumerate(trace.fitted or ()):
            axes.plot(
                trace.t, np.subtract(trace.x[i], fitted), ".", c=SERIES[i % len(SERIES)], ms=2
            )
    axes.axhline(0, color=GREY, lw=0.6)
    name_axes(axes, titled("time", scene.units().time), _shared(scene, "data − fitted path"))


def _legible(runs: list[tuple[Floats, Floats]]) -> list[tuple[Floats, Floats]]:
    """The start of a recording, if the whole swings too often to be seen."""
    t, x = (np.concatenate(each) for each in zip(*runs, strict=True))
    swings = crossings(one_run(t, x), *np.quantile(x[:, 0], [0.25, 0.75]))
    end = t[swings[1][SWINGS // x.shape[1] ** 2 :][:1]].min(initial=np.inf)
    return [(t[t <= end], x[t <= end]) for t, x in runs if t[0] <= end]


def _label(scene: Scene, i: int) -> str:
    units = scene.units(i)
    return titled(units.name, units.state) if len(scene.record.basis.variables) > 1 else "data"


def _shared(scene: Scene, name: str) -> str:
    """A label with the variables' unit, if they have the same."""
    units = {scene.units(i).state for i in range(len(scene.record.basis.variables))}
    return titled(name, units.pop() if len(units) == 1 else "")


def _runs(record: Record, aligned: bool) -> Iterator[tuple[Floats, Floats]]:
    """Times and states (samples, n); reactive pieces count time from leaving their level."""
    for trace in record.traces:
        t, x = np.array(trace.t), np.transpose(trace.x)
        origin = t[0] if aligned else 0.0
        if record.levels:
            left = central_crossings(one_run(t, x), *record.levels)[0]
            origin = t[left[0]] if len(left) else origin
        yield t - origin, x


def _model_paths(
    scene: Scene, runs: list[tuple[Floats, Floats]]
) -> Iterator[tuple[Floats, Floats]]:
    """The best model's path between the median ends, in each direction that the data take."""
    record = scene.record
    ends = np.array([x[[0, -1]] for _, x in runs])
    lengths, rising = np.array([t[-1] for t, _ in runs]), ends[:, 1, 0] > ends[:, 0, 0]
    for group, order in ((rising, 1), (~rising, -1)):
        if not group.any():
            continue
        (start, end), duration = np.median(ends[group], axis=0), np.median(lengths[group])
        if record.levels:
            start, end = record.levels[::order]
            duration = scene.checks.durations.mean if scene.checks.durations else duration
        with suppress(InputError, SolveError):  # an undetermined model has no path to draw
            path = most_probable_path(record.models[0], None, start, end, duration)
            yield path.t, path.x
