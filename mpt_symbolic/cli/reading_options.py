"""The options that say how to read data: the keyword arguments of `read_data`, as flags."""

from typing import Any

import click

from mpt_symbolic.cli.common import F, read_limits, read_numbers, with_options

_NAMES = (
    *("time", "columns", "path", "step", "backwards", "log", "decimal", "encoding", "sheet"),
    *("time_unit", "date_format", "missing", "runs", "transpose"),
    *("window", "every", "split", "inputs"),
)


def _read_window(_context: click.Context, option: click.Parameter, text: str | None) -> Any:
    return None if text is None else read_limits(text, option)


def _read_inputs(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    inputs: list[Any] = []
    for name, given, values in (text.partition("=") for text in texts):
        if given:
            inputs.append({name.strip(): read_numbers(context, option, values)})
        else:
            inputs += [each.strip() for each in name.split(",")]
    return inputs or None


_OPTIONS = [
    click.option("--time", metavar="COLUMN", help="The time column, by name or number."),
    click.option("--columns", metavar="COLUMN[,...]", help="The state columns."),
    click.option(
        "--inputs",
        multiple=True,
        metavar="COLUMN[,...] | NAME=VALUE,...",
        callback=_read_inputs,
        help="Known inputs: columns, t for the time, or a name with a number for each series or "
        "file. Repeatable.",
    ),
    click.option(
        "--path-column", "path", metavar="COLUMN", help="The column that tells paths apart."
    ),
    click.option("--step", type=float, help="The time between rows, or between numbered frames."),
    click.option(
        "--time-unit",
        metavar="UNIT",
        help="The name of the unit of the times or of --step, such as ps. Dates are counted in "
        "it: ms, s, min, h, day, week, month or year.  [default: s for dates]",
    ),
    click.option("--date-format", metavar="FORMAT", help="Such as %d/%m/%Y, if it is in doubt."),
    click.option(
        "--missing",
        metavar="VALUE[,...]",
        callback=read_numbers,
        help="Numbers such as -999 that mark a missing value.",
    ),
    click.option("--runs", is_flag=True, help="The state columns are runs of one state."),
    click.option("--transpose", is_flag=True, help="Each row of the table is a series."),
    click.option("--backwards", is_flag=True, help="The time column is an age."),
    click.option("--log", is_flag=True, help="Take the natural logarithm of the states."),
    click.option("--decimal", metavar="MARK", help="The decimal mark, if it is in doubt."),
    click.option("--encoding", metavar="NAME", help="The text's encoding, if it is not detected."),
    click.option(
        "--sheet",
        metavar="NAME",
        help="The sheet of a workbook, or the array or group of a .mat, .npz or HDF5 file.",
    ),
    click.option(
        "--window",
        metavar="START:END",
        callback=_read_window,
        help="Keep the samples between these times; '100:' leaves the end open.",
    ),
    click.option("--every", default=1, metavar="N", help="Keep one of every N samples."),
    click.option(
        "--split",
        type=int,
        metavar="N",
        help="Cut each series into parts of N samples. A batch fits each part on its own.",
    ),
]


def reading_options(command: F) -> F:
    return with_options(_OPTIONS, command)


def reading_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `read_data`, out of all the options of a command."""
    return {name: options[name] for name in _NAMES}
