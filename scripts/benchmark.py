"""Measure speed, scale and accuracy, beside the peers, and print Markdown tables.

The peers are an extra: pip install '.[peers]'. Exit status 1 means that a target was missed.
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import click

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mpt_symbolic import InputError
from mpt_symbolic.cli.common import Command

TARGETS = ("kernels", "speed", "scale", "coverage")  # modules whose measure() gives ratios
PARTS = (*TARGETS, "accuracy")
WITH_PEERS = {"speed", "accuracy"}


@click.command(cls=Command, help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
def main(parts: tuple[str, ...]) -> None:
    if WITH_PEERS & {*(parts or PARTS)} and not (find_spec("pysindy") and find_spec("SFI")):
        raise InputError("the peers are not installed. Run: pip install '.[peers]'")
    missed = False
    for part in parts or PARTS:
        module = import_module(f"scripts.benchmarks.{part}")
        click.echo(f"\n## {part.capitalize()}\n")
        if part in TARGETS:
            ratios = module.measure()
            missed |= not all(ratio.holds for ratio in ratios)
            rows = ["| Work | Measured | Target | Detail |", "|---|---|---|---|", *map(str, ratios)]
        else:
            rows = module.compare()
        for row in rows:
            click.echo(row)
    sys.exit(missed)


if __name__ == "__main__":
    main()
