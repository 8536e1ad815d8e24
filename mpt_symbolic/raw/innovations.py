"""Tests of what dX = f dt + g dB assumes, on the innovations: the errors of one-step forecasts.

Under the model, standardised innovations are uncorrelated, and have mean 0 and variance 1 at
every state and time.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.estimation.policy import MATTERS, SURE

TESTED = 150_000  # samples, spread over the data: enough to see any effect that matters
SPANS = (2, 4, 8, 16, 64)  # numbers of successive innovations whose sum is tested
STEADY = 0.4  # relaxation times, up to which a drift changes their variance by about 5%
SHORTEST_SPAN = 0.5  # share of that time, below which no less counts
PARTS = 6  # of the data, by time
QUANTILES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)  # that group the states; g changes most far out
# Normal numbers pass 4 standard deviations once in 16,000. A warning needs this share and count.
JUMP, JUMP_SHARE, FEW_JUMPS = 4.0, 0.002, 4
BALLISTIC = 0.5  # mean correlation of the increments in a span, above which they are a velocity
SMOOTH = 0.9  # correlation of successive increments that no diffusion has
REMEMBER = "have memory, which the equation lacks"


def innovation_doubts(
    z: Floats,
    states: Floats,
    variables: Sequence[str],
    *,
    normal: bool = True,
    steady: float | None = None,
    has_diffusion: bool = False,
) -> Iterator[str]:
    """For standardised innovations (N, n), in order of time, and the states before them.

    The states may be followed by inputs, whose names then follow the `variables`.
    normal: whether the model makes them normal, which it does not over long steps.
    steady: for selected series, the steps over which the drift that selection adds is constant.
    has_diffusion: whether g² has terms of its own.
    """
    if len(z) < 2 * PARTS or (steady is not None and steady < SPANS[0]):
        return
    for name, own in zip(variables, z.T, strict=False):
        ratios = _variance_ratios(own) if steady is None else _allan_ratios(own, steady)
        yield from memory_doubt(name, ratios)
        yield from jump_doubt(name, own) if normal else ()
        yield from state_doubts(name, own, states, variables, has_diffusion)
        yield from _wandering(name, own, states) if steady is None else ()
    yield from correlation_doubts(z, variables)


def _variance_ratios(z: Floats) -> dict[int, float]:
    """Lo and MacKinlay's ratios Var(sum of k)/k, where they surely differ from one."""
    running, ratios = np.cumsum(z), {}
    for span in (span for span in SPANS if span * PARTS < len(z)):
        ratio = float(np.mean((running[span:] - running[:-span]) ** 2) / span / np.mean(z**2))
        if abs(np.log(ratio)) > max(SURE * np.sqrt(4 * span / 3 / len(z)), MATTERS):
            ratios[span] = ratio
    return ratios


def _allan_ratios(z: Floats, steady: float) -> dict[int, float]:
    """The same for differences of successive sums, from which a slow drift cancels.

    Fitted measurement noise takes up most of a short memory, so less counts at short spans.
    """
    running, ratios = np.cumsum(z), {}
    for span in (span for span in SPANS if span <= steady and span * PARTS < len(z)):
        second = running[2 * span :] - 2 * running[span:-span] + running[: -2 * span]
        ratio = float(np.mean(second**2) / span / np.mean(np.diff(z) ** 2))
        matters = (
            MATTERS * max(span / steady, SHORTEST_SPAN) ** 2
        )  # as the drift's own effect grows
        if abs(np.log(ratio)) > max(SURE * np.sqrt(2 * span / len(z)), matters):
            ratios[2 * span] = ratio
    return ratios


def memory_doubt(name: str, ratios: dict[int, float]) -> Iterator[str]:
    """The worst of the variance ratios that surely differ from one, given by number of steps."""
    if ratios:
        span = max(ratios, key=lambda each: abs(np.log(ratios[each])))
        remedy = f"A quick memory goes if only some samples are kept: try {thinning(span)}."
        if span == SPANS[-1] and ratios[span] > BALLISTIC * span:
            remedy = "The data are smooth. If this is a most probable path, use kind='path'."
        yield (
            f"The increments of {name} {REMEMBER}: over {span} steps their variance is "
            f"{ratios[span]:.2g} times the model's. {remedy}"
        )


def is_of_memory(doubt: str) -> bool:
    return REMEMBER in doubt


def thinning(every: int) -> str:
    return f"--every {every} (read_data(..., every={every}))"


def jump_doubt(name: str, z: Floats) -> Iterator[str]:
    jumps = int(np.sum(abs(z) > JUMP))
    if jumps > max(JUMP_SHARE * len(z), FEW_JUMPS):
        yield (
            f"The increments of {name} are not normal: {jumps} of {len(z)} exceed {JUMP:g} "
            "standard deviations. The model lacks such jumps; if they are faults, remove them."
        )


def state_doubts(
    name: str, z: Floats, states: Floats, variables: Sequence[str], has_diffusion: bool = False
) -> Iterator[str]:
    for other, x in zip(variables, states.T, strict=True):
        if factor := _unequal(z**2, np.searchsorted(np.quantile(x, QUANTILES), x)):
            yield (
                f"The noise in {name} depends on the state in a way that the terms for g² miss, "
                f"by a factor of {factor:.2g} along {other}. Give diffusion= other terms."
                if has_diffusion
                else f"The noise in {name} depends on the state: it varies by a factor of "
                f"{factor:.2g} with {other}. Give terms for g², as in "
                f'diffusion="1, {other}, {other}^2" (--diffusion).'
            )


def correlation_doubts(z: Floats, variables: Sequence[str]) -> Iterator[str]:
    for i, j in combinations(range(z.shape[1]), 2):
        correlation = np.corrcoef(z[:, i], z[:, j])[0, 1]
        if abs(correlation) > max(MATTERS, SURE / np.sqrt(len(z))):
            yield (
                f"The noises in {variables[i]} and {variables[j]} correlate at {correlation:.2f}, "
                "while the model takes them as independent. Only a whole recording with constant "
                "noise allows for that: give kind='recording' (--kind), and no diffusion=."
            )


def _wandering(name: str, z: Floats, states: Floats) -> Iterator[str]:
    parts = np.arange(len(z)) * PARTS // len(z)
    if factor := _unequal(z**2, parts):
        change = f"its noise varies by a factor of {factor:.2g}"
    elif _has_own_drifts(z, states, parts):
        change = "its drift differs"
    else:
        return
    yield (
        f"The statistics of {name} wander: {change} between parts of the data. "
        "Give inputs='t' (--inputs t), or fit one part with --window (read_data(..., window=))."
    )


def _unequal(squares: Floats, groups: Ints) -> float | None:
    """The ratio of the groups' largest and smallest root mean square, if they surely differ.

    A group's own spread counts if it is larger, so that a few rare leaps in it prove nothing.
    """
    counts = np.bincount(groups)
    means, fourths = (
        np.bincount(groups, each)[counts > 0] / counts[counts > 0] for each in (squares, squares**2)
    )
    variances = np.maximum(fourths - means**2, squares.var()) / counts[counts > 0]
    low, high = means.argmin(), means.argmax()
    stderr = np.sqrt(variances[low] + variances[high])
    factor = float(np.sqrt(means[high] / means[low]))
    return factor if means[high] - means[low] > SURE * stderr and factor > 1 + MATTERS else None


def _has_own_drifts(z: Floats, states: Floats, parts: Ints) -> bool:
    """Whether some part's innovations surely correlate with a constant or with the state."""
    design = np.column_stack([np.ones(len(z)), states - states.mean(axis=0)])
    scores = (z[parts == k] @ np.linalg.qr(design[parts == k])[0] for k in range(PARTS))
    return any((abs(each) > SURE * z.std()).any() for each in scores)


def exposure_note(name: str, share: float) -> str:
    return (
        f"Each sample of {name} seems to be an average over at least {share:.0%} of the time step, "
        "as with a camera's exposure. The fit allows for that; give noise=0 to take the samples as "
        "instantaneous."
    )
