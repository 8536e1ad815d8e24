"""Algorithm 2 for one pair of weights: the update loop and the search for a threshold."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats
from mpt_symbolic.codegen.loading import load_kernels
from mpt_symbolic.published.inversion import find_beta
from mpt_symbolic.published.regression import Regression, misfit
from mpt_symbolic.published.structure import derive_branches
from mpt_symbolic.published.update import Update

MAX_UPDATES = 50  # the paper's T, from the caption of its first figure
# The paper names the next three and gives no values.
MAX_THRESHOLDS = 25  # TT; the halving ends the search sooner unless E6 keeps falling
SETTLED = 1e-6  # ϵ₁, on ‖Δβ‖₁; the paper prints its final estimates to six decimals
FINEST_STEP = 0.01  # ϵ₂; the paper's finest threshold, 0.075, needs a step of 0.025


class Errors(NamedTuple):
    """E1 to E6. Norms are squared or plain as the reading says, and Θ and z̈ are the test rows."""

    e1: float  # ‖Θ b - z̈‖
    e2: float  # ‖b - G(β, ε)‖
    e3: float  # ‖Θ G(β, ε) - z̈‖
    e4: int  # ‖β‖₀
    e5: int  # ‖b‖₀
    e6: float  # E1 + κ₁ E2 + κ₂ E5


class Iterate(NamedTuple):
    b: Floats  # (F,)
    u: Floats  # (β, ε²), (m + 1,)
    g: Floats  # G(β, ε), (F,)


@dataclass(frozen=True, eq=False)
class Trial:
    """Where the update loop ended for one threshold."""

    kappa1: float
    kappa2: float
    threshold: float
    u: Floats
    errors: Errors
    accepted: bool  # whether E6 was the least so far


class Loop:
    """Thresholds that cut the same terms take the same steps, so each step is computed once."""

    def __init__(self, regression: Regression, kappa1: float, kappa2: float) -> None:
        self._regression, self._weights = regression, (kappa1, kappa2)
        self._kernels = load_kernels(regression.basis)
        self._branches = derive_branches(self._kernels)
        self._update = Update(regression, kappa1, kappa2)
        self._all = np.ones(len(regression.basis.terms[0]) + 1, dtype=bool)
        self._updated: dict[bytes, Iterate] = {}
        self._thinned: dict[tuple[bytes, bytes], Iterate] = {}
        self.initial = self._invert(regression.initial, self._all)

    # Back-substitution divides by the leading coefficient and can overflow. Such a trial has
    # errors that are not finite, and is never accepted.
    @np.errstate(all="ignore")
    def trials(self) -> list[Trial]:
        """Algorithm 1's estimate, then one trial for each threshold of the step-halving rule."""
        errors = self.errors(self.initial)
        finite = math.isfinite(errors.e3 + errors.e6)
        least = errors.e6 if finite else math.inf
        trials = [Trial(*self._weights, 0.0, self.initial.u, errors, finite)]
        threshold = step = self._regression.reading.threshold
        for _ in range(MAX_THRESHOLDS):
            last = self.iterates(threshold)[-1]
            errors = self.errors(last)
            accepted = errors.e6 < least and math.isfinite(errors.e3)
            trials.append(Trial(*self._weights, threshold, last.u, errors, accepted))
            if accepted:
                least = errors.e6
            else:
                threshold, step = max(0.0, threshold - 2 * step), step / 2
            threshold += step
            if step < FINEST_STEP:
                break
        return trials

    def iterates(self, threshold: float) -> list[Iterate]:
        """The initial estimate and its updates, until β settles."""
        history = [self.initial]
        while len(history) <= MAX_UPDATES and math.isfinite(history[-1].g @ history[-1].g):
            history.append(self._advance(history[-1].g, threshold))
            if abs(history[-1].u - history[-2].u)[:-1].sum() < SETTLED:
                break
        return history

    def errors(self, iterate: Iterate) -> Errors:
        (b, u, g), test = iterate, self._regression.test
        norms = np.array([misfit(test, b), np.linalg.norm(b - g), misfit(test, g)])
        e1, e2, e3 = (norms**2 if self._regression.reading.squared else norms).tolist()
        e4, e5 = int(np.count_nonzero(u[:-1])), int(np.count_nonzero(b))
        kappa1, kappa2 = self._weights
        return Errors(e1, e2, e3, e4, e5, e1 + kappa1 * e2 + kappa2 * e5)

    def _advance(self, g: Floats, threshold: float) -> Iterate:
        """Update b, invert it (findbeta1), cut the small terms and invert again (findbeta0)."""
        if (origin := g.tobytes()) not in self._updated:
            self._updated[origin] = self._invert(self._update(g), self._all)
        whole = self._updated[origin]
        free = abs(whole.u) >= threshold
        free[-1] = True
        if not whole.u[~free].any():
            return whole
        if (key := (origin, free.tobytes())) not in self._thinned:
            self._thinned[key] = self._invert(whole.b, free)
        return self._thinned[key]

    @np.errstate(all="ignore")
    def _invert(self, b: Floats, free: Bools) -> Iterate:
        u = find_beta(self._branches, b, free)
        return Iterate(b, u, self._kernels.coefficients(u[:-1], u[-1:]))


def best_trial(regression: Regression, kappa1: float, kappa2: float) -> Trial:
    """The accepted trial with the least E3: one point of the grid."""
    trials = Loop(regression, kappa1, kappa2).trials()
    accepted = (trial for trial in trials if trial.accepted)
    return min(accepted, key=lambda trial: trial.errors.e3, default=trials[0])
