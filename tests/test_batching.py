import csv
import os

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster

from mpt_symbolic import identify_each, load_kernels, read_data
from mpt_symbolic.published.method import GRID, fit_published
from tests.systems import WELL, coefficients, path, well_path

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
