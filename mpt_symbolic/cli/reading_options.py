"""The options that say how to read data: the keyword arguments of `read_data`, as flags."""

from typing import Any

import click

from mpt_symbolic.cli.common import F, with_options

_NAMES = ("time", "columns", "path", "step", "backwards", "log", "decimal", "encoding", "sheet")

_OPTIONS = [
    click.option("--time", metavar="COLUMN", help="The time column, by name or number."),
    click.option("--columns", metavar="COLUMN[,...]", help="The state columns."),
    click.option(
        "--path-column", "path", metavar="COLUMN", help="The column that tells paths apart."
    ),
    click.option("--step", type=float, help="The time between rows, if there is no time column."),
    click.option("--backwards", is_flag=True, help="The time column is an age."),
    click.option("--log", is_flag=True, help="Take the natural logarithm of the states."),
    click.option("--decimal", metavar="MARK", help="The decimal mark, if it is in doubt."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, if it is not detected."),
    click.option(
        "--sheet",
        metavar="NAME",
        help="The sheet of a workbook, or the array of a .mat or .npz file.",
    ),
]


def reading_options(command: F) -> F:
    return with_options(_OPTIONS, command)


def reading_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `read_data`, out of all the options of a command."""
    return {name: options[name] for name in _NAMES}
