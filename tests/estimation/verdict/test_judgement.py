"""What the data cannot decide must be said."""

import re

import numpy as np
import pytest

from mpt_symbolic import Constraints, identify, most_probable_path
from tests.systems import WELL, assert_identified, assert_model, blurred, path, well_path

CASE_ONE = "0.5*x - 1.2*x**3 + sin(x)"


def case_one():
    return path(CASE_ONE, 0.8, 0.0, 1.9, np.linspace(0, 1, 1001))


def test_an_affine_drift_leaves_its_sign_and_epsilon_open():
    result = identify(path("0.4 - 1.3*x", 0.8, 0.0, 1.0))
    assert result.verdict == "ambiguous"
    slopes = sorted(float(model(1) - model(0)) for model in result.models[:2])
    assert slopes == pytest.approx([-1.3, 1.3])
    best = result.to_dict()["models"][0]
    assert best["epsilon"] == best["epsilon_stderr"] == [None]
    assert "no trace" in best["undetermined"][0]["reason"]


def test_exact_twins_are_both_reported():
    # f = a·x + c·exp(-x²) gives the same paths as -a·x + c·exp(-x²) with ε² less by 2a.
    data = path("0.3*x - 0.9*exp(-x**2)", 1.0, -1.0, 2.0)
    result = identify(data, "1, x, x**3, exp(-x**2)")
    assert result.verdict == "ambiguous"
    weaker, stronger = sorted(result.models, key=lambda model: model.epsilon)
    assert_model(stronger, "0.3*x - 0.9*exp(-x**2)", 1.0, 1e-6)
    assert_model(weaker, "-0.3*x - 0.9*exp(-x**2)", 0.4**0.5, 1e-6)


def test_a_family_of_equal_fits_has_null_coefficients():
    data = path("0.6 - 1.5*x/(0.8 + x)", 0.4, 0.3, 1.5)
    result = identify(data, "1, x/(0.8 + x)")
    assert result.verdict == "ambiguous"
    (family, *_) = [model for model in result.models if len(model.terms[0]) == 2]
    assert [term.value for term in family.terms[0]] == [None, None]


@pytest.mark.parametrize("sigma", [1e-4, 1e-3])
def test_terms_that_are_too_alike_are_named(sigma):
    result = identify(blurred(case_one(), sigma))
    assert result.verdict == "ambiguous"
    assert len(result.models) > 1
    assert re.search("cannot be told from|cannot tell whether", result.explanation)
    assert sum(model.probability for model in result.models) <= 1


def test_an_identified_model_names_a_runner_up_that_is_not_negligible():
    data = path("-1.4*sin(x)", 1.5, -1.2, 3.5)
    sure, likely = (identify(blurred(data, sigma), "x, sin(x)") for sigma in (1e-5, 3e-4))
    for result in sure, likely:
        assert_identified(result, "-1.4*sin(x)", 1.5, 0.02)
    assert "no other in this basis comes close" in sure.explanation
    assert "comes close" not in likely.explanation
    percent = re.search(r"The next, at (\S+)%, has the drift \S+x . \S+sin", likely.explanation)
    assert 0.5 <= float(percent[1]) <= 100 * (1 - likely.models[0].probability) + 0.05


def test_the_advised_path_separates_the_rivals():
    def supports(result):
        return [{term.name for term in model.terms[0]} for model in result.models]

    first = blurred(case_one(), 1e-4)
    before = identify(first)
    advice = re.search(r"from (\S+) to (\S+) in time (\S+) ", before.explanation)
    further = most_probable_path(CASE_ONE, 0.8, *map(float, advice.groups()))
    after = identify([first, blurred((further.t, further.x), 1e-4, seed=1)])
    assert len(supports(before)) > 1
    assert [each for each in supports(after) if each in supports(before)] == [
        {"x", "x**3", "sin(x)"}
    ]


@pytest.mark.parametrize("sigma", [0, 1e-5])
def test_a_drift_outside_the_basis_is_no_fit(sigma):
    paths = [blurred(path("sin(3*x) - x", 0.8, x, -2.5 * x), sigma) for x in (-1, 1.2)]
    assert identify(paths, "cubic").verdict == "no_fit"


@pytest.mark.parametrize("drift", ["0.6*sin(3*x)", "0.8*x - tanh(2*x)", "0.5*x**7 - x"])
def test_a_rich_basis_does_not_pass_off_a_mimic(drift):
    assert identify(path(drift, 0.6, -0.9, 2.0, np.linspace(0, 0.8, 401))).verdict != "identified"


def test_standard_errors_reach_the_cramer_rao_bound():
    def samples(p):
        return path(f"{p[0]}*x + {p[1]}*x**3", p[2], p[3], p[4])[1][:, 0]

    truth, sigma = np.array([0.5, -1.2, 0.8, -1.0, 2.4]), 1e-5
    slopes = np.array([samples(truth + h) - samples(truth - h) for h in 1e-5 * np.eye(5)]) / 2e-5
    bound = sigma * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))[:3]
    model = identify(blurred(well_path(), sigma), noise=sigma).models[0]
    found = [*model.terms[0], *model.intensities]
    np.testing.assert_allclose([each.stderr for each in found], bound, rtol=0.02)
    assert (abs(np.array([each.value for each in found]) - truth[:3]) < 4 * bound).all()


def test_a_loose_epsilon_is_not_called_identified():
    known = Constraints(include=["x", "x**3"], bounds={"x**3": (None, 0)})
    loose, tight = (
        identify(blurred(well_path(), s), "x, x**3", constraints=known) for s in (0.012, 1e-4)
    )
    assert loose.verdict == "ambiguous"
    assert "ε has a standard error" in loose.explanation
    assert_identified(tight, WELL, 0.8, 0.02)


def test_terms_may_cancel_as_far_as_an_offset_needs():
    schloegl = "6 - 11*x + 6*x**2 - x**3"
    assert_identified(identify(path(schloegl, 0.5, 0.9, 2.3), "quintic"), schloegl, 0.5, 1e-6)
    t, x = path("x - x**3", 0.6, -1.0, 2.4)
    assert_identified(identify((t, x + 20), "cubic"), "7980 - 1199*x + 60*x**2 - x**3", 0.6, 1e-4)


def test_a_twin_that_lies_close_by_is_reported():
    result = identify(path("0.01*x + exp(-x**2)", 0.8, -1.0, 2.0), "1, x, x**3, exp(-x**2)")
    assert sorted(model.epsilon[0] ** 2 for model in result.models) == pytest.approx([0.62, 0.64])


@pytest.mark.parametrize("seed", range(8))
def test_twins_survive_the_fit_of_a_shape_parameter(seed):
    data = blurred(path("0.2*x + exp(-x**2)", 0.9, -1.0, 2.0), 1e-6, seed)
    result = identify(data, "x, exp(-w*x**2)", {"w": (0.2, 5)})
    squares = sorted(model.epsilon[0] ** 2 for model in result.models[:2])
    assert squares == pytest.approx([0.41, 0.81], abs=0.01)


def test_a_precise_path_does_not_hide_the_misfit_of_another():
    other = blurred(path("0.52*x - 1.2*x**3", 0.8, -1.0, 2.4), 1e-4)
    result = identify([well_path(), other])
    assert result.verdict != "identified"


def test_advice_on_centred_data_is_in_the_users_coordinates():
    t, x = blurred(path("x - x**3", 0.6, -1.0, 1.3), 1e-3)
    explanation = identify([(t, 100 + x), (t, 100 - x)], center=True).explanation
    ends = re.search(r"from (\S+) to (\S+) in time", explanation).groups()
    assert all(97 < float(end) < 103 for end in ends)


def test_a_term_that_trades_against_epsilon_is_not_ruled_out():
    """With g² = s·x, the paths of f = a - x show only (a - s/4)(a - 3s/4), as those of -x do."""
    ends = [(0.4, 1.6), (1.8, 0.7)]
    paths = [most_probable_path("1 - x", 0.6, a, b, 2, diffusion="x") for a, b in ends]
    result = identify(paths, "cubic", diffusion="x", constraints=Constraints(stable=[1]))
    assert result.verdict == "ambiguous"
