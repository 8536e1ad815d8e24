import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.library import BUILT_IN, resolve_basis
from mpt_symbolic.codegen.emission import emit
from mpt_symbolic.codegen.naming import module_name
from mpt_symbolic.codegen.store import built_in_folder
from mpt_symbolic.verification import paper
from tests.codegen.uncompiled import without_jit

ROOT = Path(__file__).parents[2]
VARIED = """
from mpt_symbolic import Basis
from mpt_symbolic.codegen.emission import emit

print(emit(Basis("1, x*sin(pi*x), cos(x/2)**2, tanh(x), x/(1 + x**2), log(x)/(x + 2)")))
print(emit(Basis("sin(w*x - y), x/(K + y); exp(x*y)", parameters={"K": (1, 2), "w": (1, 2)})))
print(emit(Basis("x, sin(x)", diffusion="x*(1 + x**2)")))
"""


@pytest.mark.parametrize("name", BUILT_IN)
def test_committed_kernels_are_current(name):
    basis = BUILT_IN[name]
    assert (built_in_folder() / f"{module_name(basis)}.py").read_text() == emit(basis)


def test_the_bytes_do_not_depend_on_the_hash_seed():
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", VARIED], env={**os.environ, "PYTHONHASHSEED": seed}, cwd=ROOT
        )
        for seed in "12"
    }
    assert len(outputs) == 1


def test_users_names_reach_only_a_comment_and_their_ranges_nothing():
    theirs = Basis("np, sin(math*np)", parameters={"math": (1, 2)})
    plain = Basis("x, sin(w*x)", parameters={"w": (3, 4)})
    assert module_name(theirs) == module_name(plain)
    comment, _seal = (line for line in emit(theirs).splitlines() if line not in emit(plain))
    assert comment.startswith("# ") and comment.endswith(": x0 is np, p0 is math")
    assert module_name(Basis("x, 1")) != module_name(Basis("1, x"))


@pytest.mark.parametrize(("frequencies", "bases"), [([1, 2, 5], 1), (["1/2", 3, "pi", "2*pi"], 2)])
def test_one_sine_and_cosine_serve_each_base_frequency(frequencies, bases):
    source = emit(Basis.trigonometric(frequencies))
    assert source.partition("def coefficients")[0].count("= sincos(") == bases


def test_a_coefficient_beyond_floating_point_is_refused():
    with pytest.raises(InputError, match="floating point cannot"):
        emit(Basis("(1e100*x)**2"))


def test_a_module_reads_as_the_paper_does_and_stands_alone():
    source = emit(BUILT_IN["paper"])
    assert "    b[1] = 2*beta0*beta2 + beta1**2 + 3*beta3*s  # of x0\n" in source
    assert set(re.findall(r"^(?:import|from) (\w+)", source, re.M)) == {"math", "numpy", "numba"}
    module, beta, z = {}, np.linspace(-1, 2, 10), np.array([0.3, -1.2])
    with without_jit():
        exec(source, module)
    assert module["theta"](z) == pytest.approx(np.transpose(paper.features(z, np.sin, np.cos)))
    assert module["coefficients"](beta, [0.5]) == pytest.approx(paper.coefficients(beta, 0.5))
    assert module["jacobian"](beta, [0.5])[1, :4].tolist() == [*(2 * beta[2::-1]), 1.5]


def test_large_bases_run_tables_and_keep_their_formulas_in_comments():
    basis = Basis.polynomial(9) + Basis.trigonometric(range(1, 7))
    source = emit(basis)
    assert (
        "THETA_SLOPES_TABLE" in source and "    # b[18] = " not in source.split("G_NUMBERS, G")[0]
    )
    assert "# b[17] = 9*beta9**2, of x0**17" in source


@pytest.mark.parametrize(
    ("stem", "label"),
    [
        ("my_basis", "my_basis"),
        ("wells (2)", "wells__2_"),
        ("paper", "file_paper"),
        ("1", "file_1"),
    ],
)
def test_a_module_is_named_after_its_basis(tmp_path, stem, label):
    file = tmp_path / f"{stem}.py"
    file.write_text("from mpt_symbolic import Basis\nbasis = Basis('x, x^3')")
    names = [module_name(resolve_basis(given, None, ["u"])) for given in (file, "x, x^3", "cubic")]
    assert [name[:-17] for name in names] == [label, "terms", "cubic"]
    assert names[0][-16:] == names[1][-16:]
