"""Column headers: what they say about a column's role, and the variables that they become."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from mpt_symbolic.data.table import Choice
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing
from mpt_symbolic.variables import default_variables

# Terms and the standard table give these names another meaning, so a variable cannot have them.
_RESERVED = re.compile(
    r"t|path|pi|exp|log(2|10)?|ln|sqrt|[Aa]bs|sign|erfc?|(a|arc)?(sin|cos|tan|cot|sec|csc)h?"
)
# "x (m)", "x [m]", "x / m", "x, m" and "x in m"; but "x(1)" and "dx/dt" have no unit.
UNIT_PART = re.compile(r"(?<=\S)\s*([(\[{](?!\d+[)\]}]).*|/(?!dt$).*|,.*|\sin\s.*)$")
_TIME = re.compile(r"(elapsed_?)?times?|t|timestamp|date_?time|zeit|temps|tiempo")
_TIME_WITH_SUFFIX = re.compile(r"(t|time)_.+")
_TIME_UNIT = re.compile(
    r"(year|yr|month|day|hour|minute|(milli|micro|nano)?sec(ond)?)s?|(\w+_)?date|datum|age"
)
# "Age_BP", "iceAge", "cal yr BP", "time (ka)", "years ago"; "Ma" only so spelt, beside mA.
_AGE = re.compile(
    r"(?i:(?<![a-z])(age(?![a-z])|(age|cal|k?yrs?|years?|ka)*(bp|b2k)(?![a-z])"
    r"|(ago|[km]ya|ka)\b|before.present))|[a-z]Age|\bMa\b"
)
_DEPTH = re.compile(r"depth.*|(.*_)?(depth|mbsf|mcd|ccsf)(_.*)?")
_CALENDAR = re.compile(r"(?<![A-Z])(AD|CE)\b|_(ad|ce)\b")
_NUMBERED = r"(_?(id|idx|index|no|nr|n|num|number))"
_PATH = re.compile(
    rf"(path|trajectory|traj|track|run|trial|particle|walker|replica|replicate){_NUMBERED}?"
)
_THING = re.compile(
    r"t?id|(cell|molecule|bead|object|subject|animal|agent|individual|series|trace|member|movie"
    rf"|video|rep|reali[sz]ation){_NUMBERED}?"
)
_INDEX = re.compile(r"index|idx|row|unnamed_\d+")
_FRAME = re.compile(rf"(frames?|timestep){_NUMBERED}?")
_COUNTER = re.compile(rf"(step|sample){_NUMBERED}?")
_STANDARD = re.compile(r"[xyz]|x\d+")


def _identifier(text: str) -> str:
    """Join the runs of characters that Python allows in a name, in Python's normal form."""
    text = re.sub(r"[(\[{](\d+)[)\]}]", r"\1", unicodedata.normalize("NFKC", text))
    return "_".join("".join(c if f"_{c}".isidentifier() else " " for c in text).split()).strip("_")


@lru_cache(maxsize=1024)  # every rule asks for it, of every column of every source
def stem(header: str) -> str:
    """The header without its unit, as letters, digits and underscores."""
    return _identifier(UNIT_PART.sub("", unicodedata.normalize("NFKC", header))) or _identifier(
        header
    )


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


def is_age(header: str) -> bool:
    """Whether the header names a time that is counted back from the present."""
    return bool(_AGE.search(header)) and not _CALENDAR.search(header)


def is_depth(header: str) -> bool:
    """Whether the header names a depth, as along a core."""
    return bool(_DEPTH.fullmatch(key(header)))


def is_frame(header: str) -> bool:
    """Whether the header names a count of a clock's ticks, as a camera or a simulation keeps."""
    return bool(_FRAME.fullmatch(key(header)))


def is_counter(header: str) -> bool:
    """Whether the header names a count of frames, steps or samples, which is never a state."""
    return is_frame(header) or bool(_COUNTER.fullmatch(key(header)))


def is_thing(header: str) -> bool:
    """Whether the header is a word such as "cell" or "id", which may tell paths apart."""
    return bool(_THING.fullmatch(key(header)))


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
    counts = Counter(stems)
    names: list[str] = []
    for header, name, default in zip(headers, stems, default_variables(len(headers)), strict=True):
        if counts[name] > 1:  # what looked like a unit is what tells them apart
            name = _identifier(header)
        if not name.isidentifier():
            name = f"x{name}" if name else default
        while keyword.iskeyword(name) or _RESERVED.fullmatch(name) or name in names:
            name += "_"
        names.append(name)
    return tuple(names)


def find(choice: Choice, headers: Sequence[str], source: str, what: str = "column") -> int:
    """The position that a name or a number refers to. The closest spelling wins."""
    text = str(choice).strip()
    if isinstance(choice, str) and text:
        for spell in (str, str.casefold, dotted, stem, key):
            matches = [i for i, name in enumerate(headers) if name and spell(name) == spell(text)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                raise InputError(
                    f"{source} has {len(matches)} {what}s named {text!r}. Choose one by number: "
                    f"{listing([str(i + 1) for i in matches])}."
                )
    if text.isdecimal() and 1 <= int(text) <= len(headers):
        return int(text) - 1
    known = [repr(name) if name else str(i + 1) for i, name in enumerate(headers)]
    raise InputError(f"{source} has no {what} {text!r}. Choose from {listing(known)}.")


def dotted(name: str) -> str:
    """A path in an HDF5 file, spelt as the field of a structure."""
    return name.strip("/").replace("/", ".").casefold()
