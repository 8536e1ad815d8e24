"""The other tools, called as their manuals show. Each is imported only when it has to run."""

import io
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from mpt_symbolic import derive
from mpt_symbolic.arrays import Floats
from scripts.benchmarks.laboratory.system import Series
from scripts.benchmarks.samples import Sample

Fields: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]  # f and g² at states, each (N, n)
Motion: TypeAlias = tuple[Callable[[Floats, Floats], Floats], float]  # ẍ at x and ẋ, and ε²

LINEAR, PARAMETRIC = "infer_force_linear", "infer_force"
DEGREES = {"cubic": 3, "cubic-2d": 3, "quintic": 5}
NOISE_DEGREE = 2
SUBSTEPS = 2  # of its underdamped flow between two samples


def sindy(t: Floats, x: Floats) -> Floats:
    """The 38 coefficients b of z̈ = Θ(z) b, by one STLSQ fit with default settings."""
    import pysindy

    model = pysindy.SINDy(pysindy.STLSQ(), pysindy.CustomLibrary(_features()))
    with warnings.catch_warnings(action="ignore"):
        model.fit(x, t=t, x_dot=pysindy.FiniteDifference(d=2)(x, t))
    return np.asarray(model.coefficients()[0])


@cache
def _features() -> list[Any]:
    expansion = derive()
    rest = (sp.lambdify(expansion.state, feature) for feature in expansion.features[1:])
    return [lambda z: np.ones_like(z), *rest]  # PySINDy counts arguments, and wants arrays


def force_inference(sample: Sample, data: Sequence[Series], route: str) -> Fields:
    """StochasticForceInference's sparse fit in our basis, from series that share their step."""
    from SFI import OverdampedLangevinInference, TrajectoryCollection
    from SFI.bases import monomials_up_to

    system, x = sample.system, np.stack([x for _, x in data], axis=1)
    n = system.dimensions
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        fit = OverdampedLangevinInference(
            TrajectoryCollection.from_arrays(X=x, dt=sample.instrument.step)
        )
        terms = monomials_up_to(DEGREES[system.basis], dim=n, rank="vector")
        if route == LINEAR:
            fit.compute_diffusion_constant()
            fit.infer_force_linear(terms)
        else:
            fit.infer_force(terms, **sample.advice)
        fit.sparsify_force(criterion="PASTIS")
        if system.noise_basis:
            terms = monomials_up_to(NOISE_DEGREE, dim=n, rank="symmetric_matrix")
            (fit.infer_diffusion_linear if route == LINEAR else fit.infer_diffusion)(terms)
            fit.sparsify_diffusion(criterion="PASTIS")
        np.asarray(fit.force_coefficients)  # waits for JAX to finish

    def fields(states: Floats) -> tuple[Floats, Floats]:
        tensor = fit.diffusion_inferred(states) if system.noise_basis else fit.diffusion_average
        squares = 2 * np.diagonal(tensor, axis1=-2, axis2=-1)
        return np.asarray(fit.force_inferred(states)), np.broadcast_to(squares, states.shape)

    return fields


def underdamped_inference(data: Series, route: str) -> Motion:
    """Its sparse fit of one position's acceleration, in the cubics of x and the velocity."""
    from SFI import TrajectoryCollection, UnderdampedLangevinInference
    from SFI.bases import monomials_up_to

    t, x = data
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        fit = UnderdampedLangevinInference(
            TrajectoryCollection.from_arrays(X=x[:, None], dt=t[1] - t[0])
        )
        terms = monomials_up_to(3, dim=1, include_v=True, rank="vector")
        if route == LINEAR:
            fit.compute_diffusion_constant()
            fit.infer_force_linear(terms)
        else:
            fit.infer_force(terms, n_substeps=SUBSTEPS)
        fit.sparsify_force(criterion="PASTIS")
        np.asarray(fit.force_coefficients)  # waits for JAX to finish

    def acceleration(x: Floats, v: Floats) -> Floats:
        return np.asarray(fit.force_inferred(x[:, None], v=v[:, None]))[:, 0]

    return acceleration, 2 * float(np.ravel(fit.diffusion_average)[0])
