"""The widest fits with hidden variables: every term, for each set of them that contends."""

from dataclasses import dataclass, replace

from scipy.special import chdtrc

from mpt_symbolic.basis.basis import coordinates
from mpt_symbolic.estimation.policy import REFUTED
from mpt_symbolic.estimation.selection import Selection
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit
from mpt_symbolic.likelihood.dense.filter_fit import FilterFit, FilterStart
from mpt_symbolic.likelihood.free_form.reference import outdone_by
from mpt_symbolic.likelihood.gaussian.filter import NOTHING, GaussianFilter
from mpt_symbolic.likelihood.hidden.free_drift import fit_free_drift
from mpt_symbolic.likelihood.hidden.search import common_scheme, find_hidden
from mpt_symbolic.likelihood.hidden.trace import hidden_trace
from mpt_symbolic.results.free_form import form_of
from mpt_symbolic.results.record import Record


@dataclass(frozen=True, eq=False)
class HiddenFit(FilterFit):
    plain: DenseFit  # without hidden variables
    occam: float = 0.0

    def completed(self, record: Record, selection: Selection) -> Record:
        """With the hidden variables along a stretch of the data, and a free form if none fits."""
        best = next(each.point for each in selection.ranked if each.point.solved)
        if record.verdict == "no_fit" and (answer := self._in_free_form(selection, best)):
            return answer
        return self._traced(record, self.fit.kalman, best)

    def _in_free_form(self, selection: Selection, best: Point) -> Record | None:
        """If it wins the likelihood-ratio test. The assumptions are then tested on it."""
        task, speed = self.task, float(self.likelihood.scales.speed[0])
        if len(coordinates(task.basis)) > 1 or not (
            free := fit_free_drift(task, self.plain, speed)
        ):
            return None
        kalman, point, _ = free.fit
        gain = free.log_likelihood - self.fit.kalman.expand(best, NOTHING).value
        if not chdtrc(len(point.support), max(2 * gain, 0)) < REFUTED:
            return None
        own = replace(self.likelihood, kalman=kalman, nuisance_bounds=free.nuisance_bounds)
        tested = replace(own.diagnose(point, [], task.origin), misfit=outdone_by(gain))
        record = replace(
            task.judge(selection, tested=tested), free_form=form_of(free.equation, gain)
        )
        return self._traced(record, kalman, point)

    def _traced(self, record: Record, kalman: GaussianFilter, point: Point) -> Record:
        shown = hidden_trace(self.task.dataset, kalman, point, self.task.origin)
        return replace(record, hidden_trace=shown)


def hidden_fits(start: FilterStart) -> list[HiddenFit]:
    """The leader comes first. There are none if the equation does as well without."""
    task, (plain, warnings) = start.task, start.dense
    if not (structures := find_hidden(plain, task.hidden, task.anchors)):
        return []
    scheme = common_scheme(structures[0])
    return [
        HiddenFit(
            task,
            DenseFit(replace(kalman, scheme=scheme), point, plain.states),
            warnings,
            plain,
            occam,
        )
        for kalman, point, _, occam in structures
    ]
