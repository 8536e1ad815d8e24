import pickle

import numpy as np
import pytest

from mpt_symbolic import Basis, InputError, load_kernels
from mpt_symbolic.basis.basis import drift_only, renamed
from mpt_symbolic.basis.library import resolve_basis

K = {"K": (1.0, 2.0)}


def test_diffusion_is_part_of_a_basis():
    basis = Basis("1, x", parameters=K, diffusion="K + x^2")
    assert basis.diffusion == (("K + x**2",),)
    assert Basis("1, x").diffusion == ()
    assert eval(repr(basis)) == basis == pickle.loads(pickle.dumps(basis))
    assert len({basis, drift_only(basis), Basis("1, x", parameters=K, diffusion="K + x")}) == 3
    assert renamed(basis, ["n"]).diffusion == (("K + n**2",),)
    assert (basis + "x^3").diffusion == basis.diffusion
    assert (basis + Basis("x", diffusion="1")).diffusion == (("K + x**2", "1"),)
    assert "g^2" in basis._repr_latex_()


@pytest.mark.parametrize(
    ("terms", "columns", "diffusion", "variables", "expected"),
    [
        (None, ["count"], "1, x", ("count",), [("1", "count")]),
        ("1, n", ["count"], "count", ("n",), [("n",)]),
        ("1, x", ["count"], Basis.polynomial(1, "n"), ("x",), [("1", "x")]),
        ("1", None, "n", ("n",), [("n",)]),
        ("cubic", ["r"], "cubic", ("r",), [("1", "r", "r**2", "r**3")]),
        (None, ["a", "b"], "x; y^2", ("a", "b"), [("a",), ("b**2",)]),
        ("x, y", ["a", "b"], "a; b", ("x", "y"), [("x",), ("y",)]),
        (Basis("a; b", "a, b", diffusion="a; 1"), ["b", "a"], None, ("b", "a"), [("1",), ("a",)]),
        (Basis("x", parameters=K, diffusion="K + x"), None, "x", ("x",), [("x",)]),
    ],
)
def test_diffusion_takes_the_forms_of_a_basis(terms, columns, diffusion, variables, expected):
    basis = resolve_basis(terms, None, columns, diffusion)
    assert (basis.variables, list(basis.diffusion), basis.parameters) == (variables, expected, {})


def test_a_file_defines_the_diffusion(tmp_path):
    file = tmp_path / "counts.py"
    file.write_text("from mpt_symbolic import Basis\nbasis = Basis('1, n', diffusion='n')")
    assert resolve_basis(file).diffusion == (("n",),)
    assert resolve_basis("cubic", diffusion=file).diffusion == (("x",),)


@pytest.mark.parametrize(
    ("parameters", "diffusion", "message"),
    [
        (None, "K + x", "unknown symbol 'K'"),
        (K, "x", "'K' is in no term"),
        (None, "x, x", "in the diffusion twice"),
        (None, "x; x", "the diffusion has 2 lists"),
        (None, "", "the diffusion has 0 terms"),
        (None, "cubik", "unknown diffusion"),
        (None, "cubic-2d", "the diffusion is in x, y"),
    ],
)
def test_bad_diffusion_is_refused(parameters, diffusion, message):
    with pytest.raises(InputError, match=message):
        resolve_basis("cubic", parameters, diffusion=diffusion)


def test_kernels_of_the_drift_keep_the_parameters_of_the_noise():
    kernels = load_kernels(drift_only(resolve_basis("cubic", K, diffusion="1, K + x")))
    x = np.array([0.5, 2.0])
    np.testing.assert_allclose(kernels.terms(x, [1.5]), x[:, None] ** np.arange(4))
    assert not kernels.term_slopes(x, [1.5])[1].any()
