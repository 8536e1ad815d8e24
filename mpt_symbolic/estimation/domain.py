"""Where the basis functions are smooth, and which shape parameters to start from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, all_terms
from mpt_symbolic.basis.edges import domain_remedy, inner_limits
from mpt_symbolic.codegen.kernels import Kernels, guards
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.errors import InputError
from mpt_symbolic.estimation.unknowns import Unknowns

STATES = 1000  # that stand for the data wherever only their spread matters
LARGEST_TERM = 1e75  # products of four such values stay finite
# Starting values: neighbours in one parameter must lie in one basin, even for sin(w*x).
ANCHORS_FIRST, ANCHORS_MORE = 24, 40


def extent(all_series: Sequence[Series]) -> Floats:
    """The least and greatest value of each variable, (2, n)."""
    return _ends([each.x for each in all_series])


def input_extent(all_series: Sequence[Series]) -> Floats:
    """And of each input, (2, k)."""
    return _ends([each.inputs for each in all_series])


def _ends(arrays: list[Floats]) -> Floats:
    arrays = arrays if len(arrays) < STATES else [np.vstack(arrays)]
    ends = np.array([(x.min(axis=0), x.max(axis=0)) for x in arrays])
    return np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])


def in_terms_of(dataset: Dataset, basis: Basis) -> Dataset:
    """The data under the basis's names, a hair inside any edge at which its terms have limits."""
    ends = np.hstack([extent(dataset.series), input_extent(dataset.series)])
    limits, series = inner_limits(basis, ends), dataset.series
    if (limits != ends).any():
        of_x, of_u = np.hsplit(limits, [len(basis.variables)])
        series = tuple(replace(s, x=s.x.clip(*of_x), inputs=s.inputs.clip(*of_u)) for s in series)
    return replace(dataset, series=series, variables=basis.variables)


def thinned(dataset: Dataset, count: int) -> Floats:
    """About `count` states with their inputs, evenly spread over the samples."""
    stride = max(1, sum(len(series.t) for series in dataset.series) // count)
    series = dataset.series[:: max(1, len(dataset.series) // count)]
    stride = max(1, stride * len(series) // len(dataset.series))
    return np.vstack([s.points[i % min(stride, len(s.t)) :: stride] for i, s in enumerate(series)])


def representative_states(dataset: Dataset) -> Floats:
    """An even grid over the range in one dimension; else thinned samples and the extreme ones."""
    if len(dataset.variables + dataset.inputs) == 1:
        low, high = extent(dataset.series)
        return np.asarray(np.linspace(low, high, STATES))
    points = (series.points for series in dataset.series)
    states = np.vstack([x[np.r_[x.argmin(axis=0), x.argmax(axis=0)]] for x in points])
    return np.vstack(
        [thinned(dataset, STATES), states[states.argmin(axis=0)], states[states.argmax(axis=0)]]
    )


def singular_terms(kernels: Kernels, states: Floats, shape: Floats) -> list[int]:
    """The terms that have a pole, or leave their domain, among or between the states."""
    values = np.concatenate(
        [kernels.terms(states, shape)[None], kernels.term_slopes(states, shape)]
    )
    singular = set(np.flatnonzero(~(abs(values) < LARGEST_TERM).all(axis=(0, 1))).tolist())
    for guard, term in zip(*guards(kernels, states, shape), strict=True):
        # On a grid, a guard that comes within its second difference of zero may touch it.
        touches = states.shape[1] == 1 and (abs(guard[1:-1]) <= abs(np.diff(guard, 2))).any()
        if touches or not ((guard > 0).all() or (guard < 0).all()):
            singular.add(term)
    return sorted(singular)


def undefined_terms(unknowns: Unknowns, states: Floats, shape: Floats) -> list[int]:
    """The singular terms of the drift, and those of g² that have no value at some state."""
    finite = (abs(unknowns.diffusion_terms(states, shape)) < LARGEST_TERM).all(axis=0)
    of_noise = unknowns.gamma.start + np.flatnonzero(~finite)
    return [*singular_terms(unknowns.kernels, states, shape), *of_noise.tolist()]


def anchors(unknowns: Unknowns, states: Floats, basis: Basis) -> list[Floats]:
    """Shape parameters spread over their ranges, at which every term is smooth on the data.

    `basis` spells the terms as the user sees them.
    """
    spread = _spread(basis)
    faults = [undefined_terms(unknowns, states, shape) for shape in spread]
    if all(faults):
        fewest = min(faults, key=len)
        names = ", ".join(dict.fromkeys(all_terms(basis)[k] for k in fewest))
        remedy = domain_remedy(unknowns.kernels.basis, states, fewest)
        raise InputError(
            f"the data reach outside the domain of {names}: it has a pole, is not real or "
            f"overflows within their range. {remedy}."
        )
    return [shape for shape, fault in zip(spread, faults, strict=True) if not fault]


def _spread(basis: Basis) -> Floats:
    """A low-discrepancy sequence from the middle on; logarithmic in a positive range."""
    count = len(basis.parameters)
    if not count:
        return np.empty((1, 0))
    ratio = 2.0
    for _ in range(50):  # the root of x^(count + 1) = x + 1 generalises the golden ratio
        ratio = (1 + ratio) ** (1 / (count + 1))
    steps = np.arange(ANCHORS_FIRST + ANCHORS_MORE * (count - 1))[:, None]
    shares = (0.5 + steps * ratio ** -np.arange(1.0, count + 1)) % 1
    return np.column_stack(
        [
            low * (high / low) ** share if low > 0 else low + (high - low) * share
            for (low, high), share in zip(basis.parameters.values(), shares.T, strict=True)
        ]
    )
