"""Measure speed, scale, accuracy and calibration, and print Markdown tables.

Name any of the parts, or none for all. Exit status 1 means that a target was missed. The peers
are an extra, pip install '.[peers]', and what they measured is kept for later runs.
"""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import click

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from scripts.benchmarks import stored
from scripts.benchmarks.calibration.command import command as calibration
from scripts.benchmarks.page import Part
from scripts.benchmarks.timing import show_targets

# Each is a module with `tables`, `targets` or both.
PARTS = {
    "kernels": "The generated kernels beside lambdify and NumPy.",
    "speed": "The paper's cases, and whole processes.",
    "races": "Raw data beside StochasticForceInference's times.",
    "slow": "The hardest fits, and the README's beside an earlier checkout.",
    "scale": "Time and memory from 1e5 to 1e7 samples.",
    "precision": "Errors beside the Cramér-Rao bound, and from reactive pieces.",
    "accuracy": "What each tool finds on the same data.",
    "verdicts": "Random drifts, inside and outside the basis.",
    "flaws": "Hidden variables, and recordings outside every model.",
    "kinds": "Each kind of hidden variable, on the calibration's scalar systems.",
    "friction": "Terms in the velocity, beside StochasticForceInference.",
    "folds": "The intervals of tipping points.",
}
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.group(chain=True, invoke_without_command=True, help=__doc__)
@click.option("--fresh", is_flag=True, help="Measure the peers again.")
@click.option("--baseline", type=FOLDER, help="The earlier checkout for `slow`.")
@click.option("--repeats", type=click.IntRange(1), default=17, help="Of each case of `flaws`.")
@click.option("--update", is_flag=True, help="Also write the tables into docs/benchmarks.md.")
@click.pass_context
def main(
    context: click.Context, fresh: bool, baseline: Path | None, repeats: int, update: bool
) -> None:
    stored.SETTINGS.fresh, stored.SETTINGS.baseline = fresh, baseline
    stored.SETTINGS.repeats = repeats
    if "MPT_CACHE" not in os.environ:  # the benchmarks' bases would fill the user's own
        os.environ["MPT_CACHE"] = context.with_resource(tempfile.TemporaryDirectory())


@main.result_callback()
@click.pass_context
def finish(context: click.Context, /, held: list[bool], **_: object) -> None:
    for name in () if held else (*PARTS, "calibration"):
        with (command := main.commands[name]).make_context(name, [], context) as inner:
            held.append(command.invoke(inner))
    sys.exit(not all(held))


def add_part(name: str, text: str) -> None:
    @main.command(name, cls=Part, help=text)
    def report() -> bool:
        module = import_module(f"scripts.benchmarks.{name}")
        for row in module.tables() if hasattr(module, "tables") else ():
            click.echo(row)
        return show_targets(module.targets()) if hasattr(module, "targets") else True


for part in PARTS.items():
    add_part(*part)
main.add_command(calibration)

if __name__ == "__main__":
    main()
