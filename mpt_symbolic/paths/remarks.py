"""What a scientist should be told about paths: the finding first, then what would help."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Series
from mpt_symbolic.estimation.constraints import ResolvedConstraints
from mpt_symbolic.estimation.domain import extent
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.paths.discrete.modes import OTHER
from mpt_symbolic.paths.discrete.sensitivity import excess
from mpt_symbolic.paths.smoothing.cleaning import Piece
from mpt_symbolic.paths.smoothing.roughness import ENSEMBLE_MEAN, OTHER_KINDS, WANDERING
from mpt_symbolic.results.record import Record

# A string is spaced by linear interpolation, which shortens the few steps that cut a corner: this
# share of its steps agree to within this tolerance. In one dimension there are no corners.
EVEN_STEPS, EVEN_TOLERANCE, STRAIGHT_TOLERANCE = 0.9, 0.02, 1e-3
LEAP = 0.2  # share of the range by which a sample may lie off the chord of its neighbours
UNDERSTATED = 2.0  # factor by which the scatter may exceed a given noise without comment
INEXACT = 0.1  # share of the range beyond which a miss would show on any plot of the path
LONG_MEMORY = 0.9  # from here on, correlated noise is hard to tell from the process's own

STRING = (
    "The points are evenly spaced along the path, like the images of the string method, NEB or "
    "gMAM. Such a curve holds no times, and the drift cannot be found without them. Give the time "
    "at which the path passes each point."
)
LIMIT = "Freidlin-Wentzell"


def has_constant_speed(paths: Sequence[Series]) -> bool:
    def is_even(path: Series) -> bool:
        speeds = np.linalg.norm(np.diff(path.x, axis=0), axis=1) / np.diff(path.t)
        tolerance = EVEN_TOLERANCE if path.x.shape[1] > 1 else STRAIGHT_TOLERANCE
        return bool(np.mean(abs(speeds / np.median(speeds) - 1) < tolerance) >= EVEN_STEPS)

    return all(map(is_even, paths))


def check_scatter(pieces: Sequence[Piece]) -> None:
    """Refuse correlated scatter that is too large for an instrument's noise."""
    ranges = np.ptp(extent(pieces), axis=0)
    for piece in pieces:
        for curve, width in zip(piece.curves, ranges, strict=True):
            scatter = curve.residual.std() if curve.memory else curve.noise
            if not (curve.white or curve.rounded) and scatter > WANDERING * width:
                raise UnsuitableError(
                    "no_fit",
                    f"{piece.label} is not smooth, as a most probable path is: whole stretches of "
                    "it lie off the curve through the rest. If they are faulty, remove them. If "
                    f"the data are raw: {OTHER_KINDS}",
                )


def noise_warnings(piece: Piece, used: Floats) -> Iterator[str]:
    if ((seen := np.array([curve.noise for curve in piece.curves])) > UNDERSTATED * used).any():
        yield (
            f"{piece.label}: the samples scatter by {seen.max():.2g}, more than the noise given. "
            "Leave the noise out to have it estimated."
        )
    if max(curve.memory for curve in piece.curves) > LONG_MEMORY:
        yield (
            f"{piece.label}: the noise is strongly correlated from sample to sample, and the "
            "standard errors allow for that. If it is the system's own noise, use "
            f"kind='recording' (--kind recording). {ENSEMBLE_MEAN}"
        )


def leap_doubts(pieces: Sequence[Piece], ranges: Floats) -> list[str]:
    """Where samples are so far apart that the path between them is a guess."""
    for piece in pieces:
        t, x = piece.t, piece.x
        share = ((t[1:-1] - t[:-2]) / (t[2:] - t[:-2]))[:, None]
        departures = (abs(x[1:-1] - x[:-2] - share * (x[2:] - x[:-2])) / ranges).max(axis=1)
        if departures.max() > LEAP:
            return [
                f"{piece.label} turns too sharply for its samples near "
                f"t = {t[1 + departures.argmax()]:.4g}. Sample it more finely."
            ]
    return []


def systematic_doubts(residual: Floats, ratio: float) -> list[str]:
    """For a given noise `ratio` times that seen: a misfit that it covers is not random."""
    doubt = (
        "The path is smoother than the noise given, yet the model misses it. Such an error is "
        "systematic, and can move the estimates by more than their standard errors."
    )
    return [doubt] if residual @ residual > 1 and excess(residual * ratio) else []


def misfit(miss: Floats, ranges: Floats, constraints: ResolvedConstraints) -> str:
    """Why nothing fits. `miss` (samples, n) is how far the best model's paths lie from the data."""
    share = float(np.max(abs(miss) / ranges))
    finding = "No drift in this basis gives these data"
    if share < 1:
        finding += f": the closest misses by up to {100 * share:.2g}% of their range"
    if constraints.constrains or constraints.noiseless or len(constraints.stable):
        return f"{finding}. Check the constraints, or add other terms to the basis."
    if not share < INEXACT:
        return f"{finding}. Add other terms to the basis."
    noise = abs(miss).max()
    return (
        f"{finding}. The path may be inexact, from a loose solver or a slightly different "
        f"equation: recompute it more exactly, or allow for its error with noise={noise:.1g} "
        f"(--noise {noise:.1g}) to see which drifts come close. If it is exact, the basis needs "
        "other terms."
    )


def unequal_noise(ratios: list[float] | None) -> Iterator[str]:
    if ratios:
        listed = " : ".join(f"{ratio:.4g}" for ratio in ratios)
        yield f"The variables have unequal noise: as ε → 0, their ε keep the ratios {listed}."


def with_origin(record: Record, rule: str | None, *, limit: bool, evenly_spaced: bool) -> Record:
    """The record, with how the paths were made."""
    sentences = []
    if evenly_spaced and record.verdict != "identified":
        sentences.append(
            "The speed is constant. If the points are images of a string (string method, NEB, "
            "gMAM), they hold no times, and the drift cannot be found without them."
        )
    if rule or limit:
        action = f"{LIMIT} action (the limit ε → 0)" if limit else "Onsager-Machlup action"
        grid = f", discretised by the {rule} rule" if rule else ""
        if rule == OTHER:
            grid = ", discretised by a rule of their own, for which the standard errors allow"
        sentences.append(f"The data minimise the {action}{grid}.")
    scheme = ", ".join(filter(None, [rule, LIMIT if limit else None])) or None
    return replace(record, explanation=" ".join([*sentences, record.explanation]), scheme=scheme)
