"""`benchmark.py calibration`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from mpt_symbolic.errors import InputError
from scripts.benchmarks import constants
from scripts.benchmarks.calibration import running, sensitivity, summary
from scripts.benchmarks.calibration.design import FLAWS, KINDS, TRIALS, Trial
from scripts.benchmarks.page import Part
from scripts.benchmarks.timing import show_targets

SYSTEMS = list(dict.fromkeys(trial.system.name for trial in TRIALS))
_LOG = click.Path(dir_okay=False, path_type=Path)
_OLD_LOG = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command("calibration", cls=Part)
@click.option("--seed", type=click.IntRange(0), default=0, help="Of all the data.")
@click.option("--share", type=click.FloatRange(0, 1), default=1.0, help="Run an even sample.")
@click.option("--kind", "kinds", multiple=True, type=click.Choice([*KINDS]), help="Repeatable.")
@click.option("--system", "systems", multiple=True, type=click.Choice(SYSTEMS, False))
@click.option("--flaw", "flaws", multiple=True, type=click.Choice(FLAWS), help="Repeatable.")
@click.option("--dimensions", type=click.IntRange(1, 3), multiple=True, help="Repeatable.")
@click.option(
    "--trial",
    "numbers",
    multiple=True,
    type=click.IntRange(0, len(TRIALS) - 1),
    help="Run this trial, and print its report or its traceback. Repeatable.",
)
@click.option("--jobs", type=click.IntRange(1), default=1, help="Processes.")
@click.option("--log", type=_LOG, help="Add each outcome to this file as it ends.")
@click.option("--resume", is_flag=True, help="Take the trials that --log holds from there.")
@click.option("--summarise", type=_OLD_LOG, help="Fit nothing, and sum up this log.")
@click.option("--against", type=_OLD_LOG, help="List the trials that differ from this log.")
@click.option(
    "--scale",
    multiple=True,
    metavar="NAME=FACTOR",
    help="Multiply a constant of the package, such as posterior.evidence.NAME=2. Repeatable.",
)
@click.option("--sweep", is_flag=True, help="Halve and double every constant, in each trial.")
def command(
    seed: int,
    share: float,
    kinds: Sequence[str],
    systems: Sequence[str],
    flaws: Sequence[str],
    dimensions: Sequence[int],
    numbers: Sequence[int],
    jobs: int,
    log: Path | None,
    resume: bool,
    summarise: Path | None,
    against: Path | None,
    scale: Sequence[str],
    sweep: bool,
) -> bool:
    """How often the verdict and the intervals are right, on systems from the literature."""
    factors = constants.read_factors(scale)
    constants.scale(factors)

    def is_chosen(trial: Trial) -> bool:
        system = trial.system
        values = trial.kind, system.name, trial.flaw, system.dimensions
        pairs = zip(values, (kinds, systems, flaws, dimensions), strict=True)
        return trial.place < share and all(value in some for value, some in pairs if some)

    if numbers:
        for number in numbers:
            click.echo(running.outcome(number, seed, show=True))
        return True
    chosen = {trial.number for trial in TRIALS if is_chosen(trial)}
    source = summarise or (log if resume and log and log.exists() else None)
    outcomes = [e for e in running.read_log(source) if e["number"] in chosen] if source else []
    if not summarise:
        outcomes = [each for each in outcomes if each["seed"] == seed]
        left = chosen - {each["number"] for each in outcomes}
        fit = partial(sensitivity.screen if sweep else running.outcome, seed=seed)
        outcomes += running.run(fit, [TRIALS[number] for number in left], jobs, factors, log)
    if not outcomes:
        raise InputError("no trial is chosen. Raise the share, or leave out a filter.")
    if sweep:
        click.echo("\n".join(sensitivity.tables(outcomes)))
        return True
    click.echo("\n".join(summary.tables(outcomes)))
    if against:
        click.echo("\n".join(summary.changes(outcomes, running.read_log(against))))
    return show_targets(summary.targets(outcomes))
