"""Results of known equations, made without a fit."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline

from mpt_symbolic import Basis, Model, Result, read_data
from mpt_symbolic.checks import observe
from mpt_symbolic.fitting.traces import plain_traces
from mpt_symbolic.public.free_form import FreeForm
from mpt_symbolic.results.model import Estimate

WELL = {"x": 1.0, "x**3": -1.0}


def well(x):
    return x - x * x * x


def model(terms, epsilon, extent=(-2.0, 2.0), error=0.01, squared=None, names="xy", **fields):
    """`terms` is {term: coefficient}, or a list of these; each number has the relative `error`."""

    def estimates(values):
        return tuple(Estimate(name, v, error * abs(v)) for name, v in values.items())

    drift = tuple(map(estimates, [terms] if isinstance(terms, dict) else terms))
    noise = estimates(dict.fromkeys(names[: len(drift)], epsilon))
    diffusion = (estimates(squared),) if squared else ()
    errors = [each.stderr for group in (*drift, noise, *diffusion) for each in group]
    covariance = tuple(map(tuple, np.diag(np.square(errors)).tolist()))
    spans = (extent,) * len(drift)
    return Model(drift, noise, (), spans, covariance, diffusion_terms=diffusion, **fields)


def result(*models, verdict="identified", **fields):
    terms = [[term.name for term in terms] for terms in models[0].terms]
    return Result(verdict, "Known.", models, Basis(terms, models[0].variables), **fields)


def observed(data, terms, epsilon, kind="recording", shape=None, **fields):
    """The result that a perfect fit of these data would give; `shape` goes to `model`."""
    dataset = read_data(data)
    states = np.vstack([series.x for series in dataset.series])
    extent = tuple(zip(states.min(axis=0).tolist(), states.max(axis=0).tolist(), strict=True))
    best = replace(model(terms, epsilon, **shape or {}), extent=extent)
    traces = plain_traces(dataset, np.zeros(len(extent)))
    return observe(result(best, kind=kind, traces=traces, **fields), dataset)


def free_form(f, epsilon, extent, error=0.02, **fields):
    """The spline nearest to f, with independent errors in its coefficients."""
    knots, x = (
        np.r_[[extent[0]] * 3, np.linspace(*extent, 30), [extent[1]] * 3],
        np.linspace(*extent),
    )
    design = BSpline.design_matrix(x, knots, 3).toarray()
    coefficients = np.linalg.lstsq(design, f(x))[0]
    covariance = tuple(map(tuple, (error**2 * np.eye(len(coefficients))).tolist()))
    spline = tuple(knots.tolist()), tuple(coefficients.tolist())
    return FreeForm(*spline, covariance, epsilon, 100.0, extent, **fields)


def pieces(runs, level, margin=0):
    """Each stretch from the last sample beyond one of ±level to the first beyond the other."""
    found = []
    for x in runs:
        beyond = np.flatnonzero(abs(x) >= level)
        for k in np.flatnonzero(np.diff(np.sign(x[beyond]))):
            if margin <= beyond[k] and beyond[k + 1] + margin < len(x):
                found.append(x[beyond[k] - margin : beyond[k + 1] + 1 + margin])
    return found
