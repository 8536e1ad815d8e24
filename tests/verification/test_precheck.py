import mpmath
import numpy as np
import pytest

from mpt_symbolic import Basis, InputError, SolveError, identify
from mpt_symbolic.basis import dual
from mpt_symbolic.basis.terms import FUNCTIONS
from mpt_symbolic.derivation import admission, dependence, redundancy
from mpt_symbolic.verification import oracle, precheck
from tests.codegen.uncompiled import plain_kernels, without_jit

NO_SHAPE = [np.empty(0)]


@pytest.mark.parametrize(
    "term",
    [*(f"{f}({'1 + ' * (f == 'acosh')}x*y)" for f in FUNCTIONS), "x**y - 2**-x/(3 - y)*abs(x - 9)"],
)
@pytest.mark.parametrize("names", ["x", "xy", "xxx"])
def test_dual_numbers_differentiate_every_function(term, names):
    point = {"x": 0.4, "y": 1.3}
    with mpmath.workdps(30):
        exact = float(oracle.derivative(term, point, list(names)))
    arrays = {name: np.array([value]) for name, value in point.items()}
    assert dual.derivative(term, arrays, names) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("basis", "low", "high"),
    [
        (Basis("1"), -1, 1),
        (Basis.polynomial(5) + Basis.trigonometric([1, 2]), 300, 310),
        (Basis("x, tanh((x - 265)/10), log(x)"), 1e-3, 900),
        (Basis("1, x, x^3", diffusion="x*(1 - x)"), 0.01, 0.99),
        (Basis("y, x*y; sin(x)", diffusion="x; 1 + y^2"), 0.5, 2),
    ],
)
def test_right_kernels_arouse_no_suspicion(basis, low, high, monkeypatch):
    monkeypatch.setattr(precheck, "_confirm", lambda *_: pytest.fail("the slow path was taken"))
    states = np.random.default_rng(0).uniform(low, high, (30, len(basis.variables)))
    assert precheck.check_path_equation(plain_kernels(basis), states, NO_SHAPE) is None


def test_a_false_identity_stops_the_fit(tmp_path, monkeypatch):
    """Without the other defences, columns are merged on what holds only up to π."""
    monkeypatch.setenv("MPT_CACHE", str(tmp_path))
    monkeypatch.setattr(admission, "find_kink", lambda *_: None)
    monkeypatch.setattr(dependence, "far", lambda _: [])
    monkeypatch.setattr(redundancy, "_family_of", lambda each: frozenset(each.free_symbols))
    monkeypatch.setattr(redundancy, "is_identically_zero", lambda _: True)
    kernels = plain_kernels(Basis("acos(cos(u)), u**2"))
    precheck.check_path_equation(kernels, np.linspace([0.5], [2.5], 20), NO_SHAPE)
    with pytest.raises(SolveError, match="do not give its path equation"):
        precheck.check_path_equation(kernels, np.linspace([0.5], [4], 20), NO_SHAPE)
    t = np.linspace(0, 1, 100)
    with without_jit(), pytest.raises(SolveError, match="do not give its path equation"):
        identify((t, 3.5 + t**2), kernels.basis)


def test_the_noise_must_be_positive_on_the_data():
    kernels = plain_kernels(Basis("x", parameters={"c": (0, 5)}, diffusion="x + c"))
    states, shapes = np.linspace([-3], [-2], 9), np.array([[1.0], [4.0]])
    precheck.check_path_equation(kernels, states, list(shapes))
    with pytest.raises(InputError, match=r"x \+ c is not positive"):
        precheck.check_path_equation(kernels, states, list(shapes[:1]))
