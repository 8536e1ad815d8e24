"""Writing computed paths in the format that a file's suffix names."""

import gzip
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.writing import format_table
from mpt_symbolic.errors import InputError
from mpt_symbolic.output import replacing

# Suffixes that promise something else than text. Any other, such as .txt or .dat, gets CSV.
UNWRITTEN = {
    *(".xlsx", ".xlsm", ".xls", ".ods", ".h5", ".hdf5", ".hdf", ".nc", ".parquet", ".feather"),
    *(".arrow", ".json", ".pkl", ".pickle", ".rds", ".zip", ".tar", ".bz2", ".xz", ".zst"),
    *(".png", ".jpg", ".jpeg", ".svg", ".pdf", ".eps", ".html", ".xml"),
}


def check_format(file: Path | None) -> None:
    """Refuse a name that promises a format which is not written, before any long work."""
    suffixes = [suffix.lower() for suffix in file.suffixes] if file else []
    packed = suffixes[-1:] == [".gz"]
    inner = "".join(suffixes[-2:-1] if packed else suffixes[-1:])
    if inner in UNWRITTEN or (packed and inner in _BINARY):
        raise InputError(
            f"cannot write paths as {inner}{'.gz' * packed}. "
            f"End the name in .csv, .tsv, .csv.gz or one of {', '.join(_BINARY)}."
        )


def write_paths(data: Dataset, file: Path | None) -> None:
    """Write UTF-8 CSV to standard output, or a file atomically."""
    if file is None or file == Path("-"):
        sys.stdout.buffer.writelines(_text(data, ".csv"))
        sys.stdout.buffer.flush()
        return
    suffix = file.suffix.lower()
    with replacing(file) as scratch, scratch.open("wb") as stream:
        if suffix in _BINARY:
            _BINARY[suffix](stream, _columns(data))
        elif suffix == ".gz":
            with gzip.GzipFile("", "wb", fileobj=stream, mtime=0) as packed:
                packed.writelines(_text(data, Path(file.stem).suffix.lower()))
        else:
            stream.writelines(_text(data, suffix))


def _text(data: Dataset, suffix: str) -> Iterator[bytes]:
    for chunk in format_table(data.series, data.variables + data.inputs):
        yield (chunk.replace(",", "\t") if suffix == ".tsv" else chunk).encode()


def _columns(data: Dataset) -> dict[str, Floats]:
    """The columns of the CSV table, by name."""
    lengths = [len(series.t) for series in data.series]
    numbers = {"path": np.repeat(1.0 + np.arange(len(lengths)), lengths)}
    states = np.concatenate([series.points for series in data.series]).T
    return {
        **(numbers if len(lengths) > 1 else {}),
        "t": np.concatenate([series.t for series in data.series]),
        **dict(zip(data.variables + data.inputs, states, strict=True)),
    }


def _npy(stream: BinaryIO, columns: dict[str, Floats]) -> None:
    """A record array, which keeps the columns' names."""
    np.save(stream, np.rec.fromarrays(columns.values(), [(name, float) for name in columns]))


def _npz(stream: BinaryIO, columns: dict[str, Floats]) -> None:
    """Member by member, since `numpy.savez` would take a variable named `file` for its own."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, column in columns.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, column)


def _mat(stream: BinaryIO, columns: dict[str, Floats]) -> None:
    from scipy.io import savemat

    if odd := [name for name in columns if not (name.isascii() and name[0].isalpha())]:
        raise InputError(f"MATLAB cannot name a variable {odd[0]}. Write .csv or .npz instead.")
    savemat(stream, columns, oned_as="column")


_BINARY: dict[str, Callable[[BinaryIO, dict[str, Floats]], None]] = {
    ".npy": _npy,
    ".npz": _npz,
    ".mat": _mat,
}
