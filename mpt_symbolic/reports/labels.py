"""The names and units with which a result's numbers are shown."""

import re
from typing import NamedTuple

from mpt_symbolic.basis.basis import known_inputs
from mpt_symbolic.results.record import Record


class Units(NamedTuple):
    """Those of one variable; "" where they are unknown."""

    name: str
    column: str
    state: str
    time: str

    def rate(self, power: str = "") -> str:
        """The unit of the state, or of its square, per time."""
        if not (self.state and self.time):
            return ""
        return f"{_grouped(self.state) if power else self.state}{power}/{_grouped(self.time)}"

    @property
    def intensity(self) -> str:
        return f"{self.state}/√{_grouped(self.time)}" if self.state and self.time else ""

    @property
    def inverse(self) -> str:
        return f"1/{_grouped(self.state)}" if self.state else ""


def units_of(record: Record, i: int = 0) -> Units:
    name = record.basis.variables[i]
    column, state = (each[i] if each else "" for each in (record.columns, record.units))
    return Units(name, *map(_printable, (column or name, state, record.time_unit)))


def input_unit(record: Record, name: str) -> str:
    units = dict(zip(known_inputs(record.basis), record.input_units, strict=False))
    return _printable(units.get(name, ""))


def quantity(number: str, unit: str) -> str:
    return f"{number} {unit}" if unit and number else number


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _grouped(unit: str) -> str:
    return unit if re.fullmatch(r"[^\W\d]+", unit) else f"({unit})"


def _printable(text: str) -> str:
    """A header's control characters must reach neither a terminal nor an SVG file."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
