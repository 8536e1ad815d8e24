"""Laying out sums, assignments and tables as lines of Python."""

from collections.abc import Iterable, Sequence

import sympy as sp

from mpt_symbolic.codegen.factors import python

INDENT = "    "
WIDTH = 80  # of a sum, which leaves room for its indentation and what it is assigned to


def indented(lines: Iterable[str], depth: int = 1) -> str:
    return "\n".join(INDENT * depth + line for text in lines for line in text.splitlines())


def total(summands: Sequence[str]) -> str:
    """A sum of signed summands, in brackets over several lines if it is long."""
    first, *rest = summands or ["0"]
    lines = [first]
    for summand in rest:
        signed = f"- {summand[1:]}" if summand.startswith("-") else f"+ {summand}"
        if len(lines[-1]) + len(signed) < WIDTH:
            lines[-1] += f" {signed}"
        else:
            lines.append(signed)
    return lines[0] if len(lines) == 1 else f"(\n{indented(lines)}\n)"


def one_line(summands: Sequence[str]) -> str:
    """The same sum, for a comment."""
    return " + ".join(summands).replace("+ -", "- ")


def row(number: sp.Expr, *indices: int) -> str:
    return f"({', '.join([python(number), *map(str, indices)])}),"


def table(rows: Iterable[str], width: int) -> str:
    body = indented(rows)
    return f"table([\n{body}\n], {width})" if body else f"table([], {width})"
