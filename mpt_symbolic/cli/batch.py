"""`mpt batch`: many files, each on its own."""

from pathlib import Path
from typing import Any

import click

from mpt_symbolic.cli.common import Command, check_outputs, output_option
from mpt_symbolic.cli.earlier_output import is_batch_table
from mpt_symbolic.cli.fitting import fit_arguments, fitting_options, reader
from mpt_symbolic.cli.reading_options import reading_arguments
from mpt_symbolic.errors import InputError


@click.command("batch", cls=Command)
@fitting_options
@output_option("--output", "Write the table here, not to standard output.")
def command(files: tuple[str, ...], output: Path | None, **options: Any) -> None:
    """Fit each file on its own, and write one CSV table.

    With --split, each part has a row. A file that cannot be used gets the verdict 'error' and the
    others are still fitted; the exit status is then 2.
    """
    check_outputs([(output, is_batch_table)], [*files, options["basis"], options["diffusion"]])
    from mpt_symbolic.batching import fit_each
    from mpt_symbolic.results.record import csv_text

    arguments = fit_arguments(options)
    sources = [source for file in files for source in _sources(file, options)]
    table = fit_each(sources, reader(options), **arguments)
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    faults = [row["message"] for row in rows if row["verdict"] == "error"]
    if len(faults) == len(rows) and len(set(faults)) == 1:  # an option is at fault, not a file
        raise InputError(faults[0])
    if output:
        table.write_csv(output)
    else:
        click.echo(csv_text(table), nl=False)
    if faults:
        things = "parts" if options["split"] else "files"
        raise InputError(f"{len(faults)} of {len(rows)} {things} failed; the table says why.")


def _sources(file: str, options: dict[str, Any]) -> list[tuple[str, Any]]:
    """The file; or its parts, or why it has none. Each comes with the name of its row."""
    from mpt_symbolic.batching import each_series
    from mpt_symbolic.data.reading import read_data

    if options["split"] is None:
        return [(file, file)]
    try:
        return each_series(read_data(file, **reading_arguments(options)))
    except InputError as error:
        return [(file, error)]
