"""The template of NOAA's paleoclimate archive, which describes each column in a `##` line."""

import re
from dataclasses import replace

from mpt_symbolic.data.programs.blocks import OPENING_LINES
from mpt_symbolic.data.table import RawTable

# The short name, then what was measured, in which material, its error, and its unit.
_VARIABLE = re.compile(r"##\s*(\S+)\s+(?:[^,]*,){3}([^,]*),")


def with_units(table: RawTable, lines: list[str]) -> RawTable:
    """The table with the units that such lines give. "years BP" shows that a time is an age."""
    found = filter(None, map(_VARIABLE.match, lines[:OPENING_LINES]))
    stated = {variable[1]: variable[2].strip() for variable in found}
    units = {i: stated[name] for i, name in enumerate(table.headers) if stated.get(name)}
    return replace(table, units={**units, **table.units}) if units else table
