"""Which hidden variables a recording has: forward selection by Laplace's evidence.

Every kind is tried on every time scale, with all of the basis's terms, on as small a part of the
data as shows their memory clearly. Those that keep up are fitted to more of it. Another variable is
added while the innovations show memory and the evidence grows, and it may replace an earlier one.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.likelihood import Taylor, spread_of
from mpt_symbolic.estimation.policy import GROSS_BIAS, HIDDEN_ODDS
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.likelihood.dense.climbing import DensePosterior
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit
from mpt_symbolic.likelihood.dense.lack_of_fit import memory_left
from mpt_symbolic.likelihood.dense.noise_scale import noise_scale
from mpt_symbolic.likelihood.gaussian.cumulant_filter import Scheme
from mpt_symbolic.likelihood.gaussian.error_control import controlled, filter_error
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.gaussian.limits import nuisance_bounds
from mpt_symbolic.likelihood.gaussian.time_scales import warm_up_of
from mpt_symbolic.likelihood.hidden.starts import reshaped, starts, without
from mpt_symbolic.model.blocks import Declared
from mpt_symbolic.model.kinds import KINDS, suits_systems
from mpt_symbolic.progress import track

MOST_HIDDEN = 3
SMALL_PART, LARGE_PART = 16_384, 250_000  # samples
CLEAR = 100.0  # the gain in log-likelihood that a part must promise, to tell the kinds apart
STARTS_A_KIND = 2  # baselines and memories have optima at short and at long times
CONTENDS = 8.0  # log-evidence behind the leader, up to which a structure stays in the race
MOST_RIVALS = 3
NEEDED = 4.0  # log-likelihood; a variable that gains less has vanished, and makes no other model
RESOLVED = 3.0  # substeps in the time of a variable that leaves x no white noise
ACCURATE, MOST_HALVINGS = 3.0, 2  # the error in log-likelihood that substeps may leave


class Structure(NamedTuple):
    """Some hidden variables, near the optimum that they have with every term."""

    kalman: GaussianFilter
    point: Point
    value: float  # the log-likelihood, with the pilot's wide prior
    occam: float  # the logarithm of the prior's share that the hidden variables' posterior keeps

    @property
    def evidence(self) -> float:
        return self.value + self.occam

    @property
    def kinds(self) -> list[str]:
        return sorted(each.kind for each in self.kalman.blocks.declared)


def find_hidden(
    plain: DenseFit, declared: Sequence[Declared] | None, anchors: Sequence[Floats]
) -> list[Structure]:
    """The best structure and its rivals; without `declared`, none if the plain model is best."""
    scheme = Scheme(2, 4, plain.kalman.scheme.substep)
    kalman, states = replace(plain.kalman, scheme=scheme), plain.states
    leaders = _raced([(kalman, plain.point)], states, LARGE_PART)
    most = MOST_HIDDEN if kalman.blocks.dimensions == 1 else 1  # a system's copies cost minutes
    for each in declared or ():
        leaders = leaders and _extended(
            leaders[0], [each], states, memory_left(*leaders[0][:2]), anchors
        )
    while declared is None and leaders and len(leaders[0].kinds) < most:
        best = leaders[0]
        gain = memory_left(best.kalman, best.point)
        if best.kinds and not gain:
            break
        wider = _extended(best, list(_addable(best)), states, gain, anchors, optional=True)
        leaders = _contenders([*leaders, *wider])
        if leaders[0] is best:
            break
        leaders = _contenders([*leaders, *_narrowed(leaders[0], states)])
    return leaders[:MOST_RIVALS] if leaders and leaders[0].kinds else []


def common_scheme(leader: Structure) -> Scheme:
    """Rivals must share one, or its error would pass for evidence. None is dear in vain."""
    searched, chosen = leader.kalman.scheme, controlled(leader.kalman, leader.point).scheme
    chosen = chosen._replace(order=searched.order, substep=min(chosen.substep, searched.substep))
    is_in_vain = filter_error(replace(leader.kalman, scheme=chosen), leader.point) > GROSS_BIAS
    return searched if is_in_vain else chosen


def occam_factor(kalman: GaussianFilter, point: Point, taylor: Taylor) -> float:
    """Σ ln(√2π σ/range) over the logarithms of the times and sizes, and the kinds' prior odds."""
    block = kalman.blocks.slices.hidden
    errors = np.linalg.norm(spread_of(taylor.information), axis=1)
    errors = errors[len(errors) - kalman.blocks.size :][block]
    widths = np.diff(nuisance_bounds(kalman, point)[:, block], axis=0)[0]
    shares = np.where(errors > 0, math.sqrt(2 * math.pi) * errors / widths, 1).clip(max=1)
    odds = len(kalman.blocks.declared) * math.log(HIDDEN_ODDS / len(KINDS))
    return float(np.log(shares).sum()) + odds


def _addable(structure: Structure) -> Iterator[Declared]:
    for kind in KINDS.values():
        fits = structure.kalman.blocks.dimensions == 1 or suits_systems(kind)
        if fits and (kind.repeats or kind.name not in structure.kinds):
            yield Declared(kind.name)


def _extended(
    base: Structure,
    choices: list[Declared],
    states: Floats,
    gain: float,
    anchors: Sequence[Floats] = (),
    *,
    optional: bool = False,
) -> list[Structure]:
    """`gain` is what memory promises for each sample. An optional variable must beat the base."""
    samples = int(np.clip(CLEAR / gain, SMALL_PART, LARGE_PART)) if gain else LARGE_PART
    promising = [
        start
        for added in track(choices, "Looking for hidden variables")
        for start in _promising(starts(base.kalman, base.point, added), states, samples)
    ]
    promising.sort(key=lambda start: -start[0])
    least = _posterior(base.kalman, base.point, states, samples).promise if optional else -math.inf
    first = _raced([start[1:] for start in promising], states, samples, least)
    if first and (shape := _better_shape(first[0], anchors, states, samples)) is not None:
        base = base._replace(point=reshaped(base.kalman, base.point, shape, states))
        return _extended(base, choices, states, gain, optional=optional)
    if first and optional:
        again = [*(each[:2] for each in first), *_twins(base, first[0], choices)]
        again = [(_resolving(kalman, first[0]), point) for kalman, point in again]
        first = _raced(again, states, samples, least)
    least = base.value + NEEDED if optional else -math.inf
    last = _raced([(_refined(*each[:2]), each.point) for each in first], states, LARGE_PART, least)
    if optional and first and not last:  # they have ousted all others, and then lost the noise
        tried = {each.kalman.blocks.declared[-1] for each in first}
        others = [each for each in choices if each not in tried]
        return _extended(base, others, states, gain, optional=True)
    return [each for each in last if each.value > least]


def _better_shape(
    leader: Structure, anchors: Sequence[Floats], states: Floats, samples: int
) -> Floats | None:
    """An equation that lacked the variable may have led the shape parameters far astray."""
    if len(anchors) < 2:
        return None
    points = [reshaped(leader.kalman, leader.point, shape, states) for shape in anchors]
    best = max(points, key=lambda point: _posterior(leader.kalman, point, states, samples).promise)
    raced = _raced([(leader.kalman, best)], states, samples)
    return raced[0].point.shape if raced and raced[0].value > leader.value + CONTENDS else None


def _twins(
    base: Structure, leader: Structure, choices: list[Declared]
) -> Iterator[tuple[GaussianFilter, Point]]:
    """The other kinds without a size, started at the leader's time.

    For a linear drift they all have one spectrum, so none may be left out for a poor first start.
    """
    newest = leader.kalman.blocks.hidden(leader.point.nuisance)[-1]
    for added in choices:
        if added.kind != newest.kind and not KINDS[added.kind].size:
            yield from starts(base.kalman, base.point, added, [newest.time])


def _resolving(kalman: GaussianFilter, leader: Structure) -> GaussianFilter:
    """With substeps that resolve the leader's newest time. Finer ones would pass for evidence."""
    newest = leader.kalman.blocks.hidden(leader.point.nuisance)[-1]
    substep = max(newest.time, kalman.step) / RESOLVED
    return _with_substep(kalman, min(leader.kalman.scheme.substep, substep))


def _refined(kalman: GaussianFilter, point: Point) -> GaussianFilter:
    """With substeps whose error no quick variable could take credit for, by forcing finer ones."""
    kalman = _with_substep(kalman, min(kalman.scheme.substep, kalman.step))
    value = kalman.thinned(LARGE_PART).value(point)
    for _ in range(MOST_HALVINGS):
        finer = _with_substep(kalman, kalman.scheme.substep / 2)
        finer_value = finer.thinned(LARGE_PART).value(point)
        if abs(finer_value - value) < ACCURATE:
            break
        kalman, value = finer, finer_value
    return kalman


def _with_substep(kalman: GaussianFilter, substep: float) -> GaussianFilter:
    return replace(kalman, scheme=kalman.scheme._replace(substep=substep))


def _narrowed(wide: Structure, states: Floats) -> list[Structure]:
    """Backward elimination: the newest variable may have made an earlier one needless."""
    entrants = [without(wide.kalman, wide.point, k) for k in range(len(wide.kinds) - 1)]
    return _raced(entrants, states, LARGE_PART, wide.value - 2 * CONTENDS)


def _promising(
    guesses: Iterable[tuple[GaussianFilter, Point]], states: Floats, samples: int
) -> list[tuple[float, GaussianFilter, Point]]:
    """The times at which one step of scoring promises more than at their neighbours.

    A kind without a size has one optimum, so its times are tried only while they improve.
    """
    tried: list[tuple[float, GaussianFilter, Point]] = []
    for kalman, point in guesses:
        tried.append((_posterior(kalman, point, states, samples).promise, kalman, point))
        falling = len(tried) > 1 and tried[-1][0] <= tried[-2][0]
        if falling and not KINDS[kalman.blocks.declared[-1].kind].size:
            break
    promises = [-math.inf, *(each[0] for each in tried), -math.inf]
    peaks = [each for k, each in enumerate(tried) if promises[k] < each[0] >= promises[k + 2]]
    return sorted(peaks, key=lambda each: -each[0])[:STARTS_A_KIND]


def _raced(
    entrants: list[tuple[GaussianFilter, Point]],
    states: Floats,
    samples: int,
    to_beat: float = -math.inf,
) -> list[Structure]:
    """Climb each in turn, for as long as it could catch up with the leader.

    Those that have nothing `to_beat` were declared, and stay whatever they do to the noise.
    """
    finished: list[Structure] = []
    for kalman, point in track(entrants, "Fitting hidden variables"):
        posterior = _posterior(kalman, point, states, samples)
        lead = max((each.value for each in finished), default=-math.inf)
        goal = max(lead - 2 * CONTENDS, to_beat)
        point = posterior.climb(goal)
        has_stalled = posterior.promise > max(goal, posterior.here.value + CONTENDS)
        if has_stalled and kalman.scheme.substep > kalman.step / 2:  # coarse substeps make ℓ rough
            kalman = _with_substep(kalman, kalman.step / 2)
            posterior = _posterior(kalman, point, states, samples)
            point = posterior.climb(goal)
        if not posterior.here.is_finite or posterior.here.value < lead - 2 * CONTENDS:
            continue
        if to_beat == -math.inf or _keeps_noise(kalman.thinned(samples), point, states):
            whole = replace(kalman, warm_up=warm_up_of(kalman, point, states))
            occam = occam_factor(kalman, point, posterior.here)
            finished.append(Structure(whole, point, posterior.here.value, occam))
    return _contenders(finished)


def _keeps_noise(kalman: GaussianFilter, point: Point, states: Floats) -> bool:
    """A force without white noise is coloured noise, and baselines without it leave no state."""
    return noise_scale(DenseFit(kalman, point, states)).is_fixed


def _posterior(
    kalman: GaussianFilter, point: Point, states: Floats, samples: int
) -> DensePosterior:
    part = kalman.thinned(samples)
    part = replace(part, warm_up=warm_up_of(part, point, states))
    return DensePosterior(part, point, states)


def _contenders(structures: list[Structure]) -> list[Structure]:
    """The best of each set of kinds, if it is near the leader."""
    ranked = sorted(structures, key=attrgetter("evidence"), reverse=True)
    return [
        each
        for k, each in enumerate(ranked)
        if each.evidence > ranked[0].evidence - CONTENDS
        and all(each.kinds != other.kinds for other in ranked[:k])
    ]
