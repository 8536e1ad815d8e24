"""Units as headers state them. They are plain text: only dates are ever converted."""

import re

from mpt_symbolic.data.names import UNIT_PART

DAY = 86_400.0
YEAR = 365.25 * DAY  # the Julian year
SECONDS_IN = {
    "fs": 1e-15,
    "ps": 1e-12,
    "ns": 1e-9,
    "μs": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "day": DAY,
    "week": 7 * DAY,
    "month": YEAR / 12,
    "year": YEAR,
}
_SPELLINGS = {
    **{"nanosecond": "ns", "microsecond": "μs", "us": "μs", "millisecond": "ms", "msec": "ms"},
    **{"second": "s", "sec": "s", "minute": "min", "hour": "h", "hr": "h", "d": "day"},
    **{"yr": "year", "y": "year", "picosecond": "ps", "femtosecond": "fs"},
}

_SYMBOL = (
    r"(?:[fpnμumckM]?(?:s|sec|m|N|V|A|J|Hz|Pa|W|g|mol|rad|eV)|[fpnμum]M|min|h|hr|k?yr|ka|K|°[CF]?"
    r"|Å|%|‰|px|pp[mb]|bar|kcal|kT|deg[CF]?|a\.?u\.?|per ?mil"
    r"|(?:milli|micro|nano)?(?:second|meter|metre|volt)s?"
    r"|(?:minute|hour|day|week|month|year|micron|pixel|degree)s?)(?:\^-?\d|-\d|[²³])?"
)
_KNOWN = re.compile(rf"(?:1/)?{_SYMBOL}(?:[/*· ]{_SYMBOL})*")
_NARROW = str.maketrans("（）［］／，\N{IDEOGRAPHIC SPACE}", "()[]/, ")  # from East Asian keyboards
_BRACKETED = re.compile(r"\((.*)\)|\[(.*)\]|\{(.*)\}")


def time_unit_name(text: str) -> str | None:
    """The key of `SECONDS_IN` that a spelling such as "Days" stands for."""
    word = text.strip().casefold()  # which also turns the micro sign into μ
    spellings = (_SPELLINGS.get(one, one) for one in (word, word.removesuffix("s")))
    return next((one for one in spellings if one in SECONDS_IN), None)


def bare(cell: str) -> str:
    """A unit without the brackets around it, and with one spelling of μ."""
    cell = cell.strip().replace("\N{MICRO SIGN}", "μ")
    if inner := _BRACKETED.fullmatch(cell):
        cell = "".join(inner.groups("")).strip()
    return "" if cell == "-" else cell


def is_unit(cell: str) -> bool:
    """Whether a cell under a header can only be its unit: in brackets, empty, or a known one."""
    return cell in ("", "-") or bool(_BRACKETED.fullmatch(cell) or _KNOWN.fullmatch(bare(cell)))


def stated_unit(header: str) -> str:
    """The unit in "x (nm)", "x [nm]", "x / nm" or "x_nm"; none in "x(t)" or "Ca/Na"."""
    if part := UNIT_PART.search(header.translate(_NARROW)):
        text = re.sub(r"^([/,]|in\s)", "", part[1].strip()).strip()
        is_spaced_out = part[0].startswith(" / ")
        return bare(text) if (is_unit(text) or is_spaced_out) and text != "(t)" else ""
    name, _, suffix = header.rpartition("_")
    if name.casefold() in ("t", "time"):
        return bare(suffix) if is_unit(suffix) or time_unit_name(suffix) else ""
    is_subscript = len(suffix) < 2 or suffix == "min"  # x_A, x_min
    return bare(suffix) if name and not is_subscript and is_unit(suffix) else ""
