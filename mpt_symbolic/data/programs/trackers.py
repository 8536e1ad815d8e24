"""The tables of particle trackers, which hold a position among many other measurements."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from mpt_symbolic.data.cells import filled_numbers
from mpt_symbolic.data.names import key
from mpt_symbolic.data.programs.blocks import OPENING_LINES
from mpt_symbolic.data.table import Convention, RawTable

# The columns that show who wrote a table, and those of the position.
_POSITIONS = (
    ({"position_x", "track_id"}, ("position_x", "position_y", "position_z")),  # TrackMate
    ({"x", "mass", "frame", "particle"}, ("x", "y", "z")),  # trackpy
    ({"x", "m0", "frame", "trajectory"}, ("x", "y", "z")),  # MOSAIC
)
_KEYS = re.compile(r"position.x\W.*position.y|position.y\W.*position.x", re.IGNORECASE)
_ALIASES = re.compile(r"\bX\b.*\bY\b|\bY\b.*\bX\b")
_ALIAS_ROWS = 2


def drop_aliases(lines: list[str]) -> None:
    """Move TrackMate's keys down over their long and short names, to stand above the units."""
    opening = range(min(len(lines), OPENING_LINES))
    keys = next((number for number in opening if _KEYS.search(lines[number])), len(lines))
    below = (number for number in opening[keys + 1 :] if lines[number].strip(",;\t "))
    for number in islice(below, _ALIAS_ROWS):
        if _ALIASES.search(lines[number]):
            lines[keys], lines[number], keys = "", lines[keys], number


def with_convention(table: RawTable) -> RawTable:
    """The table with its position and its time marked, if a tracker wrote it."""
    places = {key(header): i for i, header in enumerate(table.headers)}
    for signs, position in _POSITIONS:
        if signs <= places.keys():
            states = varying(table, [places[name] for name in position if name in places])
            return replace(table, convention=Convention(places.get("position_t"), states=states))
    return table


def varying(table: RawTable, coordinates: list[int]) -> tuple[int, ...]:
    """The coordinates without the z of a flat image, which is constant."""
    return tuple(i for i in coordinates if np.diff(filled_numbers(table, i)).any())
