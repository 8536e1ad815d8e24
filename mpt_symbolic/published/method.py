"""The published method from end to end."""

from collections.abc import Sequence
from typing import TypeAlias

from joblib import delayed

from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.errors import InputError
from mpt_symbolic.progress import in_parallel
from mpt_symbolic.published.loop import Trial, best_trial
from mpt_symbolic.published.regression import Reading, Regression, set_up
from mpt_symbolic.published.structure import derive_branches
from mpt_symbolic.published.verdict import judge
from mpt_symbolic.results.record import Record

Weights: TypeAlias = Sequence[tuple[float, float]]

# The paper's 17 × 30 pairs: κ₁ = 0, 0.025, ..., 0.4 and κ₂ = 0.01, 0.02, ..., 0.3.
GRID: Weights = tuple((k / 40, j / 100) for k in range(17) for j in range(1, 31))


def fit_published(
    dataset: Dataset, kernels: Kernels, jobs: int = 1, *, weights: Weights = GRID
) -> Record:
    """Run Algorithms 1 to 3 for each pair of weights (κ₁, κ₂), and choose an estimate."""
    _check_basis(kernels)
    regression = set_up(dataset, kernels, Reading())
    return judge(search_grid(regression, weights, jobs), regression, dataset, kernels)


def search_grid(regression: Regression, weights: Weights, jobs: int) -> list[Trial]:
    """The best trial of each pair, in order, on whichever joblib backend is active."""
    tasks = (delayed(best_trial)(regression, *pair) for pair in weights)
    return list(in_parallel(tasks, jobs, "Searching the weights", len(weights)))


def _check_basis(kernels: Kernels) -> None:
    basis = kernels.basis
    if len(basis.variables) > 1:
        fault = f"takes one variable, and the data hold {', '.join(basis.variables)}"
    elif basis.parameters:
        fault = f"cannot fit the shape parameter {min(basis.parameters)}"
    elif not derive_branches(kernels):
        fault = "needs a term that is not constant"
    else:
        return
    raise InputError(f"the published method {fault}. Use the default method.")
