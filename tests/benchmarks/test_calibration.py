"""The calibration benchmark must notice a wrong answer."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from mpt_symbolic import Basis, Model, Result
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.results.model import Estimate
from scripts.benchmark import PARTS
from scripts.benchmarks.calibration import summary
from scripts.benchmarks.calibration.design import TRIALS
from scripts.benchmarks.calibration.running import RANGES, outcome
from scripts.benchmarks.calibration.scoring import score
from scripts.benchmarks.laboratory.literature import DOUBLE_WELL
from scripts.benchmarks.page import PAGE, with_tables

ROOT = Path(__file__).parents[2]


def model(coefficients):
    terms = tuple(Estimate(term, value, 0.01) for term, value in coefficients.items())
    size = len(terms) + 1
    covariance = tuple(tuple(1e-4 * (i == j) for j in range(size)) for i in range(size))
    return Model((terms,), (Estimate("x", 0.6, 0.01),), (), ((-2, 2),), covariance, 1.0)


def scored(verdict, *models):
    return score(DOUBLE_WELL, Result(verdict, "", models, Basis.polynomial(5)))


def test_every_truth_is_in_its_basis():
    assert len(TRIALS) >= 1000
    for system in {trial.system for trial in TRIALS}:
        ranges = {name: RANGES[name] for name in system.parameters}
        basis = resolve_basis(system.basis, ranges, tuple("xyz"[: system.dimensions]))
        assert all(map(set.issubset, map(set, system.drift), basis.terms)), system.name


def test_wrong_terms_and_distant_values_are_not_the_truth():
    near, far = model({"x": 1.03, "x**3": -1}), model({"x": 1.06, "x**3": -1})
    other = model({"x": 1, "x**3": -1, "x**5": 0})
    assert scored("identified", near)["covered"]["coefficients"] == [False, True, True]
    assert [scored("identified", each)["rank"] for each in (near, far, other)] == [0, None, None]
    assert scored("ambiguous", replace(other, probability=0.0), near)["rank"] == 1


def test_the_landscapes_intervals_meet_the_true_values():
    right = scored("identified", model({"x": 1, "x**3": -1}))["covered"]
    wrong = scored("identified", model({"x": 1.2, "x**3": -1}))["covered"]
    for name in "positions", "barriers", "times":
        assert (right[name], wrong[name]) == ([True, True], [False, False])


def test_the_targets_count_what_they_name():
    common = {"kind": "fine", "random": True}
    cases = ("identified", 0), ("identified", None), ("ambiguous", 2), ("error", None)
    outcomes = [common | {"verdict": verdict, "rank": rank} for verdict, rank in cases]
    assert [ratio.measured for ratio in summary.targets(outcomes)] == [50, 50, 25]


def test_a_scaled_constant_reaches_those_derived_from_it_and_its_importers():
    code = (
        "from scripts.benchmarks.constants import read_factors, scale;"
        "scale(read_factors(['curve.DEGREE=0.5']));"
        "from mpt_symbolic.forward.action import WEIGHTS; print(len(WEIGHTS))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b"6"


def test_a_run_is_logged_and_resumed(tmp_path):
    from scripts.benchmarks.calibration.command import command

    log = tmp_path / "log"
    chosen = ["--kind", "solver", "--system", "double well", "--flaw", "none", "--log", log]
    for extra in [], ["--resume"]:
        command.main([*map(str, chosen), *extra], standalone_mode=False)
    outcomes = [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()]
    assert [each["rank"] for each in outcomes] == [0, 0, 0]


def test_each_part_replaces_its_own_tables_on_the_page():
    page = PAGE.read_text("utf-8")
    for part in (*PARTS, "calibration"):
        once = with_tables(page, part, r"| \g<0> |")
        assert once.count(r"| \g<0> |") == 1
        assert once.count("\n## ") == page.count("\n## ")
        assert with_tables(once, part, "later") == with_tables(page, part, "later")


def test_a_solvers_error_adds_no_term_beside_a_shape_parameter():
    found = outcome(61, seed=2)  # two exact paths of the gene switch
    assert (found["system"], found["verdict"], found["rank"]) == ("gene switch", "identified", 0)
