"""Grace's .xvg files, as GROMACS writes them: `@` directives label the axes and name the sets."""

import re
from dataclasses import replace

import numpy as np

from mpt_symbolic.data.cells import is_number
from mpt_symbolic.data.programs.blocks import OPENING_LINES, Block, blocks_table
from mpt_symbolic.data.table import Convention, RawTable
from mpt_symbolic.data.units import bare, stated_unit

_DIRECTIVE = re.compile(
    r'\s*@\s*(TYPE\s+xy|((sub)?title|[xy]axis\s+label|s\d+\s+legend)\s+")', re.I
)
_AXIS = re.compile(r'@\s*([xy])axis\s+label\s+"(.*)"')
_LEGEND = re.compile(r'@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"')
_ERROR_BARS = re.compile(r"@\s*TYPE\s+xyd[xy]", re.IGNORECASE)
_GREEK = str.maketrans("abgdDlmqfFyYxzcpst", "αβγδΔλμθφΦψΨξζχπστ")  # in the font Symbol


def read(lines: list[str], source: str) -> RawTable | None:
    """The first column is the x axis. Sets that follow one another, between `&`, are paths."""
    if not any(map(_DIRECTIVE.match, lines[:OPENING_LINES])):
        return None
    directives, sets = [], []
    parts: list[list[int]] = [[]]
    for number, line in enumerate(lines):
        mark = line.lstrip()[:1]
        if mark == "@":
            directives.append(line)
        if mark in ("@", "&") and parts[-1]:
            parts.append([])
        if mark == "&":
            sets.append(number)
        elif mark not in ("", "@", "#"):
            parts[-1].append(number)
    first = lines[parts[0][0]].split() if parts[0] else []
    if len(first) < 2 or not is_number(first[0]):
        return None
    preamble = "\n".join(directives)
    axes = {axis: _plain(label) for axis, label in _AXIS.findall(preamble)}
    legends = {int(new or old): _plain(text) for new, old, text in _LEGEND.findall(preamble)}
    label = axes.get("y", "")
    has_sets = any(rows[0] > sets[0] for rows in parts if rows and sets)
    headers = [_name("" if has_sets else legends.get(k, "")) for k in range(len(first) - 1)]
    has_errors = bool(_ERROR_BARS.search(preamble))
    if (len(headers) == 1 or has_errors) and not headers[0] and not label.startswith("("):
        headers[0] = label
    table = blocks_table(lines, [Block([axes.get("x", ""), *headers], p) for p in parts], source)
    table = replace(
        table, units=_units(label, len(headers)), convention=Convention(states=(1,) * has_errors)
    )
    return _with_sets(table, parts, sets) if has_sets else table


def _with_sets(table: RawTable, parts: list[list[int]], ends: list[int]) -> RawTable:
    rows = [number for part in parts for number in part]
    note = f"{table.source}: read the sets between the lines '&' as runs of one system."
    return replace(
        table,
        headers=(*table.headers, "set"),
        columns=(*table.columns, np.searchsorted(ends, rows)),
        notes=(*table.notes, note),
        convention=replace(table.convention, path=len(table.headers)),
    )


def _name(legend: str) -> str:
    """A legend as a header. That of a pull coordinate, "1", must not hide column 1."""
    return f"x{legend}" if legend.isdecimal() else legend


def _units(label: str, width: int) -> dict[int, str]:
    """From "Distance (nm)", or from `gmx energy`'s list of distinct units, "(kJ/mol), (K)"."""
    units = [bare(unit) for unit in re.split(r"(?<=\)),\s*", label)]
    if not label.startswith("("):
        units = [stated_unit(label)]
    if len(units) == 1:
        return dict.fromkeys(range(1, width + 1), units[0]) if units[0] else {}
    return dict(enumerate(units if len(units) == width else [""] * width, start=1))


def _plain(text: str) -> str:
    r"""Text without Grace's escapes: \x begins Greek, \S a superscript and \s a subscript."""
    text = re.sub(r"\\[x8](\w+)", lambda greek: greek[1].translate(_GREEK), text)
    return re.sub(r"\\f\{[^}]*\}|\\.", "", text.replace(r"\cE\C", "Å").replace(r"\S", "^")).strip()
