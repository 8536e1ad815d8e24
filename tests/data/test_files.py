"""Binary formats, streams, and files that must be refused."""

import gzip
import os
import pickle
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mpt_symbolic.data import files
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError

T = np.linspace(0, 1, 9)
X = np.round(np.c_[np.sin(T), np.cos(T)], 12)  # openpyxl writes 16 digits only
TABLE = np.c_[T, X]
FRAME = pd.DataFrame(TABLE, columns=["t", "x", "y"])


def save_workbook(file, **sheets):
    with pd.ExcelWriter(file) as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, startrow=2, startcol=1, index=False)


WRITERS = {
    "table.npy": lambda file: np.save(file, TABLE),
    "rows.npy": lambda file: np.save(file, TABLE.T),
    "records.npy": lambda file: np.save(file, FRAME.to_records(index=False)),
    "named.npz": lambda file: np.savez(file, x=X, t=T, epsilon=0.5),
    "unnamed.npz": lambda file: np.savez_compressed(file, T, X),
    "table.npz": lambda file: np.savez(file, data=TABLE),
    "vectors.mat": lambda file: savemat(file, {"T": T, "Y": X[:, 1], "X": X[:, 0], "by": "me"}),
    "structure.mat": lambda file: savemat(file, {"run": {"t": T, "x": X.T}}, do_compression=True),
    "table.mat": lambda file: savemat(file, {"data": TABLE}),
    "indexed.xlsx": FRAME.to_excel,
    "cover.xlsx": lambda file: save_workbook(file, about=pd.DataFrame({"by": ["me"]}), run=FRAME),
}


def assert_table(data):
    assert data.variables == ("x", "y")
    assert np.array_equal(np.c_[data.series[0].t, data.series[0].x], TABLE)


@pytest.mark.parametrize("name", WRITERS)
def test_format_is_told_from_content(tmp_path, name):
    WRITERS[name](tmp_path / name)
    assert_table(read_data((tmp_path / name).rename(tmp_path / "download")))


@pytest.mark.parametrize("name", ["table.npy", "named.npz", "table.mat", "indexed.xlsx"])
def test_truncated_file(tmp_path, name):
    file = tmp_path / name
    WRITERS[name](file)
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(InputError, match=f"cannot read .*{name}"):
        read_data(file)


def test_several_tables_need_a_choice(tmp_path):
    save_workbook(tmp_path / "a.xlsx", first=FRAME * 2, second=FRAME)
    np.savez(tmp_path / "a.npz", first=TABLE[:5], second=TABLE)
    for file in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"'first'.*'second'.*--sheet"):
            read_data(file)
        assert_table(read_data(file, sheet="Second"))
        assert_table(read_data(file, sheet=2))


def test_pickles_are_not_loaded(tmp_path):
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(TABLE))
    np.save(tmp_path / "a.npy", TABLE.astype(object))
    np.savez(tmp_path / "a.npz", t=T, x=X.astype(object))
    for file in tmp_path.iterdir():
        with pytest.raises(InputError, match="never loaded"):
            read_data(file)


def test_size_limit_holds_after_unpacking(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 5000)
    (tmp_path / "a.csv").write_bytes(b"0,1\n" * 2000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0,1\n" * 2000))
    np.savez_compressed(tmp_path / "a.npz", np.zeros((2000, 2)))
    zeros, text = pd.DataFrame(np.zeros((2000, 2))), pd.DataFrame({"note": ["a" * 9000]})
    for name, frame in {"zeros": zeros.rename(columns=str), "text": text}.items():
        frame.to_feather(tmp_path / f"{name}.feather", compression="zstd")
        frame.to_parquet(tmp_path / f"{name}.parquet", compression="zstd")
    for file in tmp_path.iterdir():
        assert file.stat().st_size < 5000 or file.suffix == ".csv"
        with pytest.raises(InputError, match="holds more than"):
            read_data(file)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.csv: No such file"):
        read_data(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_data(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_named_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=[FRAME.to_csv()], daemon=True).start()
    assert_table(read_data(pipe))


def test_standard_input_needs_no_heavy_import():
    script = (
        "import sys; from mpt_symbolic.data.reading import read_data;"
        "print(read_data('-').series[0].x.tolist(),"
        " {'pandas', 'scipy', 'openpyxl', 'charset_normalizer', 'sympy'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], input=b"t,x\n0,3\n1,4\n")
    assert output.strip() == b"[[3.0], [4.0]] set()"
