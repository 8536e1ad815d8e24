"""The filter's jets against SymPy's plain derivatives."""

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic import Basis
from mpt_symbolic.basis.basis import drift_only
from mpt_symbolic.codegen.loading import load_drift, load_jets
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.likelihood.gaussian.closure import indices_up_to
from mpt_symbolic.likelihood.gaussian.field_jets import Terms, evaluate, jets_of
from tests.codegen.uncompiled import without_jit

X, Y, K = sp.symbols("x y K")
STATES, SHAPE = np.array([[0.3, -1.2], [2.0, 0.7], [-1.1, 0.1]]), 1.5


@pytest.fixture(autouse=True)
def uncompiled():
    with without_jit():
        yield


def jet(formula, degree):
    """(derivatives, states)."""
    indices = indices_up_to(2, degree)
    derivatives = [sp.diff(formula, X, index.count(0), Y, index.count(1)) for index in indices]
    function = sp.lambdify([X, Y, K], derivatives)
    return np.transpose([function(*state, SHAPE) for state in STATES])


@pytest.mark.parametrize("degree", [2, 5])
@pytest.mark.parametrize("diffusion", [None, "1, exp(K*x); y**2"])
def test_fields_and_their_slopes_in_each_unknown_are_exact(degree, diffusion):
    basis = Basis("y, x/(K + y**2); y, x**3*sin(y)", parameters={"K": (1, 2)}, diffusion=diffusion)
    unknowns = Unknowns(load_drift(drift_only(basis)), basis.diffusion)
    u = sp.symbols(f"u:{unknowns.size}")
    fields = [0, 0, 0, 0] if diffusion else [0, 0, *u[unknowns.s]]
    for coefficient, field, (_, term) in zip(u, unknowns.sums, unknowns.labels, strict=False):
        fields[field] += coefficient * sp.sympify(term)
    values = np.arange(unknowns.size) * 0.7  # the first is zero, and free
    free = np.delete(np.arange(unknowns.size + 1), 1)
    numbers = dict(zip(u, values, strict=True))

    terms = Terms(unknowns, np.ones(2), np.array([[-np.inf] * 2, [np.inf] * 2]), np.zeros(2))
    shape = np.array([SHAPE])
    jets = jets_of(terms, degree, Point((), values, shape), free, len(STATES))
    for states in (STATES + 1, STATES):  # the first must leave no trace
        evaluate(jets, np.ascontiguousarray(unknowns.jets.features(states, shape)))
    found, room = jets.fields[:-1], jets.room
    exact = np.vstack([jet(field.subs(numbers), degree) for field in fields])
    np.testing.assert_allclose(found, exact, rtol=1e-11, atol=1e-11)
    slopes = np.zeros((len(free), len(fields), *room.shape[1:]))
    for column, field, place in jets.sources:
        slopes[column - 1, field] += room[place]
    for unknown, slope in zip(free, slopes, strict=True):
        exact = [jet(field.diff([*u, K][unknown]).subs(numbers), degree) for field in fields]
        np.testing.assert_allclose(slope, exact, rtol=1e-11, atol=1e-11)


def test_a_steep_switch_has_flat_jets_far_from_its_step():
    """exp(600) is a float, and its fifth power is not."""
    kernels = load_jets(Basis("exp(x)/(1 + exp(x)), 1/(1 + exp(x)), sech(x)"))
    jets = kernels.of_terms(np.array([[130.0], [600.0]]), np.empty(0), 5)[0]
    exact = np.zeros_like(jets)
    exact[0, 0] = 1
    np.testing.assert_allclose(jets, exact, atol=1e-12)
