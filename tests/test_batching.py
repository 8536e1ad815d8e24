import csv
import inspect
import os
import re
from functools import cache, wraps

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

from mpt_symbolic import (
    Constraints,
    SolveError,
    batching,
    cut_windows,
    identify,
    identify_each,
    load_kernels,
    read_data,
)
from mpt_symbolic.published.method import GRID, fit_published
from tests.systems import (
    WELL,
    as_series,
    blurred,
    coefficients,
    diffusions,
    path,
    scattered_paths,
    well_path,
)

BASIS = "x, x**3, cos(x)"  # not built in, so each worker must generate it


@pytest.fixture(scope="module")
def sources():
    return [
        well_path(),
        "no such file.csv",
        path("cos(x)", 0.5, 0.0, 1.7),
        path(WELL, 0.4, 1.0, -2.0),
    ]


def test_processes_give_the_serial_table(sources):
    serial = identify_each(sources, basis=BASIS)
    assert [row[1] for row in serial.rows] == ["identified", "error", "identified", "identified"]
    assert [serial.rows[k][3] for k in (0, 2, 3)] == pytest.approx([0.8, 0.5, 0.4])
    assert identify_each(sources, basis=BASIS, jobs=2) == serial


def test_no_cell_of_the_written_table_is_a_spreadsheet_formula(tmp_path):
    table = identify_each(["=1+1.csv", path("-x**3", 0.5, -1.0, 2.0)], basis="cubic")
    table.write_csv(tmp_path / "summary.csv")
    missing, fitted = csv.DictReader((tmp_path / "summary.csv").read_text("utf-8").splitlines())
    assert missing["data"] == " =1+1.csv"
    assert not any(cell.startswith(("=", "-")) for cell in [*missing.values(), *fitted.values()])
    assert coefficients(fitted["drift"]) == pytest.approx(coefficients("-x**3"))


def test_a_dask_cluster_without_a_shared_cache_gives_the_serial_results(sources, tmp_path):
    def own_cache():
        os.environ["MPT_CACHE"] = str(tmp_path / str(os.getpid()))

    data, kernels = read_data(sources[2]), load_kernels(BASIS)
    weights = GRID[:: len(GRID) // 8]
    serial = identify_each(sources, basis=BASIS), fit_published(data, kernels, weights=weights)
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, Client(cluster) as client, joblib.parallel_config("dask"):
        client.run(own_cache)
        table = identify_each(sources, basis=BASIS, jobs=-1)
        published = fit_published(data, kernels, -1, weights=weights)
    assert list(tmp_path.glob("*/terms_*.py"))
    assert table == serial[0]
    np.testing.assert_equal(published.grid.rows, serial[1].grid.rows)


def test_a_backend_that_returns_no_generator():
    with joblib.parallel_config("multiprocessing"):
        table = identify_each([well_path(), "no such file.csv"], basis="cubic", jobs=2)
    assert [row[1] for row in table.rows] == ["identified", "error"]
    assert table.rows[0][3] == pytest.approx(0.8)


@cache
def hopping():
    x = diffusions(lambda x: x - x**3, 0.8, [1.0], 0.1, 2000)[0]
    return 0.1 * np.arange(len(x)), x


def angle():
    x = diffusions(lambda x: -np.sin(x), 1.2, [0.0], 0.1, 1000)[0]
    return 0.1 * np.arange(len(x)), x % (2 * np.pi)


def crossings(duration=None):
    runs = diffusions(lambda x: x - x**3, 0.8, [-1.0, 1.0] * 15, 0.1, 400)
    return cut_windows(as_series(runs, 0.1), (None, -0.5), (0.5, None), duration)


def focus():
    """Paths of a system whose only fixed point is (0.2, 0.2)."""
    return scattered_paths("0.408 - x - x**3 - y; x - y", (0.5, 0.6), 4)


CASES = {
    "path": (well_path, {}),
    "paper": (well_path, {"basis": "cubic", "method": "paper"}),
    "known": (well_path, {"basis": "cubic", "constraints": Constraints(include=["x^2"])}),
    "noise": (
        lambda: blurred(well_path(), 1e-5),
        {"basis": "cubic", "noise": 1e-5, "center": True},
    ),
    "shape": (well_path, {"basis": "1, x, x**2/(K + x**2)", "parameters": {"K": (0.5, 50)}}),
    "system": (focus, {}),
    "recording": (hopping, {"kind": "recording"}),
    "diffusion": (hopping, {"kind": "recording", "basis": "cubic", "diffusion": "1, x^2"}),
    "angle": (angle, {"kind": "recording", "period": 2 * np.pi}),
    "transitions": (lambda: crossings(2.0), {"kind": "transitions", "basis": "cubic"}),
    "reactive": (crossings, {"kind": "reactive", "basis": "cubic", "levels": (-0.5, 0.5)}),
}


def numbers(cell):
    """The decimal numbers in a cell; a term's power is none."""
    return [float(text) for text in re.findall(r"-?\d+(?:\.\d+(?:e[-+]\d+)?|e[-+]\d+)", str(cell))]


def flat(values):
    return [float(n) for value in values if value is not None for n in np.ravel(value)]


def only_row(table):
    (row,) = table.rows
    return dict(zip(table.columns, row, strict=True))


@pytest.mark.parametrize("case", CASES)
def test_a_row_is_the_single_result(case):
    make, options = CASES[case]
    row, result = only_row(identify_each([make()], **options)), identify(make(), **options)
    best = result.models[0]
    assert (row["verdict"], row["rivals"]) == (result.verdict, len(result.models) - 1)
    assert (row["drift"], row["diffusion"]) == ("; ".join(best.drift), "; ".join(best.diffusion))
    assert row["message"] == " ".join([result.explanation, *result.warnings])
    expected = {
        "epsilon": best.epsilon,
        "epsilon_stderr": [noise.stderr for noise in best.intensities],
        "drift_stderr": [term.stderr for terms in best.terms for term in terms],
        "diffusion_stderr": [term.stderr for terms in best.diffusion_terms for term in terms],
    }
    for column, values in expected.items():
        assert numbers(re.sub(r"[^,;]*:", "", str(row[column]))) == flat(values), column


def test_the_wells_barriers_and_times_are_the_landscapes():
    options = {"kind": "recording", "basis": "cubic"}
    row = only_row(identify_each([hopping()], **options))
    landscape = identify(hopping(), **options).landscape()
    (left, _, right), ways = landscape.equilibria, landscape.passages
    assert numbers(row["wells"]) == [left.position, right.position] == pytest.approx([-1, 1], 0.1)
    assert numbers(row["well_intervals"]) == [*left.position_interval, *right.position_interval]
    assert numbers(row["passages"]) == flat((way.start, way.end) for way in ways)
    columns = {"barrier": "barriers", "barrier_kt": "barriers_kt", "mean_time": "mean_times"}
    for name, column in columns.items():
        assert numbers(row[column]) == [getattr(way, name) for way in ways]
        intervals = [getattr(way, f"{name}_interval") for way in ways]
        assert numbers(row[f"{name}_intervals"]) == flat(intervals)


def test_the_wells_of_a_system_are_its_stable_points():
    row = only_row(identify_each([focus()]))
    assert numbers(row["wells"]) == pytest.approx([0.2, 0.2], 1e-4)


def test_every_option_of_identify_reaches_it_unchanged(monkeypatch):
    @wraps(identify)
    def record(_data, **options):
        received.append(options)
        raise SolveError("not fitted")

    names = inspect.signature(identify).parameters.keys() - {"data", "jobs"}
    options = {name: object() for name in names} | {"kind": "reactive", "method": "paper"}
    received = []
    monkeypatch.setattr(batching, "identify", record)
    identify_each([well_path()], **options)
    identify_each([well_path()])
    assert received == [options, {}]
    with pytest.raises(TypeError, match="bassis"):
        identify_each(["absent.csv"], bassis="cubic")


def test_basis_files_are_read_before_the_work_is_sent(tmp_path):
    def read_and_remove(source):
        file.unlink(missing_ok=True)
        return read_data(source)

    file = tmp_path / "terms.py"
    file.write_text("from mpt_symbolic import Basis\nbasis = Basis.polynomial(3)\n")
    table = identify_each([well_path()] * 2, basis=file, read=read_and_remove)
    assert [row[1] for row in table.rows] == ["identified"] * 2


def test_the_series_of_one_data_set_are_fitted_apart():
    table = identify_each(read_data(well_path(), split=200), basis="cubic")
    assert [row[0].partition("t = ")[2] for row in table.rows] == ["0 to 0.4975", "0.5 to 0.9975"]
    assert [row[3] for row in table.rows] == pytest.approx([0.8, 0.8], 1e-3)


def test_the_table_has_a_short_form():
    table = identify_each([well_path(), *["<b>\x1b[2J.csv"] * 500], basis="cubic")
    text, html = repr(table), table._repr_html_()
    assert re.search(r"identified +0\.5\*x - 1\.2\*x\*\*3 +0\.8 +-0\.6455; 0\.6455", text)
    assert "1 identified, 500 error" in text and text.splitlines()[22:] == ["  and 481 more"]
    assert html.count("<tr>") == 22 and "&lt;b&gt;" in html
    assert "<b>" not in html and "\x1b" not in text
