"""The course of the known inputs in a forward problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis import dual, terms
from mpt_symbolic.basis.numeric import to_numpy
from mpt_symbolic.errors import InputError
from mpt_symbolic.variables import TIME


@dataclass(frozen=True)
class _Formula:
    text: str  # in the time alone

    def values(self, t: Floats) -> Floats:
        return to_numpy(self.text, {TIME: t})

    def rates(self, t: Floats, _within: Floats) -> Floats:
        return np.broadcast_to(dual.derivative(self.text, {TIME: t}, [TIME]), t.shape)


@dataclass(frozen=True, eq=False)
class _Table:
    """Linear between its times, and constant beyond them."""

    times: Floats
    levels: Floats

    def values(self, t: Floats) -> Floats:
        return np.asarray(np.interp(t, self.times, self.levels))

    def rates(self, _t: Floats, within: Floats) -> Floats:
        slopes = np.pad(np.diff(self.levels) / np.diff(self.times), 1)
        return np.asarray(slopes[np.searchsorted(self.times, within)])


@dataclass(frozen=True, eq=False)
class Protocol:
    """Each input as a function of the time, by name."""

    courses: Mapping[str, _Formula | _Table]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.courses)

    @property
    def corners(self) -> Floats:
        """The times at which the rate of an input jumps."""
        tables = [each.times for each in self.courses.values() if isinstance(each, _Table)]
        return np.unique(np.concatenate([[], *tables]))

    def values(self, t: Floats) -> Floats:
        """At times (N,), as (N, k)."""
        columns = [each.values(t) for each in self.courses.values()]
        return np.ascontiguousarray(np.reshape(columns, (-1, len(t))).T)

    def rates(self, t: Floats, within: Floats) -> Floats:
        """Likewise. At a corner it is the rate on the side of the time `within`."""
        return np.reshape([each.rates(t, within) for each in self.courses.values()], (-1, len(t))).T

    def points(self, t: Floats | float, x: Floats) -> Floats:
        """States (N, n), followed by the inputs at one time or at a time for each."""
        return np.hstack([x, self.values(np.broadcast_to(t, len(x)))]) if self.courses else x


def given_courses(inputs: Any) -> dict[str, Any]:
    if not isinstance(inputs, Mapping | None):
        raise InputError(
            f"cannot use {inputs!r} as inputs. Give each one's course by name, as in "
            "{'u': '0.1*t'}."
        )
    named = (inputs or {}).items()
    return {terms.check_name(str(name), "known input"): course for name, course in named}


def read_protocol(courses: Mapping[str, Any], t: Floats) -> Protocol:
    """Each course is a number, a formula in t, a pair (times, values), or values at the times t."""
    protocol = Protocol({name: _course(name, given, t) for name, given in courses.items()})
    for name, values in zip(protocol.names, protocol.values(t).T, strict=True):
        if not np.isfinite(values).all():
            at = t[np.isfinite(values).argmin()]
            raise InputError(f"the input {name} is not finite at t = {at:.6g}. Correct it.")
    return protocol


def _course(name: str, given: Any, t: Floats) -> _Formula | _Table:
    if isinstance(given, Real):
        return _Table(t[:1], np.array([given], dtype=float))
    if isinstance(given, str) or hasattr(given, "free_symbols"):
        text = terms.normalise(str(given))
        if others := terms.symbols_in(text) - {TIME}:
            raise InputError(f"the input {name} depends on {min(others)}. Use the time t alone.")
        return _Formula(text)
    try:
        table = np.array(given, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.shape == t.shape:
        return _Table(t, table)
    if table.ndim == 2 and len(table) == 2 and table.size and (np.diff(table[0]) > 0).all():
        return _Table(*table)
    raise InputError(
        f"cannot use the course of the input {name}. Give a number, a formula in t, a pair "
        f"(rising times, values), or a value for each of the {len(t)} samples."
    )
