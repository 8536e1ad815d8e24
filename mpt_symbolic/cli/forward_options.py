"""What `mpt path` and `mpt simulate` share: the options that give an equation, and warnings."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command, F, output_option, read_numbers, with_options
from mpt_symbolic.errors import InputError


class DriftCommand(Command):
    """Takes an argument such as "-x" for the drift, not for an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        def is_formula(before: str, word: str) -> bool:
            is_value = before.startswith("--") and "=" not in before
            is_option = word.startswith("--") or word in ctx.help_option_names
            return word.startswith("-") and not is_value and not is_option

        pairs = zip(["", *args], args, strict=False)
        return super().parse_args(ctx, [f" {w}" if is_formula(b, w) else w for b, w in pairs])


def _read_courses(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> Any:
    courses = {}
    for text in texts:
        name, _, formula = (part.strip() for part in text.partition("="))
        if not formula or name in courses:
            raise click.BadParameter(f"cannot use {text!r}. Write NAME=FORMULA, once a name.")
        courses[name] = formula
    return courses


def state_option(name: str, text: str) -> Callable[[F], F]:
    return click.option(name, required=True, metavar="X[,Y...]", callback=read_numbers, help=text)


def equation_options(command: F) -> F:
    """Adds drift, model, epsilon, diffusion, inputs, variables, start, duration and the like."""
    file = click.Path(dir_okay=False, readable=False, path_type=Path)
    options = [
        click.argument("drift", required=False),
        click.option("--model", type=file, help="A saved result, in place of DRIFT."),
        click.option(
            "--epsilon",
            metavar="E[,E...]",
            callback=read_numbers,
            help="The noise ε, for all components or for each.  [default: the model's]",
        ),
        click.option(
            "--diffusion",
            metavar="FORMULA",
            help="h² of the noise ε·h(x), in Itô's sense, with ';' between components. With it, ε "
            "is 1 unless given.",
        ),
        click.option(
            "--inputs",
            multiple=True,
            metavar="NAME=FORMULA",
            callback=_read_courses,
            help="The course of a known input: a number or a formula in t. Repeatable.",
        ),
        click.option("--variables", metavar="NAMES", help="The names in DRIFT, if not x,y,z."),
        state_option("--start", "The state at time 0."),
        click.option("--duration", type=float, required=True, help="The time of the last sample."),
        click.option("--samples", default=1001, show_default=True, help="Rows in a path."),
        output_option(
            "--output", "Write here, as the suffix says: .csv, .tsv, .csv.gz, .npy, .npz or .mat."
        ),
    ]
    return with_options(options, command)


def chosen_drift(drift: str | None, model: Path | None) -> Any:
    """The drift's text, or the saved result."""
    if (drift is None) == (model is None):
        raise InputError("one equation is needed. Give a drift such as 'x - x**3', or --model.")
    if model is None:
        return drift
    from mpt_symbolic.public.result import Result

    return Result.load(model)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
