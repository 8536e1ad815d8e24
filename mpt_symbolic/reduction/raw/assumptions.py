"""Tests of what dX = f dt + ε dB assumes of a recording, on its innovations."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.unknowns import Point
from mpt_symbolic.reduction.raw.increments import innovations, stretches
from mpt_symbolic.reduction.raw.moments import DiffusionEstimate
from mpt_symbolic.reduction.sampling import typical_step
from mpt_symbolic.results.landscape import potential

TESTED = 150_000  # samples, spread over the recording: enough to see any effect that matters
# A warning needs an effect that is both beyond chance, in standard errors, and large enough to
# matter, as a share.
SURE, MATTERS = 4.5, 0.15
SPANS = (2, 4, 16, 64)  # numbers of successive innovations whose sum must spread as a diffusion's
GROUPS = 6  # by state, and by time
# Normal numbers pass 4 standard deviations once in 16,000. A warning needs this share and count.
JUMP, JUMP_SHARE, FEW_JUMPS = 4.0, 0.002, 4
BINS, CELLS = 20, 50  # of the histogram of states, and of the model's density in each
ELSEWHERE = 0.2  # the distance between the two that a warning needs
MUCH_NOISE = 0.4  # share of the increments' variance


class Innovations(NamedTuple):
    """Those of one variable, (N,)."""

    name: str
    values: Floats
    diffused: Floats  # the variance that ε gives each
    noise: float  # the measurement's standard deviation

    @property
    def sizes(self) -> Floats:
        """Squares whose mean is one under the model."""
        return self.values**2 / (self.diffused + 2 * self.noise**2)


def noise_warnings(dataset: Dataset, estimate: DiffusionEstimate) -> list[str]:
    """Where much of the increments' variance was put down to the measurement."""
    blur = 2 * estimate.noise**2
    shares = blur / (blur + estimate.diffusion * typical_step(dataset))
    return [
        f"Successive increments of {name} correlate at {-share / 2:.2f}. That is read as "
        f"measurement noise of {noise:.2g}, which makes up {share:.0%} of their variance. Real "
        "motion faster than the sampling would look the same, and the model leaves it out."
        for name, noise, share in zip(dataset.variables, estimate.noise, shares, strict=True)
        if share > MUCH_NOISE
    ]


def recording_doubts(
    dataset: Dataset, kernels: Kernels, point: Point, estimate: DiffusionEstimate
) -> Iterator[str]:
    stride = 1 + sum(len(series.t) for series in dataset.series) // TESTED
    parts = [
        [
            each[part.steps[:, 0] > 0]
            for each in (innovations(kernels, point, part), part.x[:-2], part.steps)
        ]
        for part in stretches(dataset, stride)
    ]
    values, states, steps = map(np.concatenate, zip(*parts, strict=True))
    for i, name in enumerate(dataset.variables):
        own = Innovations(
            name, values[:, i], estimate.diffusion[i] * steps[:, 0], estimate.noise[i]
        )
        yield from _memory(own)
        yield from size_doubts(own, states, dataset.variables)
        yield from _wandering(own, states)
    yield from correlation_doubts(values, dataset.variables)


def density_warnings(states: Floats, kernels: Kernels, point: Point) -> Iterator[str]:
    """Whether a scalar recording is spread as the model's stationary density is."""
    if states.shape[1] > 1:
        return
    x = np.linspace(states.min(), states.max(), BINS * CELLS)
    beta = point.u[:-1]
    height = 2 * potential(lambda z: kernels.terms(z, point.shape) @ beta, x) / point.u[-1]
    expected = np.exp(height.min() - height).reshape(BINS, CELLS).sum(axis=1)
    apart = abs(np.histogram(states, BINS)[0] / len(states) - expected / expected.sum()).sum() / 2
    if apart > ELSEWHERE:
        yield (
            f"The data spend {apart:.0%} of their time elsewhere than this model would in the long "
            "run. The recording may be too short to show every well, or its levels may wander: do "
            "not rely on the equilibria."
        )


def size_doubts(own: Innovations, states: Floats, variables: Sequence[str]) -> Iterator[str]:
    yield from _jumps(own)
    yield from _state_dependence(own, states, variables)


def correlation_doubts(values: Floats, variables: Sequence[str]) -> Iterator[str]:
    for i, j in combinations(range(len(variables)), 2):
        correlation = np.corrcoef(values[:, i], values[:, j])[0, 1]
        if abs(correlation) > max(MATTERS, SURE / np.sqrt(len(values))):
            yield (
                f"The noises in {variables[i]} and {variables[j]} correlate at {correlation:.2f}, "
                "while the model takes them as independent."
            )


def _memory(own: Innovations) -> Iterator[str]:
    count, ratios = len(own.values), {}
    running = np.cumsum([own.values, own.diffused], axis=1)
    for span in (span for span in SPANS if span * GROUPS < count):
        sums, variances = running[:, span:] - running[:, :-span]
        ratio = np.mean(sums**2) / (np.mean(variances) + 2 * own.noise**2)
        stderr = np.sqrt(4 * span / 3 / count)  # of a variance ratio from overlapping sums
        if abs(np.log(ratio)) > max(SURE * stderr, MATTERS):
            ratios[span] = ratio
    yield from memory_doubt(own.name, ratios)


def memory_doubt(name: str, ratios: dict[int, float]) -> Iterator[str]:
    """The worst of the variance ratios that surely differ from one, given by number of steps."""
    if ratios:
        span = max(ratios, key=lambda each: abs(np.log(ratios[each])))
        yield (
            f"The increments of {name} have memory: over {span} steps their variance is "
            f"{ratios[span]:.2g} times what the model expects. A hidden variable or a filter in "
            "the instrument would do that."
        )


def _jumps(own: Innovations) -> Iterator[str]:
    count, jumps = len(own.values), int(np.sum(own.sizes > JUMP**2))
    if jumps > max(JUMP_SHARE * count, FEW_JUMPS):
        yield (
            f"The increments of {own.name} are not normal: {jumps} of {count} exceed {JUMP:g} "
            "standard deviations. The data hold jumps or outliers, which the model lacks."
        )


def _state_dependence(own: Innovations, states: Floats, variables: Sequence[str]) -> Iterator[str]:
    for other, x in zip(variables, states.T, strict=True):
        groups = np.searchsorted(np.quantile(x, np.arange(1, GROUPS) / GROUPS), x)
        if factor := _unequal(own.sizes, groups):
            yield (
                f"The noise in {own.name} depends on the state: it varies by a factor of "
                f"{factor:.2g} with {other}, while the model has one ε."
            )


def _wandering(own: Innovations, states: Floats) -> Iterator[str]:
    groups = np.arange(len(states)) * GROUPS // len(states)
    if factor := _unequal(own.sizes, groups):
        change = f"its noise varies by a factor of {factor:.2g}"
    elif any(_has_own_drift(own, states, np.flatnonzero(groups == k)) for k in range(GROUPS)):
        change = "its drift differs"
    else:
        return
    yield (
        f"The statistics of {own.name} wander: {change} between parts of the data. "
        "Fit the parts separately."
    )


def _unequal(sizes: Floats, groups: Ints) -> float | None:
    """The ratio of the groups' largest and smallest root mean square, if they surely differ."""
    counts = np.bincount(groups)
    totals, counts = np.bincount(groups, sizes)[counts > 0], counts[counts > 0]
    means = totals / counts
    low, high = means.argmin(), means.argmax()
    stderr = sizes.std() * np.sqrt(1 / counts[low] + 1 / counts[high])
    factor = float(np.sqrt(means[high] / means[low]))
    return factor if means[high] - means[low] > SURE * stderr and factor > 1 + MATTERS else None


def _has_own_drift(own: Innovations, states: Floats, part: Ints) -> bool:
    """Whether a part's innovations surely correlate with a constant or with the state."""
    design = np.linalg.qr(np.column_stack([np.ones(len(part)), states[part]]))[0]
    changes = np.diff(design, axis=0, prepend=0, append=0)
    variance = own.diffused[part] @ design**2 + own.noise**2 * np.sum(changes**2, axis=0)
    return bool((abs(own.values[part] @ design) > SURE * np.sqrt(variance)).any())
