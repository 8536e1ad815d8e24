"""Several sources as one `Dataset`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.notes import summed_up
from mpt_symbolic.data.table import option
from mpt_symbolic.data.units import time_unit_name
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing

T = TypeVar("T")


def merged(parts: list[Dataset], sources: list[str]) -> Dataset:
    """Join what the sources gave, with the states in the order of the first."""
    parts = [_in_order_of(part, parts[0]) for part in parts]
    notes = list(summed_up((note for part in parts for note in part.notes), sources))

    def agreed(subject: str, values: Sequence[T | None]) -> T | None:
        """What the sources state, unless they differ."""
        stated: dict[T, str] = {}
        for value, source in zip(values, sources, strict=True):
            if value:
                stated.setdefault(value, f"{value} in {source}")
        if len(stated) > 1:
            notes.append(
                f"The {subject} differs: {listing(list(stated.values()))}. Nothing was "
                "converted; if these are different units, convert the files first."
            )
        return next(iter(stated)) if len(stated) == 1 else None

    time_units = [part.time_unit for part in parts]
    if len(set(time_units)) > 1:  # "sec" and "s" are one unit
        time_units = [time_unit_name(unit) or unit for unit in time_units]
    time_unit = agreed("unit of time", time_units)
    units, period = [], []
    for i, name in enumerate(parts[0].variables):
        units.append(
            agreed(f"unit of {name}", [p.units[i] if p.units else "" for p in parts]) or ""
        )
        period.append(agreed(f"period of {name}", [p.period[i] if p.period else 0 for p in parts]))
    input_units = {
        name: agreed(f"unit of {name}", [p.input_units.get(name) for p in parts]) or ""
        for name in parts[0].inputs
    }
    return Dataset(
        tuple(one for part in parts for one in part.series),
        parts[0].variables,
        tuple(notes),
        tuple(units) if any(units) else (),
        time_unit or "",
        tuple(period) if any(period) else (),
        parts[0].inputs,
        input_units,
    )


def _in_order_of(part: Dataset, first: Dataset) -> Dataset:
    if part.variables == first.variables:
        return part
    if set(part.variables) != set(first.variables):
        raise InputError(
            f"{part.series[0].label} has the states {listing(part.variables)}, but "
            f"{first.series[0].label} has {listing(first.variables)}. Give them the same "
            f"headers, or choose shared ones with {option('columns')}."
        )
    order = [part.variables.index(name) for name in first.variables]
    return replace(
        part,
        series=tuple(replace(one, x=one.x.take(order, axis=1)) for one in part.series),
        units=part.units and tuple(part.units[i] for i in order),
        period=part.period and tuple(part.period[i] for i in order),
    )
