"""The markers of missing values that the text around a table declares."""

import re
from collections.abc import Mapping

from mpt_symbolic.data.cells import is_usual_marker
from mpt_symbolic.data.table import option

_SUBJECT = r"(?:missing|no[ _-]?data|fill[ _]?value|bad[ _](?:value|data|flag)|null[ _]value)"
_NUMBER = r"(?<![\w.-])[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?(?![\w%])"
_MENTION = re.compile(_SUBJECT, re.IGNORECASE)
# "# Missing_Values: -999, -888" and "NODATA_value -1", with nothing else on the line
_SETTING = re.compile(
    rf"\W*_?{_SUBJECT}(?:[ _]?(?:values?|data|flags?|codes?))*\W*?(?:{_NUMBER}\W*?)+", re.IGNORECASE
)


def declared_markers(lines: Mapping[int, str]) -> tuple[tuple[float, ...], list[str]]:
    """The markers, and notes on what may be one. "Missing values: 12" may be a count."""
    markers, notes = [], []
    for number, line in lines.items():
        if not _MENTION.search(line):
            continue
        line = line.replace("−", "-")
        is_setting = bool(_SETTING.fullmatch(line))
        for value in map(float, re.findall(_NUMBER, line)):
            is_count = value >= 0 and value.is_integer()
            if (is_usual_marker(value) and value != 99) or (is_setting and not is_count):
                markers.append(value)
            elif is_setting:
                notes.append(
                    f"kept the value {value:g}, since line {number + 1} may give a count. "
                    f"If it marks a missing value, give it with {option('missing')}."
                )
    return tuple(markers), notes
