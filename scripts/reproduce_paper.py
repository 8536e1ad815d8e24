"""Run the paper's three cases with both methods, and draw the counterparts of its four figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpt_symbolic import InputError, load_kernels
from mpt_symbolic.cli.common import Command
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.identification import identify
from mpt_symbolic.output import replacing
from mpt_symbolic.progress import log
from mpt_symbolic.published.cases import CASES, NOISE, Case, best_estimates, compare, largest_error
from mpt_symbolic.published.choice import Candidate, select
from mpt_symbolic.published.loop import Errors, Loop, Trial
from mpt_symbolic.published.method import GRID, Weights, search_grid
from mpt_symbolic.published.regression import Reading, set_up
from mpt_symbolic.published.verdict import judge
from mpt_symbolic.reports.prose import table
from mpt_symbolic.results.record import Record

# Both norms with an initial fit to working precision, to its root and to its fourth root; then a
# smaller and a larger first threshold.
READINGS = (
    *(Reading(squared, cutoff) for squared in (False, True) for cutoff in (1e-13, 1e-8, 1e-4)),
    *(Reading(threshold=threshold) for threshold in (0.025, 0.4)),
)
ROUNDING = 1e-16  # a smaller error is drawn at this height, since the axes are logarithmic
PANEL = 4.0, 3.2  # inches


@dataclass(frozen=True)
class Run:
    """The published method on one case."""

    case: Case
    record: Record
    grid: list[Trial]
    chosen: Candidate
    loop: Loop  # at the chosen weights


def run_published(case: Case, path: Series, reading: Reading, weights: Weights, jobs: int) -> Run:
    dataset, kernels = Dataset((path,), ("x",)), load_kernels()
    regression = set_up(dataset, kernels, reading)
    grid = search_grid(regression, weights, jobs)
    chosen = select(grid, regression, kernels)[0]
    loop = Loop(regression, chosen.trial.kappa1, chosen.trial.kappa2)
    return Run(case, judge(grid, regression, dataset, kernels), grid, chosen, loop)


def error_table(run: Run) -> list[str]:
    trial = run.chosen.trial
    rows = {
        "paper": (*run.case.errors, *run.case.settings),
        "published method": (*trial.errors[:3], trial.kappa1, trial.kappa2, trial.threshold),
    }
    cells = ([label, *(f"{value:.3g}" for value in row)] for label, row in rows.items())
    return table([["", "E1", "E2", "E3", "κ₁", "κ₂", "threshold"], *cells])


def reading_table(case: Case, path: Series, weights: Weights, jobs: int) -> list[str]:
    rows = [["norms", "cutoff", "first threshold", "misfit", "verdict", "relative error"]]
    for reading in READINGS:
        run = run_published(case, path, reading, weights, jobs)
        norms = "squared" if reading.squared else "plain"
        error = largest_error(case, best_estimates(run.record))
        numbers = f"{reading.cutoff:.0e}", f"{reading.threshold:g}", f"{run.chosen.share:.1e}"
        rows.append([norms, *numbers, run.record.verdict, error])
    return table(rows)


def new_figure(panels: int, title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(PANEL[0] * panels, PANEL[1]), layout="constrained")
    figure.suptitle(title)
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def plot_errors(axes: Axes, errors: Sequence[Errors], numbers: Sequence[int]) -> None:
    """Draw E1 to E6, or those of them that are numbered, against their position."""
    heights = np.maximum(errors, ROUNDING)
    for number in numbers:
        axes.semilogy(heights[:, number - 1], ".-", color=f"C{number}", label=f"E{number}")
    axes.legend(fontsize="small")


def update_figure(runs: Sequence[Run]) -> Figure:
    figure, panels = new_figure(len(runs), "Errors in the update loop, at the chosen settings")
    for axes, run in zip(panels, runs, strict=True):
        iterates = run.loop.iterates(run.chosen.trial.threshold)
        plot_errors(axes, [run.loop.errors(iterate) for iterate in iterates], (1, 2, 3, 6))
        axes.set(title=f"Case {run.case.name}", xlabel="update")
        axes.locator_params("x", integer=True)
    return figure


def threshold_figure(runs: Sequence[Run], accepted_only: bool) -> Figure:
    which = "that lowered E6" if accepted_only else "tried"
    figure, panels = new_figure(len(runs), f"Errors for each threshold {which}")
    for axes, run in zip(panels, runs, strict=True):
        trials = [trial for trial in run.loop.trials() if trial.accepted or not accepted_only]
        plot_errors(axes, [t.errors for t in trials], (3, 6) if accepted_only else (1, 2, 3, 6))
        labels = ["initial", *(f"{trial.threshold:.3g}" for trial in trials[1:])]
        axes.set_xticks(range(len(trials)), labels, rotation=45)
        axes.set(title=f"Case {run.case.name}", xlabel="threshold")
    return figure


def estimate_figure(run: Run) -> Figure:
    support, (terms,) = list(run.chosen.support), run.record.basis.terms
    alike = [trial for trial in run.grid if np.flatnonzero(trial.u[:-1]).tolist() == support]
    values = {terms[k]: [trial.u[k] for trial in alike] for k in support}
    values[NOISE] = [np.sqrt(trial.u[-1]) for trial in alike]
    title = f"Case {run.case.name}: the {len(alike)} estimates that have the chosen terms"
    figure, panels = new_figure(len(values), title)
    for axes, (name, estimates) in zip(panels, values.items(), strict=True):
        axes.semilogy(estimates, [trial.errors.e1 for trial in alike], ".C1", label="E1")
        axes.semilogy(estimates, [trial.errors.e3 for trial in alike], ".C3", label="E3")
        axes.set(xlabel=f"{name} (truth: {run.case.truth.get(name, 0)})")
        axes.locator_params("x", nbins=5)
        axes.legend(fontsize="small")
    return figure


def figures(runs: Sequence[Run]) -> Iterator[Figure]:
    """The counterparts of the paper's figures, in its order."""
    yield update_figure(runs)
    yield threshold_figure(runs, accepted_only=False)
    yield threshold_figure(runs, accepted_only=True)
    yield estimate_figure(runs[0])


@click.command(cls=Command, help=__doc__)
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    default="paper-results",
    show_default=True,
    help="The folder for the figures and for each case's grid as CSV.",
)
@click.option("--readings", is_flag=True, help="Also try each reading of the text; takes minutes.")
@click.option("--every", type=click.IntRange(1), default=1, help="Use every Nth pair of weights.")
@click.option("--jobs", type=click.IntRange(1), default=1, help="Processes that share the grid.")
def main(output: Path, readings: bool, every: int, jobs: int) -> None:
    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {output}: {error.strerror}. Name another.") from error
    weights, runs = GRID[::every], []
    for case in CASES:
        log.info("Running case %s with %d pairs of weights.", case.name, len(weights))
        path = Series(*case.path(), f"case {case.name}")
        runs.append(run := run_published(case, path, Reading(), weights, jobs))
        records = {"published method": run.record, "default method": identify((path.t, path.x))}
        click.echo("\n".join([compare(case, records), "", *error_table(run), ""]))
        if readings:
            click.echo("\n".join([*reading_table(case, path, weights, jobs), ""]))
        assert run.record.grid is not None
        run.record.grid.write_csv(output / f"grid-{case.name}.csv")
    for number, figure in enumerate(figures(runs), start=1):
        with replacing(output / f"figure-{number}.png") as scratch:
            figure.savefig(scratch)
    log.info("Wrote the figures and the grids to %s.", output)


if __name__ == "__main__":
    main()
