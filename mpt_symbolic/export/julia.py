"""Julia, in the in-place forms that StochasticDiffEq takes."""

from collections.abc import Iterator

import sympy as sp
from sympy.printing.julia import JuliaCodePrinter

from mpt_symbolic.export.printing import INDENT, Printer, assignment, comment, size_of
from mpt_symbolic.export.program import Function, Program


class _Printer(Printer, JuliaCodePrinter):  # type: ignore[misc]
    def _print_Pow(self, power: sp.Pow) -> str:
        return self.power_with_caret(power)

    def _print_Max(self, larger: sp.Max) -> str:
        return f"max({self.stringify(larger.args, ', ')})"


def lines(program: Program) -> Iterator[str]:
    yield from comment("#", [*program.notes, *_usage(program)])
    if program.uses(sp.erf):
        yield from ("", "using SpecialFunctions: erf")
    for function in program.functions:
        yield ""
        yield from _function(function, program)


def _usage(program: Program) -> Iterator[str]:
    shapes = {function.name: function.shape for function in program.functions}
    inputs = ", p" if program.inputs else ""
    if inputs:
        yield "The parameter p is a function of time that gives the vector u."
    yield "With StochasticDiffEq:"
    if "noise" in shapes:
        yield f"SDEProblem(drift!, noise!, x0, tspan{inputs})"
    else:
        prototype = f"noise_rate_prototype=zeros{shapes['full_noise']}"
        yield f"SDEProblem(full_drift!, full_noise!, z0, tspan{inputs}; {prototype})"


def _function(function: Function, program: Program) -> Iterator[str]:
    printer, needed = _Printer(), function.needs()
    yield f"# {function.purpose} ({size_of(function.shape)})."
    yield f"function {function.name}!(out, {function.argument}, p, t)"
    if not needed.isdisjoint(program.inputs):
        yield f"{INDENT}u = p(t)"
    for array, symbols in (function.argument, function.states), ("u", program.inputs):
        for k, symbol in enumerate(symbols, 1):
            if symbol in needed:
                yield f"{INDENT}{symbol} = {array}[{k}]"
    for symbol, value in function.needed_steps():
        yield from assignment(str(symbol), printer.pieces(value))
    for index, value in function.results():
        place = ", ".join(str(k + 1) for k in index)
        yield from assignment(f"out[{place}]", printer.pieces(value))
    yield from (f"{INDENT}return nothing", "end")
