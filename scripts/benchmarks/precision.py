"""Repeated noise: errors beside the Cramér-Rao bound, and the precision of reactive pieces."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from mpt_symbolic import Result, identify, most_probable_path
from mpt_symbolic.arrays import Floats
from mpt_symbolic.progress import track
from mpt_symbolic.published.cases import CASES, NOISE, Case
from scripts.benchmarks import samples
from scripts.benchmarks.laboratory.recordings import Instrument, crossings
from scripts.benchmarks.timing import Ratio

PATH_NOISE = 1e-5
RUNS = 300
NUDGE = 1e-4  # for the derivatives of a path in its parameters

PIECES, PIECE_RUNS, LEVELS = 3000, 8, (-1.0, 1.0)
# The standard errors of a plain maximum of the pieces' likelihood, with the true terms given.
MARKS = {"x": 0.025, "x**3": 0.042}


def targets() -> Iterator[Ratio]:
    yield from _reactive_pieces()
    for case in CASES[1:]:
        yield from _paper_case(case)


def _reactive_pieces() -> Iterator[Ratio]:
    system, cut = samples.well(0.5), partial(crossings, levels=LEVELS)

    def fit(seed: int) -> Result:
        pieces = Instrument(0.01).collect(system, cut, PIECES, np.random.default_rng(seed))
        options: dict[str, Any] = {"kind": "reactive", "levels": LEVELS}
        return identify(pieces, "cubic", **options)

    errors, stated = _errors(fit, {**system.drift[0], NOISE: 0.5}, PIECE_RUNS)
    right = np.isfinite(errors[:, 0])
    for k, (term, mark) in enumerate(MARKS.items()):
        stderr, actual = (np.sqrt(np.mean(each[right, k] ** 2)) for each in (stated, errors))
        detail = (
            f"{stderr:.3f}; actual error {actual:.3f}; right terms in {right.sum()} of {PIECE_RUNS}"
        )
        work = f"{PIECES:,} reactive pieces: standard error of {term} over {mark}"
        yield Ratio(work, stderr / mark, 1.2, False, detail)


def _paper_case(case: Case) -> Iterator[Ratio]:
    path, name = case.path(), case.name
    errors = _errors(
        lambda seed: identify(samples.blurred([path], PATH_NOISE, seed)), case.truth, RUNS
    )
    yield from _coverage(f"Case {name}", errors)
    bound = _cramer_rao(list(case.truth)[:-1], [*case.truth.values(), *path[1][[0, -1], 0]])
    ratios = np.sqrt(np.nanmean(errors[0] ** 2, axis=0)) / (PATH_NOISE * bound)
    detail = f"bounds {', '.join(f'{b:.2g}' for b in bound)} σ for β and ε"
    yield Ratio(
        f"Case {name}: error over the Cramér-Rao bound, at worst", ratios.max(), 1.2, False, detail
    )


def _errors(fit: Callable[[int], Result], truth: Mapping[str, float], runs: int) -> Floats:
    """Errors and standard errors of β and ε, (2, runs, unknowns); NaN where the terms are wrong."""
    table = np.full((2, runs, len(truth)), np.nan)
    for seed in track(range(runs), "Repeating"):
        for model in fit(seed).models[:1]:
            if [*(term.name for term in model.terms[0]), NOISE] == list(truth):
                found = [(e.value, e.stderr) for e in (*model.terms[0], *model.intensities)]
                table[:, seed] = np.array(found, dtype=float).T
    table[0] -= list(truth.values())
    return table


def _coverage(work: str, errors: Floats) -> Iterator[Ratio]:
    """A run that finds the wrong terms counts as a miss."""
    percent = 100 * float(np.mean(abs(errors[0]) < 1.96 * errors[1]))
    right = np.isfinite(errors[0, :, 0])
    ratio = partial(
        Ratio, measured=percent, detail=f"right terms in {right.sum()} of {len(right)} runs"
    )
    too_wide = percent > 99
    yield ratio(
        f"{work}: intervals that cover, %", target=99 if too_wide else 90, at_least=not too_wide
    )


def _cramer_rao(terms: Sequence[str], truth: Sequence[float]) -> Floats:
    """Standard deviations of β and ε for unit noise, with the ends unknown too."""

    def path(values: Floats) -> Floats:
        *beta, epsilon, start, end = values.tolist()
        drift = " + ".join(f"({b})*{term}" for b, term in zip(beta, terms, strict=True))
        return most_probable_path(drift, epsilon, start, end, 1).x[:, 0]

    slopes = np.array([path(truth + h) - path(truth - h) for h in NUDGE * np.eye(len(truth))]) / (
        2 * NUDGE
    )
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))[:-2])
