"""A landscape and fixed points as users hold them: they show as tables."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

from mpt_symbolic.reports.summaries import Summary, fixed_point_summary, landscape_summary
from mpt_symbolic.results import landscape as plain
from mpt_symbolic.results.fixed_points import FixedPoint
from mpt_symbolic.results.model import Model


@dataclass(frozen=True, repr=False)
class Landscape(plain.Landscape):
    __doc__ = plain.Landscape.__doc__

    unit: str = field(default="", compare=False)
    time_unit: str = field(default="", compare=False)

    def _summary(self) -> Summary:
        return landscape_summary(self, self.unit, self.time_unit)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


class FixedPoints(tuple[FixedPoint, ...]):
    """A tuple of `FixedPoint`."""

    _model: Model

    def __new__(cls, points: Iterable[FixedPoint], model: Model) -> Self:
        self = super().__new__(cls, points)
        self._model = model
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (tuple(self), self._model)

    def __repr__(self) -> str:
        return fixed_point_summary(self, self._model).text()

    def _repr_html_(self) -> str:
        return fixed_point_summary(self, self._model).html()
