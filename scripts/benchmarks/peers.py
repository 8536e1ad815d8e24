"""The other tools, called as their manuals show."""

import io
import warnings
from contextlib import redirect_stdout

import numpy as np
import pysindy
import sympy as sp
from SFI import OverdampedLangevinInference, TrajectoryCollection
from SFI.bases import monomials_up_to

from mpt_symbolic import derive
from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset

_EXPANSION = derive()
_FEATURES = [sp.lambdify(_EXPANSION.state, feature) for feature in _EXPANSION.features]
_FEATURES[0] = lambda z: np.ones_like(z)  # PySINDy counts arguments, and wants arrays


def sindy(t: Floats, x: Floats) -> Floats:
    """The 38 coefficients b of z̈ = Θ(z) b, by one STLSQ fit with default settings."""
    model = pysindy.SINDy(pysindy.STLSQ(), pysindy.CustomLibrary(_FEATURES))
    with warnings.catch_warnings(action="ignore"):
        model.fit(x, t=t, x_dot=pysindy.FiniteDifference(d=2)(x, t))
    return np.asarray(model.coefficients()[0])


def force_inference(dataset: Dataset, degree: int) -> tuple[Floats, float]:
    """Sparse polynomial coefficients and ε, from series that share their times."""
    t, x = dataset.series[0].t, np.stack([series.x for series in dataset.series], axis=1)
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        inference = OverdampedLangevinInference(
            TrajectoryCollection.from_arrays(X=x, dt=t[1] - t[0])
        )
        inference.compute_diffusion_constant()
        inference.infer_force_linear(monomials_up_to(order=degree, dim=1, rank="vector"))
        inference.sparsify_force(criterion="PASTIS")
    epsilon = np.sqrt(2 * np.asarray(inference.diffusion_average).item())
    return np.asarray(inference.force_coefficients_full, dtype=float), float(epsilon)
