"""Tests of what dX = f dt + ε dB assumes of a recording, on the kicks that the drift leaves."""

from itertools import islice

import numpy as np

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.estimation.problem import Point
from mpt_symbolic.reduction.increments import kicks, stretches
from mpt_symbolic.reduction.moments import Roughness
from mpt_symbolic.reduction.windows import usual_step

TESTED = 250_000  # samples, spread over the recording: enough to see any effect that matters
# A warning needs an effect that is both beyond chance, in standard errors, and large enough to
# matter, as a share.
SURE, MATTERS = 4.5, 0.15
SPANS = (2, 4, 16, 64)  # numbers of successive kicks whose sum must spread as a diffusion's
GROUPS = 6  # by state, and by time
JUMP, JUMP_SHARE = 4.0, 0.002  # normal kicks pass 4 standard deviations once in 16,000
MUCH_NOISE = 0.4  # share of the increments' variance


def noise_warnings(dataset: Dataset, roughness: Roughness) -> list[str]:
    """Where much of the increments' variance was put down to the measurement."""
    blur = 2 * roughness.noise**2
    shares = blur / (blur + roughness.diffusion * usual_step(dataset.series[0]))
    return [
        f"Successive increments of {name} correlate at {-share / 2:.2f}. That is read as measurement "
        f"noise of {noise:.2g}, which makes up {share:.0%} of their variance; real motion faster than "
        "the sampling would look the same, and the model leaves it out."
        for name, noise, share in zip(dataset.variables, roughness.noise, shares, strict=True)
        if share > MUCH_NOISE
    ]


def recording_doubts(
    dataset: Dataset, kernels: Kernels, point: Point, roughness: Roughness
) -> list[str]:
    stride = 1 + sum(len(series.t) for series in dataset.series) // TESTED
    parts = []
    for stretch in islice(stretches(dataset), 0, None, stride):
        valid = stretch.steps[:, 0] > 0
        parts.append(
            [
                each[valid]
                for each in (kicks(kernels, point, stretch), stretch.x[:-2], stretch.steps)
            ]
        )
    all_kicks, states, steps = map(np.concatenate, zip(*parts, strict=True))
    by_time = np.arange(len(steps)) * GROUPS // len(steps)
    doubts = []
    for name, e, diffusion, noise in zip(
        dataset.variables, all_kicks.T, roughness.diffusion, roughness.noise, strict=True
    ):
        expected = diffusion * steps[:, 0]
        if memory := _memory(e, expected, noise):
            doubts.append(
                f"The increments of {name} have memory: over {memory[0]} steps they spread "
                f"{memory[1]:.2g} times as much as the model expects. A hidden variable or a "
                "filter in the instrument would do that."
            )
        sizes = e**2 / (expected + 2 * noise**2)
        if (jumps := int(np.sum(sizes > JUMP**2))) > max(JUMP_SHARE * len(e), SURE):
            doubts.append(
                f"The increments of {name} are not normal: {jumps} of {len(e)} exceed {JUMP:g} standard "
                "deviations. The data hold jumps or outliers, which the model lacks."
            )
        for other, x in zip(dataset.variables, states.T, strict=True):
            by_state = np.searchsorted(np.quantile(x, np.arange(1, GROUPS) / GROUPS), x)
            if factor := _unequal(sizes, by_state):
                doubts.append(
                    f"The noise in {name} depends on the state: it varies by a factor of {factor:.2g} with {other}, while the model has one ε."
                )
        if factor := _unequal(sizes, by_time):
            doubts.append(
                f"The statistics of {name} wander: its noise varies by a factor of {factor:.2g} between parts of the data. Fit the parts separately."
            )
        elif _drift_wanders(e, expected, states, by_time):
            doubts.append(
                f"The statistics of {name} wander: its drift differs between parts of the data. Fit the parts separately."
            )
    return doubts


def _memory(e: Floats, expected: Floats, noise: float) -> tuple[int, float] | None:
    """The span whose sums of kicks miss their variance by most, and by what factor."""
    worst = None
    for span in (span for span in SPANS if span * GROUPS < len(e)):
        sums, variances = (
            np.cumsum(each)[span:] - np.cumsum(each)[:-span] for each in (e, expected)
        )
        ratio = float(np.mean(sums**2) / (np.mean(variances) + 2 * noise**2))
        stderr = np.sqrt(4 * span / 3 / len(e))  # of a variance ratio from overlapping sums
        if abs(np.log(ratio)) > max(SURE * stderr, MATTERS, abs(np.log(worst[1])) if worst else 0):
            worst = span, ratio
    return worst


def _unequal(sizes: Floats, groups: Ints) -> float | None:
    """The ratio of the groups' largest and smallest root mean square, if they surely differ."""
    members = [sizes[groups == k] for k in np.unique(groups)]
    means = np.array([each.mean() for each in members])
    errors = np.array([sizes.std() / np.sqrt(len(each)) for each in members])
    low, high = means.argmin(), means.argmax()
    sure = means[high] - means[low] > (SURE + 0.5) * np.hypot(errors[high], errors[low])
    factor = float(np.sqrt(means[high] / max(means[low], 1e-12)))
    return factor if sure and factor > 1 + MATTERS else None


def _drift_wanders(e: Floats, expected: Floats, states: Floats, groups: Ints) -> bool:
    """Whether a linear drift of its own would surely suit some part of the data."""
    for k in range(GROUPS):
        part = groups == k
        design = np.linalg.qr(np.column_stack([np.ones(part.sum()), states[part]]))[0]
        if (
            abs(e[part] @ design)
            > SURE
            * np.sqrt(
                expected[part] @ design**2
                + np.sum(np.diff(design, axis=0) ** 2, axis=0) * np.var(e) / 2
            )
        ).any():
            return True
    return False
