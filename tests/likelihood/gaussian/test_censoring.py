"""g² near its zero, against SciPy's mean of a censored normal law."""

import numpy as np
import pytest
from scipy import stats

from mpt_symbolic import Basis
from mpt_symbolic.basis.basis import drift_only
from mpt_symbolic.codegen.loading import load_drift
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.censoring import is_clear
from mpt_symbolic.likelihood.gaussian.field_jets import Terms, evaluate, jets_of

STATES = np.array([[0.1, 0.2], [0.6, 0.7], [0.6, 0.8], [0.7, 0.8]])
NOISE, GAMMA = np.array([0.03, 0.05]), np.array([0.2, -0.2, -0.2])
NO_SHAPE = np.empty(0)


@pytest.fixture
def unknowns():
    basis = Basis("x; y", diffusion="1, x^2, y^2")
    return Unknowns(load_drift(drift_only(basis)), basis.diffusion)


def disc(gamma=GAMMA):
    return Point((), np.r_[-1, -1, gamma, gamma, 0.1, 0.1], NO_SHAPE)


def censored(gamma):
    means = gamma[0] + STATES**2 @ gamma[1:]
    widths = np.linalg.norm(2 * gamma[1:] * STATES * NOISE, axis=1)
    laws = map(stats.norm, means, widths)
    return np.array([law.expect(lambda value: value, 0, 1, epsabs=1e-13) for law in laws])


def test_the_censored_mean_and_its_slopes(unknowns):
    terms = Terms(unknowns, np.ones(2), np.array([[-9.0, -9], [9, 9]]), NOISE)
    jets = jets_of(terms, 2, disc(), np.array([2, 3, 4]), len(STATES))
    evaluate(jets, np.ascontiguousarray(unknowns.jets.features(STATES, NO_SHAPE)))
    np.testing.assert_allclose(jets.fields[2 * jets.room.shape[1]], censored(GAMMA), atol=1e-9)
    for (_, _, place), step in zip(jets.sources, 1e-5 * np.eye(3), strict=True):
        slope = (censored(GAMMA + step) - censored(GAMMA - step)) / 2e-5
        np.testing.assert_allclose(jets.room[place, 0], slope, atol=1e-5)


def test_only_samples_that_noise_cannot_have_carried_across_the_zero_are_clear(unknowns):
    assert is_clear(unknowns, disc(), STATES, NOISE)[:, 0].tolist() == [True, False, False, False]
    assert is_clear(unknowns, disc(), STATES[:2], 0 * NOISE).all()
