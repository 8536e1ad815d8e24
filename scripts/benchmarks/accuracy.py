"""What each tool finds on the same data."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from mpt_symbolic import Basis, Result, identify, load_kernels
from mpt_symbolic.arrays import Floats
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.published.cases import CASES, NOISE, Case, best_estimates, largest_error
from scripts.benchmarks import peers, samples

NOISES = (0, 1e-6, 1e-4)
SEEDS = 8  # of each raw data set


def compare() -> Iterator[str]:
    yield "| Case | Noise | mpt-symbolic | Published method | PySINDy |\n|---|---|---|---|---|"
    for case in CASES:
        for sigma in NOISES:
            data = samples.blurred(case.path(), sigma, 0)
            ours, paper = (_judged(identify(data, method=m), case) for m in ("auto", "paper"))
            yield f"| {case.name} | {sigma:g} | {ours} | {paper} | {_sindy(data, case)} |"
    yield "\n| Data | mpt-symbolic | StochasticForceInference |\n|---|---|---|"
    yield _raw("2,000 transitions", partial(samples.transitions, 2000, 0), "transitions", 3)
    for size, step, sigma in (10**6, 0.01, 0), (200_000, 0.01, 0.02), (200_000, 0.1, 0):
        name = f"Recording: {size:,} samples, step {step:g}, noise {sigma:g}"
        yield _raw(name, partial(samples.recording, size, step, sigma), "recording", 5)


def _vector(terms: Mapping[str, float], basis: Basis) -> Floats:
    return np.array([terms.get(term, 0.0) for term in basis.terms[0]])


def _judged(result: Result, case: Case) -> str:
    return f"{largest_error(case, best_estimates(result))}, `{result.verdict}`"


def _sindy(data: Dataset, case: Case) -> str:
    """It estimates b alone, so it is judged on b."""
    kernels = load_kernels()
    true = kernels.coefficients(_vector(case.truth, kernels.basis), [case.truth[NOISE] ** 2])
    found = peers.sindy(data.series[0].t, data.series[0].x)
    if ((found != 0) != (true != 0)).any():
        return f"{np.count_nonzero(found)} features for {np.count_nonzero(true)}"
    return f"{abs(found - true).max() / abs(true).max():.0e} in b"


def _raw(name: str, make: Callable[[int], Dataset], kind: str, degree: int) -> str:
    true = samples.RECORDING_EPSILON if kind == "recording" else samples.TRANSITION_EPSILON
    errors = []
    for seed in range(SEEDS):
        data = make(seed)
        result = identify(data, Basis.polynomial(degree), kind=kind)
        found = best_estimates(result)
        both = (_vector(found, result.basis), found[NOISE]), peers.force_inference(data, degree)
        errors.append(
            [(samples.drift_error(beta, data), epsilon / true - 1) for beta, epsilon in both]
        )
    typical = np.sqrt(np.mean(np.square(errors), axis=0))
    return f"| {name} | " + " | ".join(f"f {f:.1%}, ε {e:.2%}" for f, e in typical) + " |"
