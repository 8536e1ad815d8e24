import pytest

from mpt_symbolic import Basis, InputError
from mpt_symbolic.basis.library import resolve_basis


def test_the_default_is_the_papers_basis_or_a_cubic():
    assert resolve_basis(None) == Basis(
        "1, x, x^2, x^3, x^4, x^5, sin(x), cos(x), sin(2*x), cos(2*x)"
    )
    assert resolve_basis(None, columns=["u", "w"]) == Basis.polynomial(3, "u, w")


def test_variables_follow_the_columns():
    assert resolve_basis("cubic", columns=["angle"]) == Basis.polynomial(3, "angle")
    assert resolve_basis("angle", columns=["angle"]) == Basis("angle")
    assert resolve_basis("x, x^3", columns=["angle"]).variables == ("x",)
    assert resolve_basis(Basis("x; y^2"), columns=["y", "x"]).terms == (("y**2",), ("x",))


def test_ranges_replace_those_of_a_basis():
    basis = Basis("sin(w*x)", parameters={"w": (1, 2)})
    assert resolve_basis(basis, {"w": (3, 4)}).parameters == {"w": (3, 4)}


def test_a_file_is_run_and_its_prints_stay_off_standard_output(tmp_path, capsys):
    file = tmp_path / "mine.py"
    file.write_text("from mpt_symbolic import Basis\nprint('hello')\nbasis = Basis('x')")
    assert resolve_basis(file) == resolve_basis(str(file)) == Basis("x")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("basis = ['x']", "defines no Basis named 'basis'"),
        ("\n1/0", "line 2: ZeroDivisionError"),
        ("basis = (", "SyntaxError"),
        ("raise SystemExit(0)", "line 1: SystemExit"),
        ("from mpt_symbolic import Basis\nBasis('sni(x)')", "line 2: unknown function"),
    ],
)
def test_a_faulty_file_is_named_with_its_line(tmp_path, source, cause):
    file = tmp_path / "mine.py"
    file.write_text(source)
    with pytest.raises(InputError, match=f"mine.py.*{cause}"):
        resolve_basis(file)


@pytest.mark.parametrize(
    ("given", "columns", "cause"),
    [
        ("missing.py", None, "does not exist"),
        ("cubik", None, "unknown basis 'cubik'"),
        ("cubic-2d", ["x"], "the data hold x"),
    ],
)
def test_refusals_name_the_cause(given, columns, cause):
    with pytest.raises(InputError, match=cause):
        resolve_basis(given, columns=columns)


def test_the_default_for_six_variables_is_quadratic():
    (terms, *_) = resolve_basis(None, columns=list("abcdef")).terms
    assert len(terms) == 1 + 6 + 21
