"""HDF5 files, among them NetCDF-4 files and MAT-files of version 7.3."""

import io
from collections.abc import Callable
from typing import Any

import numpy as np

from mpt_symbolic.data.cells import parse_number
from mpt_symbolic.data.containers.extras import optional
from mpt_symbolic.data.containers.memory import Attributes
from mpt_symbolic.data.containers.nested import Place, nested_table
from mpt_symbolic.data.table import Column, Options, RawTable
from mpt_symbolic.errors import InputError

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OFFSETS = (0, 512, 1024, 2048, 4096)  # it follows a block of the user's, such as MATLAB's header
_RATE = "Sample rate (Hz)"  # of each channel that LUMICKS' Bluelake samples evenly


def is_hdf5(content: bytes) -> bool:
    return any(content.startswith(_SIGNATURE, offset) for offset in _OFFSETS)


def hdf5_table(
    content: bytes, source: str, options: Options, check_size: Callable[[int], None]
) -> RawTable:
    """The vectors, matrices and tables in the file. Links to other files are not followed."""
    h5py = optional("h5py", source, "an HDF5 file")
    nodes: dict[Place, Any] = {}
    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(lambda name, node: nodes.update({tuple(name.split("/")): node}))
        if any("pandas_type" in node.attrs for node in nodes.values()):
            raise InputError(
                f"{source} is a store of pandas, whose labels may be pickles, which are never "
                "loaded. Pass the result of pandas.read_hdf, or save it with to_parquet."
            )
        datasets = {p: n for p, n in nodes.items() if isinstance(n, h5py.Dataset) and _is_data(n)}
        check_size(sum(dataset.nbytes for dataset in datasets.values()))
        arrays = {place: _values(dataset) for place, dataset in datasets.items()}
        attributes = {place: _attributes(dataset) for place, dataset in datasets.items()}
    return nested_table(arrays, attributes, source, options)


def _attributes(dataset: Any) -> Attributes:
    rate = parse_number(_text(dataset, _RATE), ".") or 0.0
    unit = _text(dataset, "units") or _text(dataset, "unit")
    return Attributes(unit, rate if 0 < rate < np.inf else None)


def _is_data(dataset: Any) -> bool:
    """Not MATLAB's text and cells, an image, or a NetCDF dimension that has no coordinate."""
    is_matlab = dataset.name.startswith("/#") or _text(dataset, "MATLAB_class") in ("char", "cell")
    is_outside = dataset.external or dataset.is_virtual
    is_hollow = "MATLAB_empty" in dataset.attrs or "not a netCDF variable" in _text(dataset, "NAME")
    is_flat = dataset.shape is not None and sum(length > 1 for length in dataset.shape) <= 2
    is_object = "MATLAB_object_decode" in dataset.attrs
    return is_flat and not (is_matlab or is_outside or is_hollow or is_object)


def _values(dataset: Any) -> Column:
    """The array in MATLAB's orientation, and with the fill values and packing of NetCDF undone."""
    values, attributes = np.asarray(dataset[()]), dataset.attrs
    values = np.squeeze(values.T if "MATLAB_class" in attributes else values)
    fills = [attributes[name] for name in ("_FillValue", "missing_value") if name in attributes]
    if values.dtype.kind not in "fiu":
        return values
    for fill in fills:
        values = np.where(np.isin(values, fill), np.nan, values)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale = np.ravel(attributes.get("scale_factor", 1))[0]
        values = values.astype(np.float64) * scale + np.ravel(attributes.get("add_offset", 0))[0]
    return values


def _text(dataset: Any, attribute: str) -> str:
    value = next(iter(np.ravel(dataset.attrs.get(attribute, ""))), "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
