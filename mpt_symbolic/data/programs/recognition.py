"""A text as a table: by the rules of the program that wrote it, or else by the general ones."""

from mpt_symbolic.data.programs import colvars, grace, lammps, noaa, plumed, trackers
from mpt_symbolic.data.table import Options, RawTable
from mpt_symbolic.data.text.delimited import delimited_table
from mpt_symbolic.data.text.lines import split_lines

# Each returns None for a text that is not its own.
READERS = (
    plumed.read,
    colvars.read,
    grace.read,
    lammps.read_dump,
    lammps.read_vectors,
    lammps.read_log,
)


def text_table(text: str, source: str, options: Options, delimiter: str | None = None) -> RawTable:
    """Read the one table in a text. Messages count its lines from 1."""
    lines = split_lines(text)
    for read in () if options.transpose else READERS:
        if (table := read(lines, source)) is not None:
            return table
    trackers.drop_aliases(lines)
    return noaa.with_units(delimited_table(lines, source, options, delimiter), lines)
