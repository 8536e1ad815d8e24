"""The tables of particle trackers, which hold a position among many other measurements."""

import re
from dataclasses import replace

import numpy as np

from mpt_symbolic.data.cells import filled_numbers, is_value
from mpt_symbolic.data.table import Convention, RawTable

# The columns that show who wrote a table, and those of the position.
_POSITIONS = (
    ({"position_x", "track_id"}, ("position_x", "position_y", "position_z")),  # TrackMate
    ({"x", "mass", "frame", "particle"}, ("x", "y", "z")),  # trackpy
    ({"x", "m0", "frame", "trajectory"}, ("x", "y", "z")),  # MOSAIC
)
_ALIAS_ROWS = 2


def drop_aliases(lines: list[str]) -> None:
    """Blank the long and the short names that TrackMate writes between its keys and their units."""
    if "POSITION_X" in lines[0] and "POSITION_Y" in lines[0]:
        for number, line in enumerate(lines[1 : 1 + _ALIAS_ROWS], start=1):
            cells = [cell.strip('" ') for cell in re.split(r"[,;\t]", line)]
            if not any(is_value(cell) or cell.startswith("(") for cell in cells):
                lines[number] = ""


def with_convention(table: RawTable) -> RawTable:
    """The table with its position and its time marked, if a tracker wrote it."""
    places = {header.casefold(): i for i, header in enumerate(table.headers)}
    for signs, position in _POSITIONS:
        if signs <= places.keys():
            states = varying(table, [places[name] for name in position if name in places])
            return replace(table, convention=Convention(places.get("position_t"), states=states))
    return table


def varying(table: RawTable, coordinates: list[int]) -> tuple[int, ...]:
    """The coordinates without the z of a flat image, which is constant."""
    return tuple(i for i in coordinates if np.diff(filled_numbers(table, i)).any())
