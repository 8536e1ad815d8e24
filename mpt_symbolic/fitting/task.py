"""Everything that a fit starts from, whatever the kind of data."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, known_inputs
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation import domain
from mpt_symbolic.estimation.constraints import ResolvedConstraints
from mpt_symbolic.estimation.periodogram import with_frequencies
from mpt_symbolic.estimation.problem import DataScales, Diagnostics
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.space import ModelSpace, Nesting
from mpt_symbolic.estimation.unknowns import Unknowns
from mpt_symbolic.estimation.verdict.judgement import judge
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.results.model import rows_of
from mpt_symbolic.results.process import Stretches, joined_stretches
from mpt_symbolic.results.record import Record

Turns: TypeAlias = tuple[tuple[float, float] | None, ...]

OCCUPIED = 50_000  # states on which the mean of g² is taken


@dataclass(frozen=True, eq=False)
class FitTask:
    """States are those of the fit: cleaned, unwrapped, and less `origin`."""

    kind: str
    dataset: Dataset
    basis: Basis  # as the user sees it
    constraints: ResolvedConstraints
    origin: Floats
    noise: Floats | None  # (series, n), if it was given
    turns: Turns  # the range of each angle that goes round
    levels: tuple[float, float] | None  # of reactive pieces
    nesting: Nesting
    doubts: list[str]  # about how the data were cut
    hidden: tuple[Declared, ...] | None = ()  # None if they are to be sought

    @property
    def unknowns(self) -> Unknowns:
        return self.constraints.unknowns

    @cached_property
    def states(self) -> Floats:
        return domain.representative_states(self.dataset)

    @cached_property
    def anchors(self) -> list[Floats]:
        """Raises InputError if the data leave the domain of the basis."""
        spread = domain.anchors(self.unknowns, self.states, self.basis)
        if self.kind != "recording":
            return spread
        return with_frequencies(spread, self.unknowns.kernels.basis, self.dataset)

    @cached_property
    def extent(self) -> Floats:
        """As the user sees it, (2, n)."""
        extent = domain.extent(self.dataset.series)
        for i, turn in enumerate(self.turns):
            extent[:, i] = turn or extent[:, i]
        return self.origin + extent

    @cached_property
    def visited(self) -> Stretches:
        """What scalar raw data on a line cover, as the user sees it."""
        if self.kind == "path" or len(self.turns) > 1 or self.turns[0]:
            return ()
        ranges = [(series.x.min(), series.x.max()) for series in self.dataset.series]
        return joined_stretches(self.origin + ranges)

    def space(self, scales: DataScales) -> ModelSpace:
        samples = domain.thinned(self.dataset, domain.STATES)
        occupied = domain.thinned(self.dataset, OCCUPIED) if self.basis.diffusion else None
        where = self.states, samples, self.anchors, occupied
        return ModelSpace(self.unknowns, self.constraints, scales, *where, self.nesting)

    def judge(
        self,
        selection: Selection,
        further: Diagnostics | None = None,
        tested: Diagnostics | None = None,
    ) -> Record:
        further = replace(further or Diagnostics(""), doubts=self.doubts)
        record = judge(selection, self.basis, self.extent, self.origin, further, tested)
        covered = {"visited": self.visited, **self._inputs}
        models = tuple(replace(model, **covered) for model in record.models)
        return replace(record, models=models, warnings=(*record.warnings, *self._gap_warnings()))

    @property
    def _inputs(self) -> dict[str, Any]:
        """What a `Model` keeps of the inputs."""
        if not (count := len(known_inputs(self.basis))):
            return {}
        values = np.vstack([series.inputs[:, :count] for series in self.dataset.series])
        medians = np.quantile(values, 0.5, axis=0, method="lower")  # a value that occurs
        return {
            "inputs": self.dataset.inputs[:count],
            "input_extent": rows_of(domain.input_extent(self.dataset.series).T[:count]),
            "input_medians": tuple(medians.tolist()),
        }

    def _gap_warnings(self) -> list[str]:
        gaps = [f"{below[1]:.4g} and {above[0]:.4g}" for below, above in pairwise(self.visited)]
        warning = (
            f"No series has {self.basis.variables[0]} between {', or '.join(gaps)}. So no "
            "equilibrium there is reported, and no barrier or passage time across."
        )
        return [warning] if gaps else []
