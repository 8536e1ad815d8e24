"""`mpt export`: a saved result's equation as code."""

from pathlib import Path

import click

from mpt_symbolic.cli.common import Command, check_outputs, output_option
from mpt_symbolic.cli.earlier_output import is_exported_code
from mpt_symbolic.cli.forward_options import show_warnings
from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text

DOUBTS = {
    "ambiguous": "the data do not settle this equation: it is only the most probable one.",
    "no_fit": "this equation does not fit the data: it is only the most probable one in the basis.",
}


@click.command("export", cls=Command)
@click.argument("file", type=click.Path(dir_okay=False, readable=False, path_type=Path))
@click.option(
    "--to", "language", required=True, metavar="LANGUAGE", help="python, c, julia or matlab."
)
@output_option("--output", "Write here, and not to standard output.")
def command(file: Path, language: str, output: Path | None) -> None:
    """Write a fitted equation as code.

    FILE is a result that `mpt identify --output` saved. The code is one self-contained file with
    the best model's drift f, its g² and the Jacobian of f.
    """
    check_outputs([(output, is_exported_code)], [file])
    from mpt_symbolic.public.result import Result

    result = Result.load(file)
    if not result.models:
        raise InputError(f"{file} holds no equation. {result.explanation}")
    code = result.models[0].code(language)
    if result.verdict in DOUBTS:
        show_warnings([DOUBTS[result.verdict]])
    if output:
        write_text(output, code)
    else:
        click.echo(code, nl=False)
