"""The free-form fit as the test of the basis, and as the answer where no short formula fits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import BSpline
from scipy.special import chdtrc

from mpt_symbolic.estimation.policy import MATERIAL, QUESTIONED, REFUTED
from mpt_symbolic.estimation.problem import Diagnostics
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.free_form.functions import DEGREE
from mpt_symbolic.likelihood.free_form.spline_fit import SplineFit
from mpt_symbolic.results.free_form import FreeForm

FAITHFUL, MOST_PIECES = 3e-3, 64  # the stored spline is refined until it is this close or fine
_FROM_IT = ", so the wells and barriers are its."
_FOR_EACH = ", if each condition has its own. mpt batch fits them one by one."


def basis_test(fits: Sequence[SplineFit], best: Point, gain: float) -> Diagnostics:
    """The likelihood-ratio test against the free forms of all conditions.

    If they are one step from the model, this is Rao's score test.
    """
    unknowns = fits[0].functions.unknowns
    used = len(unknowns.in_use(best.support)) - bool(unknowns.diffusion_basis)
    chance = chdtrc(max(sum(map(_freedom, fits)) - used, 1), max(2 * gain, 0))
    if chance < REFUTED:
        return Diagnostics("", misfit=outdone_by(gain, _FOR_EACH if unknowns.held else _FROM_IT))
    question = f"The basis may lack a term: {outdone_by(gain, '.')} Compare the two in the plot."
    is_open = chance < QUESTIONED and any(_differs(fit, best) for fit in fits)
    return Diagnostics("", questions=(question,) if is_open else ())


def outdone_by(gain: float, ending: str = _FROM_IT) -> str:
    return f"a free-form drift is better by {gain:.3g} in log-likelihood{ending}"


def _freedom(fit: SplineFit) -> float:
    """2·tr H - tr H² for the smoother H, and the coefficients of g²."""
    information = fit.profile(fit.functions.count)[0].information
    smoother = np.linalg.solve(information + fit.penalty, information)
    return float(np.trace(2 * smoother - smoother @ smoother) + fit.functions.table[1].shape[1])


def _differs(fit: SplineFit, best: Point) -> bool:
    """Whether f or g² of the free form differs materially from the model's, on the data."""
    functions, x = fit.functions, fit.plan.experiment.samples.thinned()
    own = functions.curves_at(fit.theta, x)
    fields = functions.unknowns.drift, functions.unknowns.diffusion
    return any(
        np.linalg.norm(field(x[:, None], best)[:, 0] - curve) > MATERIAL * np.linalg.norm(curve)
        for field, curve in zip(fields, own, strict=True)
    )


def free_form_of(fit: SplineFit, gain: float, origin: float, diffusion: str) -> FreeForm:
    """In the user's coordinates."""
    functions, count = fit.functions, fit.functions.count
    splines, mapping = functions.splines, functions.splines.unfolding
    curve = functions.curves(fit.theta)[0]
    while count > functions.splines.unfolding.shape[1]:  # it holds terms that the splines lack
        design = BSpline.design_matrix(functions.nodes, splines.knots, DEGREE, True).toarray()
        mapping = np.linalg.lstsq(design, functions.table[0])[0]
        miss = design @ mapping @ fit.theta[:count] - curve
        if np.linalg.norm(miss) < FAITHFUL * np.linalg.norm(curve) or splines.pieces > MOST_PIECES:
            break
        splines = replace(splines, pieces=2 * splines.pieces)
    covariance, (low, high) = mapping @ fit.covariance()[:count, :count] @ mapping.T, splines.extent
    return FreeForm(
        tuple((origin + splines.knots).tolist()),
        tuple((mapping @ fit.theta[:count]).tolist()),
        tuple(map(tuple, ((covariance + covariance.T) / 2).tolist())),
        float(np.sqrt(fit.diffusions().mean())),
        gain,
        (origin + low, origin + high),
        high - low if splines.periodic else None,
        diffusion,
    )
