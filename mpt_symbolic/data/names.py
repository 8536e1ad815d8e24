"""Column headers: what they say about a column's role, and the variables that they become."""

import keyword
import re
import unicodedata
from collections.abc import Sequence

from mpt_symbolic.variables import default_variables

# Terms and the standard table give these names another meaning, so a variable cannot have them.
_RESERVED = re.compile(
    r"t|path|pi|exp|log(2|10)?|ln|sqrt|[Aa]bs|sign|erfc?|(a|arc)?(sin|cos|tan|cot|sec|csc)h?"
)
# "x (m)", "x [m]", "x / m", "x, m" and "x in m"; but "x(1)" and "dx/dt" have no unit.
_UNIT = re.compile(r"(?<=\S)\s*([(\[{](?!\d+[)\]}]).*|/(?!dt$).*|,.*|\sin\s.*)$")
_TIME = re.compile(r"(elapsed_?)?times?|t|timestamp|date_?time|zeit|temps|tiempo")
_TIME_WITH_SUFFIX = re.compile(r"(t|time)_.+")
_TIME_UNIT = re.compile(r"(year|yr|day|hour|minute|(milli|micro|nano)?sec(ond)?)s?|date|age")
_PATH = re.compile(r"(path|trajectory|traj|track|run|trial)(_?(id|no|number))?")
_INDEX = re.compile(r"index|idx|row|unnamed_\d+")
_FRAME = re.compile(r"(frame|step|sample)(_?(id|no|number))?")
_STANDARD = re.compile(r"[xyz]|x\d+")


def _identifier(text: str) -> str:
    """Join the runs of characters that Python allows in a name, in Python's normal form."""
    text = re.sub(r"[(\[{](\d+)[)\]}]", r"\1", unicodedata.normalize("NFKC", text))
    return "_".join("".join(c if f"_{c}".isidentifier() else " " for c in text).split()).strip("_")


def stem(header: str) -> str:
    """The header without its unit, as letters, digits and underscores."""
    return _identifier(_UNIT.sub("", unicodedata.normalize("NFKC", header))) or _identifier(header)


def key(header: str) -> str:
    """What is left of a header when neither unit nor letter case counts."""
    return stem(header).casefold()


def time_rank(header: str) -> int:
    """How surely a header means time, from 0 for not at all. T may be a temperature."""
    if _TIME.fullmatch(key(header)):
        return 2 if stem(header) == "T" else 3
    return 1 if _TIME_WITH_SUFFIX.fullmatch(key(header)) else 0


def hints_at_time(header: str) -> bool:
    """Whether the header is a word such as "year", which may be the time or a state."""
    return bool(_TIME_UNIT.fullmatch(key(header)))


def is_frame(header: str) -> bool:
    """Whether the header names a count of samples, which may stand in for the time."""
    return bool(_FRAME.fullmatch(key(header)))


def unit(header: str) -> str:
    """The unit that a header states, without its brackets; empty if there is none."""
    found = _UNIT.search(unicodedata.normalize("NFKC", header))
    return found[1].strip().removeprefix("in ").strip("()[]{}/, ") if found else ""


def is_path(header: str) -> bool:
    """Whether the header names a column that tells paths apart."""
    return bool(_PATH.fullmatch(key(header)))


def is_index(header: str) -> bool:
    """Whether the header names a column of row numbers."""
    return bool(_INDEX.fullmatch(key(header)))


def is_standard(header: str) -> bool:
    """Whether the header is x, y, z or one of x1, x2, ..."""
    return bool(_STANDARD.fullmatch(key(header)))


def variable_names(headers: Sequence[str]) -> tuple[str, ...]:
    """Turn the headers of the state columns into distinct names that terms can use."""
    stems = [key(header) if is_standard(header) else stem(header) for header in headers]
    names: list[str] = []
    for header, name, default in zip(headers, stems, default_variables(len(headers)), strict=True):
        if stems.count(name) > 1:  # what looked like a unit is what tells them apart
            name = _identifier(header)
        if not name.isidentifier():
            name = f"x{name}" if name else default
        while keyword.iskeyword(name) or _RESERVED.fullmatch(name) or name in names:
            name += "_"
        names.append(name)
    return tuple(names)
