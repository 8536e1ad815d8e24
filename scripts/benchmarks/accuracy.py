"""What each tool finds on the same data."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial

import numpy as np
import sympy as sp

from mpt_symbolic import Basis, Result, identify, load_kernels
from mpt_symbolic.arrays import Floats
from mpt_symbolic.published.cases import CASES, NOISE, Case, best_estimates, largest_error
from scripts.benchmarks import peers, samples
from scripts.benchmarks.laboratory.system import STATE, Series, vectorised
from scripts.benchmarks.samples import Sample
from scripts.benchmarks.stored import remembered
from scripts.benchmarks.timing import Ratio

NOISES = (0, 1e-6, 1e-4)
SEEDS = 4  # of each raw data set
STATES = 5000  # about so many samples judge a fit
WITH_DIFFUSION = (samples.RATES, samples.HEATED)
RAW = (
    *(samples.FINE, samples.COARSE, samples.NOISY, samples.EXPOSED, samples.ROTATING),
    *(samples.WINDOWS, *WITH_DIFFUSION),
)
# The peer's manual keeps its slow estimator for noisy or coarse data.
CLEAN_AND_FINE = (samples.FINE, samples.WINDOWS)
ROUTES = (peers.LINEAR, peers.PARAMETRIC)


def tables() -> Iterator[str]:
    yield "| Case | Noise | mpt-symbolic | Published method | PySINDy |\n|---|---|---|---|---|"
    for case in CASES:
        for sigma in NOISES:
            data = samples.blurred([case.path()], sigma, 0)
            ours = _judged(identify(data), case)
            paper = remembered("published method", data, partial(_published, data, case))
            sindy = remembered("PySINDy's error", data, partial(_sindy, data, case))
            yield f"| {case.name} | {sigma:g} | {ours} | {paper} | {sindy} |"
    yield f"\n| Data | mpt-symbolic | `{'` | `'.join(ROUTES)}` |\n|---|---|---|---|"
    for sample in RAW:
        routes = ROUTES[:1] if sample in CLEAN_AND_FINE else ROUTES
        errors = [_our_errors(sample), *(peer_errors(sample, route) for route in routes)]
        cells = [f"f {f:.1%}, g² {square:.1%}" for f, square in errors]
        cells += ["not run"] * (len(ROUTES) - len(routes))
        yield f"| {sample.name} | {' | '.join(cells)} |"
    yield ""


def targets() -> Iterator[Ratio]:
    for sample in WITH_DIFFUSION:
        best = np.fmin(*(peer_errors(sample, route) for route in ROUTES))
        for name, ours, theirs in zip(("f", "g²"), _our_errors(sample), best, strict=True):
            work = f"{sample.name}: error in {name} over StochasticForceInference's least"
            yield Ratio(work, ours / theirs, 1, False, f"{ours:.2%} against {theirs:.2%}")


def peer_errors(sample: Sample, route: str) -> Floats:
    """The relative errors of f and g², as root mean squares over the seeds."""

    def errors(data: Sequence[Series]) -> list[float]:
        return _errors(sample, data, peers.force_inference(sample, data, route))

    work = f"{route}'s errors: {sample.name}, {sample.advice}"
    return _typical(
        [remembered(work, d, partial(errors, d)) for d in map(sample.make, range(SEEDS))]
    )


@cache
def _our_errors(sample: Sample) -> Floats:
    """A result without a model counts as f = 0 and g² = 0."""

    def errors(data: Sequence[Series]) -> list[float]:
        if not (models := identify(data, **sample.options).models):
            return [1, 1]
        state, texts = STATE[: sample.system.dimensions], (models[0].drift, models[0].diffusion)
        f, squares = (vectorised(state, sp.sympify(list(each))) for each in texts)
        return _errors(sample, data, lambda x: (f(x.T).T, squares(x.T).T))

    return _typical([errors(sample.make(seed)) for seed in range(SEEDS)])


def _errors(sample: Sample, data: Sequence[Series], fields: peers.Fields) -> list[float]:
    system, x = sample.system, np.concatenate([x for _, x in data])
    x = x[:: len(x) // STATES + 1]
    truths = (vectorised(STATE[: x.shape[1]], each)(x.T).T for each in (system.f, system.squares))
    pairs = zip(fields(x), truths, strict=True)
    return [float(np.linalg.norm(found - true) / np.linalg.norm(true)) for found, true in pairs]


def _typical(errors: Sequence[Sequence[float]]) -> Floats:
    return np.asarray(np.sqrt(np.mean(np.square(errors), axis=0)))


def _vector(terms: Mapping[str, float], basis: Basis) -> Floats:
    return np.array([terms.get(term, 0.0) for term in basis.terms[0]])


def _judged(result: Result, case: Case) -> str:
    return f"{largest_error(case, best_estimates(result))}, `{result.verdict}`"


def _published(data: Sequence[Series], case: Case) -> str:
    return _judged(identify(data, method="paper"), case)


def _sindy(data: Sequence[Series], case: Case) -> str:
    """It estimates b alone, so it is judged on b."""
    kernels = load_kernels()
    true = kernels.coefficients(_vector(case.truth, kernels.basis), [case.truth[NOISE] ** 2])
    found = peers.sindy(*data[0])
    if ((found != 0) != (true != 0)).any():
        return f"{np.count_nonzero(found)} features for {np.count_nonzero(true)}"
    return f"{abs(found - true).max() / abs(true).max():.0e} in b"
