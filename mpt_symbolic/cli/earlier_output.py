"""Telling a command's earlier output, which it may replace, from a file of data.

`--output *.csv`, with the name forgotten, names a data file that is no longer among the inputs.
So only a file's content can say whether it may go.
"""

import gzip
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from mpt_symbolic.errors import InputError

Recogniser: TypeAlias = Callable[[Path], bool]

OPENING_BYTES = 2**14  # enough for a header and a hundred rows
OPENING_ROWS = 100
MEASURED_DIGITS = 12  # no instrument gives more, and computed numbers seldom have so few


def may_replace(file: Path, is_own: Recogniser) -> bool:
    """Whether nothing is lost: the file is absent, a stream, without numbers, or our own."""
    try:
        return not file.is_file() or _has_no_numbers(file) or is_own(file)
    except (OSError, EOFError, zlib.error):
        return False


def _opening(file: Path) -> bytes:
    with file.open("rb") as stream:
        opening = stream.read(OPENING_BYTES)
    if not opening.startswith(b"\x1f\x8b"):
        return opening
    with gzip.open(file) as unpacked:
        return unpacked.read(OPENING_BYTES)


def _has_no_numbers(file: Path) -> bool:
    """Whether the file is a short text without a digit."""
    opening = _opening(file)
    return len(opening) < OPENING_BYTES and not re.search(rb"[\d\x00-\x08]", opening)


def is_result(file: Path) -> bool:
    return bool(re.match(rb'\s*\{\s*"format":\s*\d+,\s*"verdict":', _opening(file)))


def is_batch_table(file: Path) -> bool:
    return _opening(file).startswith(b"data,verdict,drift,")


def is_grid(file: Path) -> bool:
    return _opening(file).startswith(b"kappa1,kappa2,threshold,")


def is_exported_code(file: Path) -> bool:
    return bool(re.match(rb"(#|//|%) An equation that mpt-symbolic fitted", _opening(file)))


def is_figure(file: Path) -> bool:
    """Of the suffixes of pictures, data have only .raw. A figure's first pixel is white."""
    return file.suffix.lower() != ".raw" or _opening(file).startswith(b"\xff\xff\xff")


def is_computed_paths(file: Path) -> bool:
    """Whether the file begins as `write_paths` begins one, which is itself a table of data.

    It has the standard header, times that are exact multiples of one step, and states that are
    not rounded, unless they lie on a straight line.
    """
    import numpy as np

    try:
        headers, rows = _opening_rows(file)
        table = np.array(rows, dtype=float, ndmin=2)
    except (InputError, TypeError, ValueError):
        return False
    if headers[:1] == ["path"] and table.size:
        headers, table = headers[1:], table[table[:, 0] == 1, 1:]
    if headers[:1] != ["t"] or min(table.shape) < 2:
        return False
    t, x = table[:-1, 0], table[:, 1:]  # the last time is the duration, not a multiple
    is_even = np.array_equal(t, table[1, 0] * np.arange(len(t)))
    is_rounded = all(float(f"{value:.{MEASURED_DIGITS}g}") == value for value in x.flat)
    is_straight = np.allclose(np.diff(x, 2, axis=0), 0, atol=10.0**-MEASURED_DIGITS * abs(x).max())
    return is_even and (is_straight or not is_rounded)


def _opening_rows(file: Path) -> tuple[list[str], list[Any]]:
    """The header and the first rows; of a text, only if it spells its numbers as we do."""
    from mpt_symbolic.data.files import file_table
    from mpt_symbolic.data.table import Options

    if file.suffix.lower() in (".npy", ".npz", ".mat"):
        table = file_table(str(file), Options())
        columns = (column[:OPENING_ROWS] for column in table.columns)
        has_more = bool(table.notes)  # other arrays were left out
        return list(table.headers), [] if has_more else list(zip(*columns, strict=True))
    lines = _opening(file).decode().split("\n")[:-1]  # the last may be cut short
    headers, *rows = (re.split("[,\t]", line) for line in lines)
    first = 1 if headers[0] == "path" else 0
    is_ours = all(cell == repr(float(cell)) for row in rows for cell in row[first:])
    return headers, rows if is_ours else []
