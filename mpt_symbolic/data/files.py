"""Opening a file or a stream."""

from pathlib import Path

import numpy as np

from mpt_symbolic.data.table import Options, Table
from mpt_symbolic.errors import InputError


def file_table(name: str, options: Options) -> Table:
    """Read a comma-separated table under one line of headers."""
    try:
        header, *lines = Path(name).read_text().splitlines()
        values = np.loadtxt(lines, delimiter=",", ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {error}") from error
    return Table(name, tuple(header.split(",")), tuple(values.T))
