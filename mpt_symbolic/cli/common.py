"""What all commands share: exit statuses, notices, and the options that choose a basis."""

import logging
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from glob import glob
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import click

from mpt_symbolic.cli.earlier_output import Recogniser, may_replace
from mpt_symbolic.cli.interruption import interruptible
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.progress import log

F = TypeVar("F", bound=Callable[..., Any])

INTERRUPTED = 130  # the shell's status for Ctrl-C
SHELL_EXPANDS = os.name != "nt"  # whether *.csv arrives as the names of the files


class Command(click.Command):
    """Shows notices on standard error, and turns failures into one line and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        if not SHELL_EXPANDS and "files" in ctx.params:
            ctx.params["files"] = tuple(chain.from_iterable(map(_matches, ctx.params["files"])))
        handler = logging.StreamHandler()
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        try:
            with interruptible():
                return super().invoke(ctx)
        except (InputError, SolveError) as error:
            click.echo(f"Error: {' '.join(str(error).splitlines())}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:  # the reader, such as `head`, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        finally:
            log.removeHandler(handler)


def _matches(pattern: str) -> list[str]:
    """The files that a pattern names, or else the pattern, so that its absence is reported."""
    name = os.path.expanduser(os.path.expandvars(pattern))  # noqa: PTH111
    found = [] if os.path.lexists(name) else sorted(glob(name, recursive=True))  # noqa: PTH207
    return found or [name]


def read_numbers(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    try:
        return None if text is None else [float(part) for part in text.replace(";", ",").split(",")]
    except ValueError:
        raise click.BadParameter(f"cannot read {text!r}. Write it as 0.5, or as -1,0.") from None


def read_limits(text: str, option: click.Parameter) -> tuple[float | None, float | None]:
    """Read LOW:HIGH; a limit that is left out becomes None."""
    try:
        low, high = (float(limit) if limit.strip() else None for limit in text.split(":"))
    except ValueError:
        raise click.BadParameter(f"cannot read {text!r}. Write {option.metavar}.") from None
    return low, high


def read_ranges(
    _context: click.Context, option: click.Parameter, values: tuple[str, ...]
) -> dict[str, tuple[float | None, float | None]]:
    """Read NAME=LOW:HIGH options."""
    ranges = {}
    for value in values:
        name, _, limits = (part.strip() for part in value.rpartition("="))
        if not name or name in ranges:
            raise click.BadParameter(f"cannot use {value!r}. Write {option.metavar}, once a name.")
        ranges[name] = read_limits(limits, option)
    return ranges


def with_options(options: Sequence[Callable[[F], F]], command: F) -> F:
    """Apply decorators so that the help lists them in this order."""
    for option in reversed(options):
        command = option(command)
    return command


def output_option(name: str, text: str) -> Callable[[F], F]:
    return click.option(
        name,
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        callback=lambda _context, _option, file: file and Path(os.path.expanduser(file)),  # noqa: PTH111
        help=text,
    )


def check_outputs(
    outputs: Iterable[tuple[Path | None, Recogniser]], inputs: Iterable[str | Path | None]
) -> None:
    """Refuse, before any long work, files that cannot be written or that would replace data.

    Each output comes with the test for what its option writes.
    """
    taken = {Path(name).resolve() for name in inputs if name and os.path.isfile(name)}  # noqa: PTH113
    for file, is_own in outputs:
        if file is None:
            continue
        if file.resolve() in taken:
            raise InputError(f"{file} is already an input or an output. Name another file.")
        if not file.resolve().parent.is_dir():
            raise InputError(f"the folder of {file} does not exist. Create it, or name another.")
        if not may_replace(file, is_own):
            raise InputError(
                f"{file} may hold data: it is not what this option writes. "
                "Name another file, or delete it first."
            )
        taken.add(file.resolve())


def parameter_option(command: F) -> F:
    return click.option(
        "--parameter",
        "parameters",
        multiple=True,
        metavar="NAME=LOW:HIGH",
        callback=read_ranges,
        help="A shape parameter that the terms use, with its range. Repeatable.",
    )(command)


def basis_options(command: F) -> F:
    """Adds the arguments `basis` and `parameters`, ready for `resolve_basis`."""
    return click.option(
        "--basis",
        metavar="BASIS",
        help="Terms ('x, x^3, sin(x)'; ';' between components), a built-in name (paper, cubic, "
        "quintic, cubic-2d), or a .py file, which is run.",
    )(parameter_option(command))


def basis_argument(command: F) -> F:
    """Adds the argument `file` to those of `basis_options`, for `chosen_basis`."""
    return click.argument("file", required=False, metavar="[BASIS.py]")(basis_options(command))


def chosen_basis(file: str | None, basis: str | None) -> str | None:
    if file is not None and basis is not None:
        raise InputError("got two bases. Give either BASIS.py or --basis.")
    return basis if file is None else file
