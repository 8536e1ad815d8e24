"""How often each verdict comes on random drifts, and how often `identified` is wrong."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from mpt_symbolic import identify
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.progress import track
from scripts.benchmarks import samples
from scripts.benchmarks.laboratory.extremals import by_solver
from scripts.benchmarks.laboratory.system import Series, System, constant

RUNS = 100
PATHS = 4
TIMES = np.linspace(0, 1, 1001)
REACH = 2.0  # the ends lie within this of zero, one on each side
(TERMS,) = BUILT_IN["paper"].terms
STRANGERS = ("sin(3*x)", "tanh(2*x)", "exp(-x**2)", "atan(x)")  # terms that the basis lacks
SETTINGS = ((1, 0.0), (1, 1e-4), (4, 1e-3))  # paths used, and their noise
OUTCOMES = ("right and identified", "right but ambiguous", "wrong and said so", "misled")


class _System(NamedTuple):
    drift: Mapping[str, float]
    paths: list[Series]


def tables() -> Iterator[str]:
    yield f"| Drift | Paths | Noise | {' | '.join(map(str.capitalize, OUTCOMES))} |"
    yield "|---" * (3 + len(OUTCOMES)) + "|"
    for name, outside in ("In the basis", False), ("One term outside it", True):
        systems = [_system(seed, outside) for seed in track(range(RUNS), "Computing paths")]
        for paths, sigma in SETTINGS:
            counts = Counter(
                _outcome(system, paths, sigma, seed)
                for seed, system in enumerate(track(systems, "Identifying"))
            )
            cells = " | ".join(str(counts[outcome]) for outcome in OUTCOMES)
            yield f"| {name} | {paths} | {sigma:g} | {cells} |"


def _system(seed: int, outside: bool) -> _System:
    """Two or three of the paper's terms; drawn again if the drift is affine or has no path."""
    random = np.random.default_rng(seed)
    while True:
        terms = random.choice(TERMS, random.integers(2, 4), replace=False).tolist()
        if outside:
            terms[0] = str(random.choice(STRANGERS))
        drift = {term: random.choice([-1, 1]) * random.uniform(0.3, 1.5) for term in terms}
        system = System("random", [drift], constant(random.uniform(0.4, 1)), (), 1, "paper")
        ends = random.permuted(random.uniform(0.2, 1, (PATHS, 2)) * [-REACH, REACH], axis=1)
        with np.errstate(all="ignore"):
            solved = (by_solver(system, a, b, TIMES) for a, b in ends[:, :, None])
            paths = [(TIMES, x) for x in solved if x is not None]
        if set(terms) != {"1", "x"} and len(paths) == PATHS:
            return _System(drift, paths)


def _outcome(system: _System, paths: int, sigma: float, seed: int) -> str:
    """A model is right if it has the true terms, with their signs."""
    result = identify(samples.blurred(system.paths[:paths], sigma, seed))
    terms = result.models[0].terms[0] if result.models else ()
    found = {term.name: term.representative > 0 for term in terms}
    right = found == {term: value > 0 for term, value in system.drift.items()}
    if result.verdict == "identified":
        return OUTCOMES[0] if right else OUTCOMES[3]
    return OUTCOMES[1] if right else OUTCOMES[2]
