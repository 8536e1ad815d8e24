"""MATLAB and Octave. A file shows only its first function, so that one returns the others."""

from collections.abc import Iterator

import sympy as sp
from sympy.printing.octave import OctaveCodePrinter

from mpt_symbolic.export.printing import INDENT, Printer, assignment, comment, size_of
from mpt_symbolic.export.program import Function, Program, Sum

USAGE = (
    "Save this as equation.m. Then model = equation() holds the functions, as in",
    "model.drift(x, u). Each takes one state. Without inputs, u may be left out.",
)


class _Printer(Printer, OctaveCodePrinter):  # type: ignore[misc]
    def _print_Pow(self, power: sp.Pow) -> str:
        return self.power_with_caret(power)


def lines(program: Program) -> Iterator[str]:
    yield from comment("%", [*program.notes, *USAGE])
    yield from ("", "function model = equation()")
    for function in program.functions:
        yield f"{INDENT}model.{function.name} = @{function.name};"
    yield "end"
    for function in program.functions:
        yield ""
        yield from _function(function, program)


def _function(function: Function, program: Program) -> Iterator[str]:
    needed = function.needs()
    yield f"% {function.purpose} ({size_of(function.shape)})."
    yield f"function out = {function.name}({function.argument}, u)"
    for array, symbols in (function.argument, function.states), ("u", program.inputs):
        for k, symbol in enumerate(symbols, 1):
            if symbol in needed:
                yield f"{INDENT}{symbol} = {array}({k});"
    for symbol, value in function.needed_steps():
        yield from _assignment(str(symbol), value)
    yield f"{INDENT}out = zeros{(*function.shape, 1)[:2]};"
    for index, value in function.results():
        yield from _assignment(f"out({', '.join(str(k + 1) for k in index)})", value)
    yield "end"


def _assignment(target: str, value: Sum) -> Iterator[str]:
    return assignment(target, _Printer().pieces(value), continued=" ...", end=";")
