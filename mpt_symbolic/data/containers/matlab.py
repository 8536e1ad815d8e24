"""MAT-files of versions 5 to 7. Version 7.3 is HDF5."""

import io
from collections.abc import Iterator
from typing import Any

from mpt_symbolic.data.containers.nested import Place, nested_table
from mpt_symbolic.data.table import Options, RawTable


def matlab_table(content: bytes, source: str, options: Options) -> RawTable:
    """The variables; the fields of a structure count as variables."""
    from scipy.io import loadmat

    stored = loadmat(io.BytesIO(content), simplify_cells=True)
    variables = {name: value for name, value in stored.items() if not name.startswith("__")}
    return nested_table(dict(_leaves(variables, ())), {}, source, options)


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    """Every array with its place. The elements of an array of structures count from 1."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {str(number): item for number, item in enumerate(value, start=1)}
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, (*place, name))
    else:
        yield place, value
