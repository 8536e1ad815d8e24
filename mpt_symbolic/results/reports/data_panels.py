"""The panels that show the data, and how the best model meets them."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes

from mpt_symbolic.arrays import Floats
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.forward.most_probable import most_probable_path
from mpt_symbolic.results.landscape import GRID, potential
from mpt_symbolic.results.record import Record

SHOWN_RECORDINGS = 3  # more would hide each other
BINS = 50


def series(axes: Axes, record: Record) -> None:
    names = record.basis.variables
    traces = record.traces[:SHOWN_RECORDINGS] if record.kind == "recording" else record.traces
    faint = record.kind == "transitions"
    for trace in traces:
        t = np.subtract(trace.t, trace.t[0] if faint else 0)
        for i, x in enumerate(trace.x):
            label = names[i] if len(names) > 1 else "data"
            if trace.fitted:
                axes.plot(t, x, ".", color=f"C{i}", markersize=5, alpha=0.5, label=label)
                axes.plot(t, trace.fitted[i], "k", linewidth=0.8, label="fitted path", zorder=3)
            else:
                axes.plot(t, x, f"C{i}", linewidth=0.5, alpha=0.3 if faint else 0.8, label=label)
    if faint and record.models:
        for t, states in _model_paths(record):
            axes.plot(t, states, "k", linewidth=2, label="most probable path")
    axes.set(title="Data", xlabel="time", ylabel=", ".join(names))


def agreement(axes: Axes, record: Record) -> None:
    """Residuals for paths; for raw data, the distribution of the states."""
    if any(trace.fitted for trace in record.traces):
        _residuals(axes, record)
    else:
        _distribution(axes, record)


def _residuals(axes: Axes, record: Record) -> None:
    for trace in record.traces:
        for i, fitted in enumerate(trace.fitted or ()):
            axes.plot(trace.t, np.subtract(trace.x[i], fitted), ".", color=f"C{i}", markersize=3)
    axes.axhline(0, color="k", linewidth=0.8)
    axes.set(title="Residuals", xlabel="time", ylabel="data − fitted path")


def _distribution(axes: Axes, record: Record) -> None:
    model, states = record.models[0], np.hstack([trace.x for trace in record.traces])
    for name, x in zip(model.variables, states, strict=True):
        axes.hist(x, BINS, density=True, alpha=0.5, label=name if len(states) > 1 else "data")
    if record.kind == "recording" and len(states) == 1 and (epsilon := model.epsilon[0]):
        x = np.linspace(*model.extent[0], GRID)
        height = 2 * potential(model, x) / epsilon**2
        density = np.exp(height.min() - height)
        axes.plot(x, density / np.trapezoid(density, x), "k", label="stationary density")
    axes.set(title="Distribution", xlabel=", ".join(model.variables), ylabel="density")


def _model_paths(record: Record) -> Iterator[tuple[Floats, Floats]]:
    """The best model's path between the windows' median ends, in each direction that they take."""
    ends = np.array([np.array(trace.x)[:, [0, -1]].T for trace in record.traces])
    durations = np.array([trace.t[-1] - trace.t[0] for trace in record.traces])
    rising = ends[:, 1, 0] > ends[:, 0, 0]
    for group in (group for group in (rising, ~rising) if group.any()):
        start, end = np.median(ends[group], axis=0)
        with suppress(InputError, SolveError):  # an undetermined model has no path to draw
            path = most_probable_path(
                record.models[0], None, start, end, np.median(durations[group])
            )
            yield path.t, path.x
