"""Laplace's approximation, against quadrature of the likelihood times the prior."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from mpt_symbolic import Basis, Constraints
from mpt_symbolic.codegen.loading import load_kernels
from mpt_symbolic.estimation.constraints import read_constraints
from mpt_symbolic.estimation.error_models import error_models
from mpt_symbolic.estimation.posterior.evidence import LaplaceEvidence
from mpt_symbolic.estimation.problem import DataScales, plain_problem
from mpt_symbolic.estimation.space import ModelSpace
from mpt_symbolic.estimation.unknowns import Point, Unknowns

NO_SHAPE = np.empty(0)
STATES = np.array([[-1.0], [1.0]])  # on which every term has size 1, so that v = u


@pytest.fixture(scope="module")
def space():
    unknowns = Unknowns(load_kernels(Basis(["1", "x", "x**2", "x**3"])))
    constraints = read_constraints(Constraints(include=["x**3"]), unknowns, np.zeros(1))
    scales = DataScales(np.ones(1), np.ones(1), np.ones(1), smooth_odds=1.0)
    return ModelSpace(unknowns, constraints, scales, STATES, STATES, [NO_SHAPE])


def path_equation(space, x, precision, beta, s):
    """Rows z̈(x) for f = βx³, and a row that measures s, with the exact values as the target."""
    unknowns = space.unknowns
    matrix = np.zeros((len(x) + 1, unknowns.lifted_size))
    matrix[:-1, : -unknowns.size], matrix[-1, -1] = space.kernels.theta(x), 1
    return plain_problem(precision * matrix[None], precision * exact(x, beta, s))


def exact(x, beta, s):
    beta, s = np.broadcast_arrays(np.expand_dims(beta, -1), np.expand_dims(s, -1))
    return np.concatenate([3 * beta**2 * x**5 + 3 * s * beta * x, s], axis=-1)


def quadrature(log_likelihood, betas, squares):
    """log ∫ likelihood × Cauchy's prior, with the evidence's constants: ½ for a term, and √π."""
    grid = np.stack(np.meshgrid(betas, squares), axis=-1)
    logs = log_likelihood(grid[..., 0], grid[..., 1]) + multivariate_t([0, 0], df=1).logpdf(grid)
    cell = (betas[1] - betas[0]) * (squares[1] - squares[0])
    return logsumexp(logs) + math.log(cell * math.sqrt(math.pi) / 2)


def assess(space, problem, beta, s):
    point = Point((3,), np.array([0, 0, 0, beta, s]), NO_SHAPE)
    return LaplaceEvidence(space, problem).assess(problem, point, -math.inf)


def test_the_evidence_is_the_integral_of_likelihood_and_prior(space):
    x, span = np.linspace(-1, 1, 9), np.linspace(-0.08, 0.08, 201)
    problem = path_equation(space, x, 100, -0.8, 0.5)

    def log_likelihood(beta, s):
        return -np.sum((100 * exact(x, beta, s) - problem.target) ** 2, axis=-1) / 2

    expected = quadrature(log_likelihood, span - 0.8, span + 0.5)
    assert assess(space, problem, -0.8, 0.5).evidence == pytest.approx(expected, abs=0.01)


def test_the_evidence_is_summed_over_every_account_of_the_error(space):
    x, span = np.linspace(-1, 1, 12), np.linspace(-6e-5, 6e-5, 61)
    problem = path_equation(space, x, 1e6, -0.8, 0.5)
    error = 8 * np.random.default_rng(0).normal(size=13)
    amplitude, envelope = np.full(13, 1e6), np.linspace(1, 0.3, 13)
    problem = replace(
        problem, target=problem.target + error, amplitude=amplitude, envelope=envelope
    )
    accounts, logs = error_models(problem, 1.0), []
    for (level, decay, _), prior in zip(accounts.errors, accounts.log_priors, strict=True):
        variances = 1 + (level * amplitude * envelope**decay) ** 2

        def log_likelihood(beta, s, variances=variances):
            squares = (1e6 * exact(x, beta, s) - problem.target) ** 2
            return -np.sum(squares / variances + np.log(variances), axis=-1) / 2

        width = span * max(math.sqrt(variances.max()) / 10, 0.3)
        logs.append(prior + quadrature(log_likelihood, width - 0.8, width + 0.5))
    found = assess(space, problem, -0.8, 0.5)
    assert found.evidence == pytest.approx(logsumexp(logs), abs=0.02)
    assert found.error == accounts.errors[np.argmax(logs)]


def test_curvature_narrows_a_direction_that_the_jacobian_does_not_see(space):
    """Only β² is measured, as zero. To first order β would be as free as its prior."""
    unknowns, precision = space.unknowns, 1e4
    square = unknowns.b(np.array([0, 0, 0, 1.0, 0])) / 3  # picks the coefficient 3β² of x⁵
    matrix = np.zeros((2, unknowns.lifted_size))
    matrix[0, : len(square)], matrix[1, -1] = square, 1
    problem = plain_problem(precision * matrix[None], precision * np.array([0, 0.5]))

    def log_likelihood(beta, s):
        return -(precision**2) * ((3 * beta**2) ** 2 + (s - 0.5) ** 2) / 2

    betas = np.linspace(-0.02, 0.02, 201)
    expected = quadrature(log_likelihood, betas, 0.5 + betas / 20)
    found, density = assess(space, problem, 0.0, 0.5), np.exp(log_likelihood(betas, 0.5))
    assert found.evidence == pytest.approx(expected, abs=0.5)
    deviation = math.sqrt(np.average(betas**2, weights=density))
    assert np.linalg.norm(np.linalg.inv(found.r_factor)[0]) == pytest.approx(deviation, rel=0.5)
