"""Python with NumPy alone, for any array of states."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from mpt_symbolic.export.printing import INDENT, Printer, assignment, comment, size_of
from mpt_symbolic.export.program import Function, Program, Sum

USAGE = (
    "States and inputs lie along an array's last axis, so a grid of one variable is x[:, None]. "
    "The other axes are broadcast."
)
COLUMNS = """

def columns(array):
    return np.moveaxis(np.array(array, dtype=float, ndmin=1), -1, 0)"""


class _Printer(Printer, NumPyPrinter):  # type: ignore[misc]
    _kf: ClassVar[dict[str, str]] = NumPyPrinter._kf | {"erf": "erf"}

    def _module_format(self, name: str, register: bool = True) -> str:
        return name.replace("numpy.", "np.")

    def _print_Max(self, larger: sp.Max) -> str:
        return f"np.maximum({self.stringify(larger.args, ', ')})"


def lines(program: Program) -> Iterator[str]:
    yield from comment("#", [*program.notes, USAGE])
    if program.uses(sp.erf):
        yield from ("", "import math", "", "import numpy as np")
        yield from ("", "erf = np.vectorize(math.erf, otypes=[float])")
    else:
        yield from ("", "import numpy as np")
    yield from COLUMNS.splitlines()
    for function in program.functions:
        yield from ("", "")
        yield from _function(function, program)


def _function(function: Function, program: Program) -> Iterator[str]:
    yield f"def {function.name}({function.argument}, {'u' if program.inputs else 'u=None'}):"
    yield f'{INDENT}"""{function.purpose} ({size_of(function.shape)})."""'
    yield f"{INDENT}{_unpacked(function.states)} = columns({function.argument})"
    batch = f"{function.states[0]}.shape"
    if program.inputs:
        yield f"{INDENT}{_unpacked(program.inputs)} = columns(u)"
        batch = f"np.broadcast({function.states[0]}, {program.inputs[0]}).shape"
    for symbol, value in function.needed_steps():
        yield from _assignment(str(symbol), value)
    yield f"{INDENT}out = np.empty((*{batch}, {', '.join(map(str, function.shape))}))"
    for index, value in function.results():
        yield from _assignment(f"out[..., {', '.join(map(str, index))}]", value)
    yield f"{INDENT}return out"


def _unpacked(symbols: Sequence[sp.Symbol]) -> str:
    return ", ".join(map(str, symbols)) if len(symbols) > 1 else f"({symbols[0]},)"


def _assignment(target: str, value: Sum) -> Iterator[str]:
    pieces = _Printer().pieces(value)
    if len(pieces) == 1:
        yield from assignment(target, pieces)
    else:
        yield from assignment(target, ["(", *pieces])
        yield f"{INDENT})"
