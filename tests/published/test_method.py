import csv
import json

import numpy as np
import pytest
import sympy as sp

from mpt_symbolic import Basis, InputError, load_kernels
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.published.choice import select
from mpt_symbolic.published.loop import Errors, Trial
from mpt_symbolic.published.method import GRID, fit_published
from mpt_symbolic.published.regression import Reading, set_up
from mpt_symbolic.results.storage import encode

WEIGHTS = GRID[::29]
T = np.linspace(0, 1, 101)


def fit(dataset, basis=None, **options):
    return fit_published(dataset, load_kernels(basis), weights=WEIGHTS, **options)


def one_path(t, x):
    return Dataset((Series(t, x[:, None].copy(), "the path"),), ("x",))


def double_well(x):
    return 0.5 * x - 1.2 * x**3


def case_one(x):
    return double_well(x) + sp.sin(x)


@pytest.mark.parametrize(
    ("drift", "terms"),
    [(sp.cos, {"cos(x)": 1}), (double_well, {"x": 0.5, "x**3": -1.2})],
    ids=["III", "II"],
)
def test_the_papers_cases_come_out_within_half_a_percent(paths, drift, terms):
    record = fit(paths(drift))
    best = record.models[0]
    assert {term.name: term.value for term in best.terms[0]} == pytest.approx(terms, rel=0.005)
    assert best.epsilon == pytest.approx((0.8,), rel=0.005)
    assert best.extent[0] == pytest.approx((0, 2**0.5))
    assert (record.method, record.verdict) == ("paper", "ambiguous")
    assert "cannot rule out" in record.explanation


def test_a_model_that_misses_the_path_is_no_fit(paths):
    record = fit(paths(case_one))
    z, step = np.linspace(0, 2**0.5, 50), 1e-4

    def acceleration(f, epsilon):
        below, at, above = (np.array([float(f(x)) for x in z + k * step]) for k in (-1, 0, 1))
        return (
            at * (above - below) / (2 * step) + epsilon**2 * (above - 2 * at + below) / 2 / step**2
        )

    true, found = (
        acceleration(case_one, 0.8),
        acceleration(record.models[0], *record.models[0].epsilon),
    )
    assert np.linalg.norm(found - true) > 0.02 * np.linalg.norm(true)
    assert record.verdict == "no_fit"
    assert "the method's failure" in record.explanation


def test_noise_is_named_as_the_cause_of_no_fit(paths):
    (series,) = paths(sp.cos).series
    noise = np.random.default_rng(0).normal(0, 1e-4, len(series.t))
    record = fit(one_path(series.t, series.x[:, 0] + noise), "cubic")
    assert record.verdict == "no_fit"
    assert "too noisy" in record.explanation


def test_several_paths_stack_their_rows(paths):
    best = fit(paths(double_well, 1.2, -0.9), "cubic").models[0]
    assert best([-1, 0.5]) == pytest.approx([0.7, 0.1], rel=0.005)
    assert best.extent[0] == pytest.approx((-0.9, 1.2))


def test_an_affine_drift_leaves_epsilon_and_its_sign_open():
    record = fit(one_path(T, np.sinh(2 * T)), "x")
    assert record.verdict == "ambiguous"
    assert sorted(model(1.0) for model in record.models) == pytest.approx([-2, 2], rel=1e-3)
    assert record.models[0].epsilon == (None,)


@pytest.mark.parametrize(
    "x", [np.arange(101.0), 1e12 * np.sinh(T), 1e-30 * np.sinh(T)], ids=["line", "huge", "tiny"]
)
@pytest.mark.filterwarnings("error")
def test_extreme_paths_give_a_result_that_can_be_stored(x, capfd):
    record = fit(one_path(np.arange(101.0), x))
    json.dumps(encode(record, whole=True), allow_nan=False)
    assert record.verdict != "identified"
    assert capfd.readouterr().out == ""


def test_the_commonest_support_near_the_least_misfit_is_chosen():
    kernels = load_kernels("cubic")
    regression = set_up(one_path(T, np.sinh(T)), kernels, Reading())

    def chosen(*betas):
        trials = [Trial(0, 0, 0, np.array([*b, 0, 0, 1]), Errors(*[0] * 6), True) for b in betas]
        return [tuple(each.trial.u[:2]) for each in select(trials, regression, kernels)]

    # The path obeys z̈ = z, and these models say z̈ = β₀β₁ + β₁² z.
    assert chosen((1e-4, 1), (0, 1.0003), (0, 1.0002), (0.5, 1)) == [(0, 1.0002), (1e-4, 1)]
    assert chosen((1e-4, 1), (0, 1.003), (0, 1.002)) == [(1e-4, 1), (0, 1.002)]
    assert chosen((0, 2), (0, 3), (0.5, 1)) == [(0.5, 1)]


def test_the_grid_is_the_papers_and_is_written_as_csv(paths, tmp_path):
    np.testing.assert_allclose(
        GRID, [(0.025 * k, 0.01 * j) for k in range(17) for j in range(1, 31)]
    )
    record = fit(paths(double_well), "cubic")
    record.grid.write_csv(tmp_path / "grid.csv")
    header, *rows = csv.reader((tmp_path / "grid.csv").read_text().splitlines())
    assert " ".join(header) == "kappa1 kappa2 threshold E1 E2 E3 E4 E5 E6 1 x x**2 x**3 epsilon"
    assert [(float(row[0]), float(row[1])) for row in rows] == list(WEIGHTS)
    assert record.models[0].epsilon[0] in [float(row[-1]) for row in rows]


def test_worker_processes_give_the_serial_result(paths):
    assert fit(paths(sp.cos), jobs=2) == fit(paths(sp.cos))


@pytest.mark.parametrize(
    ("basis", "message"),
    [
        ("cubic-2d", "takes one variable"),
        (Basis("x/(K + x)", parameters={"K": (1, 2)}), "shape parameter K"),
        ("x, exp(x)", r"not 'exp\(x\)'"),
        ("x*sin(x)", "only powers, sines and cosines"),
        ("sin(x**2)", "only powers, sines and cosines"),
        ("1", "not constant"),
    ],
)
def test_a_basis_that_the_method_cannot_take_is_refused(basis, message):
    with pytest.raises(InputError, match=message):
        fit(one_path(T, np.sinh(T)), basis)


@pytest.mark.parametrize(
    ("t", "x", "message"),
    [(T**2, T, "the path is unevenly"), (T[:3], T[:3], "3 samples"), (T, 1e40 * T, "overflow")],
    ids=["uneven", "short", "overflowing"],
)
def test_samples_that_the_method_cannot_take_are_refused(t, x, message):
    with pytest.raises(InputError, match=message):
        fit(one_path(t, x))
