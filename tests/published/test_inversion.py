import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mpt_symbolic import Basis, load_kernels
from mpt_symbolic.published.inversion import find_beta
from mpt_symbolic.published.structure import derive_branches

BASES = [
    "paper",
    "cubic",
    # Gaps, no constant, any order, factors, lone waves and an irrational frequency.
    "cos(x/2), x**7, 3*sin(2*x), x, sin(pi*x), -cos(2*x)/2, 2*x**4",
    Basis.trigonometric([1, 2, 3]) + "1",
]
sizes = st.floats(0.3, 3)
coefficients = st.one_of(st.just(0.0), sizes, sizes.map(lambda size: -size))


def invert(kernels, b, cut=()):
    free = np.ones(len(kernels.basis.terms[0]) + 1, dtype=bool)
    free[list(cut)] = False
    return find_beta(derive_branches(kernels), b, free)


@pytest.mark.parametrize("basis", BASES, ids=["paper", "cubic", "irregular", "waves"])
@settings(max_examples=200)
@given(data=st.data(), s=sizes, keep_zeros=st.booleans())
def test_back_substitution_inverts_g(basis, data, s, keep_zeros):
    kernels = load_kernels(basis)
    (terms,) = kernels.basis.terms
    support = data.draw(st.sets(st.integers(0, len(terms) - 1), min_size=1))
    beta = np.array([data.draw(coefficients) if k in support else 0 for k in range(len(terms))])
    assume(any(value for term, value in zip(terms, beta, strict=True) if term not in ("1", "x")))
    cut = np.flatnonzero(beta == 0) if keep_zeros else ()
    found = invert(kernels, kernels.coefficients(beta, [s]), cut)
    np.testing.assert_allclose(found, [*beta, s], atol=1e-8)


def test_an_affine_drift_is_found_up_to_its_sign_and_without_epsilon():
    kernels = load_kernels("cubic")
    found = invert(kernels, kernels.coefficients([1, -2, 0, 0], [0.5]))
    np.testing.assert_allclose(found, [-1, 2, 0, 0, 0])


def test_a_b_outside_the_range_of_g_gives_what_the_papers_cubic_branch_gives():
    kernels = load_kernels()
    b = np.zeros(38)
    b[:10] = b0, b1, b2, b3, b4, b5, *_ = 0.3, 2.0, -0.4, 0.7, 0.5, 1.9, 0.2, -1.0, 0.6, -2.0
    beta3 = np.sqrt(b5 / 3)
    beta2 = b4 / (5 * beta3)
    beta1 = (b3 - 2 * beta2**2) / (4 * beta3)
    a3 = [[beta2, beta1], [3 * beta3, 2 * beta2], [0, 3 * beta3]]
    e2, beta0 = np.linalg.lstsq(a3, [b0, b1 - beta1**2, b2 - 3 * beta1 * beta2])[0]
    expected = np.sign(e2) * np.array([beta0, beta1, beta2, beta3, *[0] * 6, e2])
    np.testing.assert_allclose(invert(kernels, b), expected, atol=1e-14)


def test_cutting_the_leading_term_starts_from_the_next():
    kernels = load_kernels("cubic")
    b = kernels.coefficients([0, 1, -2, 0], [0.5])
    b[5] = 1e-6  # 3 β₃²
    assert invert(kernels, b)[3] != 0
    np.testing.assert_allclose(invert(kernels, b, cut=[3]), [0, 1, -2, 0, 0.5], atol=1e-14)
