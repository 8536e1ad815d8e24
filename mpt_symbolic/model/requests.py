"""Reading `hidden=`: which hidden variables a fit is told to use, or not to use."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from mpt_symbolic.errors import InputError
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.kinds import KINDS, kind_named, suits_systems

MOST_DECLARED = 4  # each one more doubles the filter's cost, and none of them is seen


def read_declared(given: Any, kind: str, dimensions: int) -> tuple[Declared, ...] | None:
    """None if they are to be sought. An entry is a kind, or a pair of a kind and its known time."""
    if given is None:
        return None if kind == "recording" else ()
    if isinstance(given, Mapping):
        given = given.items()
    elif isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    entries = list(given)
    declared = () if entries == ["none"] else tuple(map(_declared, entries))
    if declared and kind != "recording":
        raise InputError("hidden variables need whole recordings. Give kind='recording' (--kind).")
    if len(declared) > MOST_DECLARED:
        raise InputError(f"got {len(declared)} hidden variables. Give at most {MOST_DECLARED}.")
    names = [each.kind for each in declared]
    for name in names:
        if names.count(name) > 1 and not KINDS[name].repeats:
            raise InputError(f"an equation has one hidden {name} at most. Give it once.")
        if dimensions > 1 and not suits_systems(KINDS[name]):
            suited = ", ".join(each.name for each in KINDS.values() if suits_systems(each))
            raise InputError(f"a hidden {name} suits one variable only. A system takes {suited}.")
    return declared


def _declared(entry: Any) -> Declared:
    is_pair = isinstance(entry, list | tuple) and len(entry) == 2
    name, time = entry if is_pair else (entry, None)
    name = kind_named(name).name
    if time is None:
        return Declared(name)
    if isinstance(time, bool) or not isinstance(time, Real) or not 0 < float(time) < math.inf:
        raise InputError(
            f"the time of the hidden {name} is {time!r}. Give a positive number in the data's unit "
            "of time, or None to have it estimated."
        )
    return Declared(name, float(time))
