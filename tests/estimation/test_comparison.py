import numpy as np

from mpt_symbolic import Constraints, load_kernels
from mpt_symbolic.estimation.comparison import compare
from mpt_symbolic.estimation.constraints import read_constraints
from mpt_symbolic.estimation.likelihood import Taylor
from mpt_symbolic.estimation.problem import Survey
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Point, Unknowns

TRUTH = np.array([0, 1, 0, -1, 0.5])


class Overconfident:
    """A Gaussian likelihood whose information is far too large away from its peak, as the outer
    product of scores is."""

    survey = Survey(np.ones(1), np.ones(1), np.zeros(1))
    nuisance_bounds = np.empty((2, 0))

    def expand(self, point, free):
        miss = (point.u - TRUTH) / 0.02
        precision = (1 + 1e3 * (miss @ miss > 400)) / 0.02**2
        return Taylor(-miss @ miss / 2, -miss[free] / 0.02, precision * np.eye(len(free)))


def test_a_model_that_was_given_up_is_tried_again_from_a_better_start():
    unknowns, x = Unknowns(load_kernels("cubic")), np.linspace(-1, 1)[:, None]
    knowledge = read_constraints(Constraints(), unknowns, np.zeros(1))
    space = Space(unknowns, knowledge, Overconfident.survey, x, x, [np.empty(0)])
    starts = [
        Point((0, 1, 3), np.array([0.1, 1, 0, -1, 0.5]), np.empty(0)),
        Point((1, 3), np.array([0, 3, 0, -3, 0.5]), np.empty(0)),
    ]
    best = compare(space, Overconfident(), starts).ranked[0].point
    assert best.support == (1, 3)
    np.testing.assert_allclose(best.u, TRUTH, atol=0.01)
