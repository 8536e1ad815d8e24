"""Opening a file or a stream, and telling its format from its first bytes."""

import gzip
import io
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from mpt_symbolic.data.containers.hdf5 import hdf5_table, is_hdf5
from mpt_symbolic.data.containers.matlab import matlab_table
from mpt_symbolic.data.containers.memory import array_table, named_table
from mpt_symbolic.data.containers.parquet import arrow_table, is_arrow
from mpt_symbolic.data.containers.workbook import workbook_table
from mpt_symbolic.data.programs.recognition import text_table
from mpt_symbolic.data.table import Options, RawTable, option
from mpt_symbolic.data.text.decoding import decode
from mpt_symbolic.errors import InputError

# Room for 1e7 samples as text at full precision. Parsing takes several times this in memory.
MAX_BYTES = 2**30
# Reading in pieces of this size stops an endless stream without reserving the whole limit.
CHUNK_BYTES = 2**24

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an .xls or encrypted workbook. Save it as plain .xlsx or CSV",
    **dict.fromkeys([b"CDF\x01", b"CDF\x02"], "a classic NetCDF file. Open it with xarray"),
    b'{"format":': "a saved result, not data. Open it with Result.load, or give it as --model",
    **dict.fromkeys(
        [b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"],
        "a pickle, which can run code and is never loaded. Save the data as CSV or .npz",
    ),
}


def file_table(name: str, options: Options) -> RawTable:
    """Read a file, or standard input for "-". It is opened once, so pipes work too."""
    source = "standard input" if name == "-" else name
    content = _content(name, source)
    if content.startswith(b"\x1f\x8b"):
        with _parsing(source, "gzip"), gzip.open(io.BytesIO(content)) as stream:
            content = _limited(stream, source)
    for signature, description in _UNSUPPORTED.items():
        if content.startswith(signature):
            raise InputError(f"{source} is {description}.")
    if content.startswith(b"PK\x03\x04"):
        return _archive_table(content, source, options)
    if content.startswith(b"MATLAB 5.0 MAT-file"):
        with _parsing(source, "a MAT-file"):
            return matlab_table(content, source, options)
    check_size = partial(_check_size, source=source)
    if is_hdf5(content):
        with _parsing(source, "HDF5"):
            return hdf5_table(content, source, options, check_size)
    if options.sheet is not None:
        raise InputError(f"{source} holds a single table. Leave out {option('sheet')}.")
    if is_arrow(content):
        with _parsing(source, "Parquet or Feather"):
            return arrow_table(content, source, options, check_size)
    if content.startswith(np.lib.format.MAGIC_PREFIX):
        with _parsing(source, ".npy"):
            array = np.load(io.BytesIO(content), allow_pickle=False)
        return array_table(array, source, options)
    text, notes = decode(content, source, options.encoding)
    table = text_table(text, source, options)
    return replace(table, notes=notes + table.notes)


def _content(name: str, source: str) -> bytes:
    try:
        if name == "-":
            return _limited(sys.stdin.buffer, source)  # type: ignore[arg-type]
        file = Path(name).expanduser()
        if file.is_dir():
            raise InputError(f"{source!r} is a folder. Name the files in it.")
        _check_size(file.stat().st_size, source)
        with file.open("rb") as stream:
            return _limited(stream, source)
    except OSError as error:
        raise InputError(
            f"cannot read {source}: {error.strerror or error}. Check its name and permissions."
        ) from error


def _limited(stream: io.BufferedIOBase, source: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(CHUNK_BYTES):
        size += len(chunk)
        _check_size(size, source)
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} holds more than {MAX_BYTES / 2**30:g} GiB. "
            "Split it into several files, or pass arrays from Python."
        )


@contextmanager
def _parsing(source: str, kind: str) -> Iterator[None]:
    """Report a damaged file. The libraries raise errors of many unrelated types for one."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split()) or type(error).__name__
        if "allow_pickle" in reason:
            reason = "it holds pickled objects, which can run code and are never loaded"
        raise InputError(
            f"cannot read {source} as {kind}: {reason}. Save it again as plain numbers."
        ) from error


def _archive_table(content: bytes, source: str, options: Options) -> RawTable:
    with _parsing(source, "an .xlsx or .npz file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), source)
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        with _parsing(source, ".xlsx"):
            return workbook_table(content, source, options)
    if not all(member.endswith(".npy") for member in members):
        raise InputError(
            f"{source} is an archive, but neither .xlsx nor .npz. Unpack it, or save it as CSV."
        )
    with _parsing(source, ".npz"), np.load(io.BytesIO(content), allow_pickle=False) as stored:
        arrays = dict(stored)
    return named_table(arrays, source, options)
