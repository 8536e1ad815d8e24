"""The widest fits with hidden variables: every term, for each set of them that contends."""

from dataclasses import dataclass, replace

from mpt_symbolic.estimation.policy import GROSS_BIAS
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit
from mpt_symbolic.likelihood.dense.filter_fit import FilterFit, FilterStart
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import controlled, filter_error
from mpt_symbolic.likelihood.hidden.search import Structure, find_hidden
from mpt_symbolic.likelihood.hidden.trace import hidden_trace
from mpt_symbolic.results.record import Record


@dataclass(frozen=True, eq=False)
class HiddenFit(FilterFit):
    occam: float = 0.0

    def completed(self, record: Record, selection: Selection) -> Record:
        """With the estimates of the hidden variables along a stretch of the data."""
        best = next(each.point for each in selection.ranked if each.point.solved)
        shown = hidden_trace(self.task.dataset, self.fit.kalman, best, self.task.origin)
        return replace(record, hidden_trace=shown)


def hidden_fits(start: FilterStart) -> list[HiddenFit]:
    """The leader comes first. There are none if the equation does as well without."""
    task, (plain, warnings) = start.task, start.dense
    if not (structures := find_hidden(plain, task.hidden, task.anchors)):
        return []
    scheme = _common_scheme(structures[0])
    return [
        HiddenFit(
            task, DenseFit(replace(kalman, scheme=scheme), point, plain.states), warnings, occam
        )
        for kalman, point, _, occam in structures
    ]


def _common_scheme(leader: Structure) -> Scheme:
    """Rivals must share one, or its error would pass for evidence. None is dear in vain."""
    searched, chosen = leader.kalman.scheme, controlled(leader.kalman, leader.point).scheme
    chosen = chosen._replace(order=searched.order, substep=min(chosen.substep, searched.substep))
    is_in_vain = filter_error(replace(leader.kalman, scheme=chosen), leader.point) > GROSS_BIAS
    return searched if is_in_vain else chosen
