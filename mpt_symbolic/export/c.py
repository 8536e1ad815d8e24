"""C99, which needs only math.h."""

from collections.abc import Iterator

from sympy.printing.c import C99CodePrinter

from mpt_symbolic.export.printing import INDENT, Printer, assignment, comment, size_of
from mpt_symbolic.export.program import Function, Program

USAGE = "Each function fills out, a matrix row by row. Without inputs, u may be NULL."


class _Printer(Printer, C99CodePrinter):  # type: ignore[misc]
    pass


def lines(program: Program) -> Iterator[str]:
    yield from comment("//", [*program.notes, USAGE])
    yield from ("", "#include <math.h>")
    for function in program.functions:
        yield ""
        yield from _function(function, program)


def _function(function: Function, program: Program) -> Iterator[str]:
    printer, needed = _Printer({"math_macros": {}}), function.needs()  # M_PI is not standard
    yield f"// {function.purpose} ({size_of(function.shape)})."
    yield f"void {function.name}(const double *{function.argument}, const double *u, double *out)"
    yield "{"
    for array, symbols in (function.argument, function.states), ("u", program.inputs):
        if needed.isdisjoint(symbols):
            yield f"{INDENT}(void){array};"
        for k, symbol in enumerate(symbols):
            if symbol in needed:
                yield f"{INDENT}const double {symbol} = {array}[{k}];"
    for symbol, value in function.needed_steps():
        yield from assignment(f"const double {symbol}", printer.pieces(value), end=";")
    for k, value in enumerate(function.entries):
        yield from assignment(f"out[{k}]", printer.pieces(value), end=";")
    yield "}"
