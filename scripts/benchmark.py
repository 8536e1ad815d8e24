"""Measure speed, scale and accuracy, beside the peers, and print Markdown tables.

The peers are an extra: pip install '.[peers]'. Exit status 1 means that a target was missed.
"""

import os
import sys
import tempfile
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import click

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from mpt_symbolic import InputError
from mpt_symbolic.cli.common import Command

TARGETS = ("kernels", "speed", "scale", "coverage")  # modules whose measure() gives ratios
PARTS = (*TARGETS, "accuracy", "verdicts")
WITH_PEERS = {"speed", "accuracy"}
HEADER = ("| Work | Measured | Target | Detail |", "|---|---|---|---|")


@click.command(cls=Command, help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
def main(parts: tuple[str, ...]) -> None:
    if WITH_PEERS & {*(parts or PARTS)} and not (find_spec("pysindy") and find_spec("SFI")):
        raise InputError("the peers are not installed. Run: pip install '.[peers]'")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["MPT_CACHE"] = cache  # random drifts would fill the user's own
        held = [report(part) for part in parts or PARTS]
    sys.exit(not all(held))


def report(part: str) -> bool:
    """Print one part's table, and say whether its targets hold."""
    module = import_module(f"scripts.benchmarks.{part}")
    click.echo(f"\n## {part.capitalize()}\n")
    ratios = module.measure() if part in TARGETS else []
    for row in [*HEADER, *ratios] if ratios else module.compare():
        click.echo(str(row))
    return all(ratio.holds for ratio in ratios)


if __name__ == "__main__":
    main()
