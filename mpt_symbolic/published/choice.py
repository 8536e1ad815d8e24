"""Choosing one estimate from the grid, which the paper does by eye."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.published.loop import Trial
from mpt_symbolic.published.regression import Regression, misfit

# Share of ‖z̈‖ that a fitting model may miss. The paper's own estimates miss up to about half that.
FITS = 0.01
# The paper keeps the points of its case I whose E3 is within about this factor of the least.
SHORTLIST = 10


class Candidate(NamedTuple):
    trial: Trial
    share: float  # ‖Θ G(β, ε) - z̈‖ / ‖z̈‖ on the test rows

    @property
    def fits(self) -> bool:
        return self.share <= FITS

    @property
    def support(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.trial.u[:-1]).tolist())


def select(trials: Sequence[Trial], regression: Regression, kernels: Kernels) -> list[Candidate]:
    """The chosen estimate, then the best of each other support that fits, by rising misfit.

    The shortlist holds the estimates that fit and come near the least misfit. The choice is the
    best of the support that is commonest there. If nothing fits, it is the least misfit.
    """
    shares = (missed_share(regression, kernels.coefficients(t.u[:-1], t.u[-1:])) for t in trials)
    ranked = sorted(map(Candidate, trials, shares), key=lambda candidate: candidate.share)
    fitting = [candidate for candidate in ranked if candidate.fits]
    if not fitting:
        return ranked[:1]
    best: dict[tuple[int, ...], Candidate] = {}
    for candidate in fitting:
        best.setdefault(candidate.support, candidate)
    votes = Counter(each.support for each in fitting if each.share <= SHORTLIST * fitting[0].share)
    chosen = best.pop(votes.most_common(1)[0][0])  # a tie goes to the lesser misfit
    return [chosen, *best.values()]


@np.errstate(all="ignore")
def missed_share(regression: Regression, b: Floats) -> float:
    """‖Θ b - z̈‖ / ‖z̈‖ on the test rows; infinite if b has overflowed or z̈ is zero."""
    share = float(misfit(regression.test, b) / np.linalg.norm(regression.test[:, -1]))
    return share if math.isfinite(share) else math.inf
