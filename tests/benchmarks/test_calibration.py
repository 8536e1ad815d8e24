"""The calibration benchmark must notice a wrong answer."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase

import pytest

from mpt_symbolic import Basis, Model, Result, identify
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.forward.paths.action import WEIGHTS
from mpt_symbolic.results.model import Estimate
from scripts.benchmark import PARTS
from scripts.benchmarks.calibration import summary
from scripts.benchmarks.calibration.design import TRIALS
from scripts.benchmarks.calibration.running import RANGES, outcome
from scripts.benchmarks.calibration.scoring import score
from scripts.benchmarks.calibration.sensitivity import culprits
from scripts.benchmarks.constants import read_by
from scripts.benchmarks.laboratory.literature import DOUBLE_WELL
from scripts.benchmarks.page import PAGE, with_tables
from tests.systems import well_path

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
        "from mpt_symbolic.forward.paths import action;"
        "from mpt_symbolic.estimation.search import gauss_newton as descent;"
        "scale(read_factors(['curve.DEGREE=0.5']));"
        "print(len(action.WEIGHTS));"
        "scale(read_factors(['gauss_newton.RELATIVE_GAIN=2']));"
        "print(len(action.WEIGHTS), descent._least_gain(1e6));"
        "scale({}); print(descent._least_gain(1e6))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert [float(each) for each in printed] == [6, len(WEIGHTS), 2e4, 1e4]


def test_a_derived_constant_can_be_scaled_and_any_can_be_zeroed():
    code = (
        "from scripts.benchmarks.constants import read_factors, scale;"
        "from mpt_symbolic.estimation.verdict import misfit; before = misfit.MISFIT;"
        "scale(read_factors(['misfit.MISFIT=2', 'misfit.CANCELLATION=0']));"
        "print(misfit.MISFIT / before, misfit.CANCELLATION)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert [float(each) for each in printed] == [2, 0]


def test_group_screening_finds_each_constant_that_matters_in_few_fits():
    fits = []

    def fit(group):
        fits.append(group)
        return "".join(sorted({"c", "t"} & set(group))) or "plain"

    assert dict(culprits(ascii_lowercase, fit, "plain")) == {"c": "c", "t": "t"}
    assert len(fits) < len(ascii_lowercase)


def test_a_fit_reads_only_the_constants_of_its_kind():
    read = {name.split(".", 2)[2] for name in read_by(lambda: identify(well_path(), "cubic"))}
    assert {"smoothing.curves.GROWTH", "search.gauss_newton.PATIENCE"} <= read
    assert not any(name.startswith(("grid.", "gaussian.", "scalar.")) for name in read)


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


@pytest.mark.parametrize(
    ("number", "system"),
    [
        (61, "gene switch"),  # a solver's error adds no term beside a shape parameter
        (513, "van der Pol"),  # the flow is stiff at a state that the error control did not see
        (931, "budworm, fluctuating"),  # a quantum is coarse only where g is least
    ],
)
def test_hard_trials_are_identified(number, system):
    found = outcome(number, seed=2)
    assert (found["system"], found["verdict"], found["rank"]) == (system, "identified", 0)


@pytest.mark.parametrize(
    ("number", "system"),
    [
        (618, "Maier-Stein"),  # it is a rival of the twin with wells
        (627, "double well"),  # a steep drift gains by an error of the Kalman filter's
        (642, "triple well"),  # it is one of many twins, each of them improbable
        (656, "thermohaline"),  # it is a second optimum with the same signs
    ],
)
def test_the_truth_is_listed_in_trials_that_cannot_decide(number, system):
    found = outcome(number, seed=2)
    assert (found["system"], found["verdict"]) == (system, "ambiguous")
    assert found["rank"] is not None


def test_a_noisy_cut_keeps_the_truth_listed():
    """The state at such a cut is not Gaussian."""
    assert outcome(672, seed=5)["rank"] is not None
