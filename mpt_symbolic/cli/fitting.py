"""What `mpt identify` and `mpt batch` share: the options that say how to read and how to fit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from mpt_symbolic.cli.common import (
    F,
    basis_options,
    read_limits,
    read_numbers,
    read_ranges,
    with_options,
)
from mpt_symbolic.cli.reading_options import reading_arguments, reading_options
from mpt_symbolic.model.kinds import KINDS

if TYPE_CHECKING:
    from mpt_symbolic.data.dataset import Dataset

_PASSED_ON = (
    "basis",
    "parameters",
    "diffusion",
    "method",
    "noise",
    "center",
    "jobs",
    "period",
    "levels",
    "hidden",
)


def _read_states(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    return [read_numbers(context, option, text) for text in texts]


def _read_periods(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is not None:
        text = re.sub(r"(?i)\bnone\b", "nan", re.sub(r"2\*?(pi|π)", repr(math.tau), text))
        text = re.sub(r"\b(pi|π)\b", repr(math.pi), text)
    return read_numbers(context, option, text)


def _read_hidden(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    entries = [entry.partition("=") for text in texts for entry in text.split(",")]
    return [
        (kind.strip(), *read_numbers(context, option, time)) if given else kind.strip()
        for kind, given, time in entries
    ] or None


def _read_cut(_context: click.Context, option: click.Parameter, cut: Any) -> Any:
    if cut is None:
        return None
    return [[read_limits(part, option) for part in region.split(",")] for region in cut[:2]] + [
        cut[2]
    ]


_OPTIONS = [
    click.argument("files", nargs=-1, required=True, metavar="FILE..."),
    basis_options,
    click.option(
        "--kind",
        type=click.Choice(["path", "recording", "transitions", "reactive"]),
        help="Most probable paths, free-running series, windows kept by their ends, or pieces that "
        "cross between two levels.  [default: path]",
    ),
    click.option(
        "--diffusion",
        metavar="TERMS",
        help="Terms for g², in any form that --basis takes.  [default: constant noise]",
    ),
    click.option(
        "--hidden",
        multiple=True,
        metavar="KIND[=TIME]",
        callback=_read_hidden,
        help=f"A recording's hidden variable, with its time if that is known: {', '.join(KINDS)}; "
        "or none. Repeatable.  [default: sought]",
    ),
    click.option(
        "--levels",
        type=(float, float),
        metavar="A B",
        help="The levels that reactive pieces cross.  [default: from the pieces]",
    ),
    click.option(
        "--period",
        metavar="P[,P...]",
        callback=_read_periods,
        help="The period of an angle, such as 360 or 2*pi; nan for a variable without one.",
    ),
    click.option(
        "--method",
        type=click.Choice(["auto", "paper"]),
        default="auto",
        help="'paper' is the published algorithm.  [default: auto]",
    ),
    click.option("--center", is_flag=True, help="Use the terms about the data's middle, not zero."),
    click.option(
        "--noise",
        metavar="SD[,SD...]",
        callback=read_numbers,
        help="The measurement noise.  [default: estimated]",
    ),
    click.option(
        "--epsilon",
        metavar="E[,E...]",
        callback=read_numbers,
        help="A known ε; nan for a component where it is not; 0 for a Freidlin-Wentzell path.",
    ),
    click.option(
        "--include", multiple=True, metavar="TERM", help="A term that must be in. Repeatable."
    ),
    click.option(
        "--bound",
        multiple=True,
        metavar="TERM=LOW:HIGH",
        callback=read_ranges,
        help="Limits of a coefficient; 'x^3=:0' fixes a sign. Repeatable.",
    ),
    click.option(
        "--equilibrium",
        multiple=True,
        metavar="X[,Y...]",
        callback=_read_states,
        help="A state at which the drift is zero. Repeatable.",
    ),
    click.option(
        "--stable",
        multiple=True,
        metavar="X[,Y...]",
        callback=_read_states,
        help="A state at or near a stable equilibrium; it chooses between f and -f. Repeatable.",
    ),
    click.option(
        "--cut",
        type=(str, str, float),
        metavar="LOW:HIGH LOW:HIGH DURATION",
        callback=_read_cut,
        help="Cut the windows that lead from one region to the other out of a recording, "
        "and fit them as transitions.",
    ),
    reading_options,
    click.option(
        "--jobs",
        default=1,
        show_default=True,
        help="Processes for a batch or for the published method's grid; -1 for all cores.",
    ),
]


def fitting_options(command: F) -> F:
    return with_options(_OPTIONS, command)


def reader(options: dict[str, Any]) -> Callable[[Any], Dataset]:
    """Reads files as the options say, unless that is done, and cuts the windows out of them."""
    from mpt_symbolic.data.dataset import Dataset
    from mpt_symbolic.data.reading import read_data
    from mpt_symbolic.windows.cutting import cut_windows

    def read(files: Any) -> Dataset:
        is_read = isinstance(files, Dataset)
        dataset = files if is_read else read_data(files, **reading_arguments(options))
        return cut_windows(dataset, *options["cut"]) if options["cut"] else dataset

    return read


def fit_arguments(options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `identify`."""
    from mpt_symbolic.estimation.constraints import Constraints

    if options["cut"] and options["kind"] not in (None, "transitions"):
        raise click.UsageError("--cut makes transitions. Leave --kind out.")
    known = {
        "epsilon": options["epsilon"],
        "include": options["include"],
        "bounds": options["bound"],
        "equilibria": options["equilibrium"],
        "stable": options["stable"],
    }
    return {name: options[name] for name in _PASSED_ON} | {
        "kind": options["kind"] or ("transitions" if options["cut"] else "path"),
        "constraints": Constraints(**known) if any(known.values()) else None,
    }
