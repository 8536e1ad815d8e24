import numpy as np

from mpt_symbolic.estimation.comparison import compare
from mpt_symbolic.estimation.likelihood import Taylor
from tests.estimation.spaces import SCALES, cubics, point

TRUTH = np.array([0, 1, 0, -1, 0.5])


class Overconfident:
    """A Gaussian likelihood whose information is far too large away from its peak, as the outer
    product of scores is."""

    scales = SCALES
    nuisance_bounds = np.empty((2, 0))

    def expand(self, point, free):
        miss = (point.u - TRUTH) / 0.02
        precision = (1 + 1e3 * (miss @ miss > 400)) / 0.02**2
        return Taylor(-miss @ miss / 2, -miss[free] / 0.02, precision * np.eye(len(free)))


class Peaks(Overconfident):
    """The upper envelope of Gaussian peaks, given as (u, height)."""

    def __init__(self, *peaks):
        self.peaks = peaks

    def expand(self, point, free):
        misses = [((point.u - u) / 0.02, height) for u, height in self.peaks]
        miss, height = max(misses, key=lambda each: each[1] - each[0] @ each[0] / 2)
        return Taylor(height - miss @ miss / 2, -miss[free] / 0.02, np.eye(len(free)) / 0.02**2)


def test_a_model_that_was_given_up_is_tried_again_from_a_better_start():
    starts = [point(0.1, 1, 0, -1, 0.5), point(0, 3, 0, -3, 0.5)]
    best = compare(cubics(), Overconfident(), starts).ranked[0].point
    assert best.support == (1, 3)
    np.testing.assert_allclose(best.u, TRUTH, atol=0.01)


def test_two_optima_with_the_same_signs_are_both_kept():
    other = [0, 2, 0, -2, 0.5]
    ranked = compare(cubics(), Peaks((TRUTH, 0), (other, 0)), [point(*TRUTH), point(*other)]).ranked
    np.testing.assert_allclose([each.point.u for each in ranked[:2]], [TRUTH, other], atol=0.01)


def test_a_rival_far_from_the_leader_loses_its_needless_term():
    leader = [1, 0, -1, 0, 0.5]
    starts = [point(*leader), point(0.01, 1, 0, -1, 0.5)]
    ranked = compare(cubics(), Peaks((leader, 2), (TRUTH, 0)), starts).ranked
    assert [each.point.support for each in ranked[:2]] == [(0, 2), (1, 3)]
