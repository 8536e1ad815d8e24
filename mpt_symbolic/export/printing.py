"""What the languages share: numbers at full precision, sums over several lines, and comments."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.precedence import PRECEDENCE

from mpt_symbolic.export.program import Sum

INDENT = "    "
WIDTH = 72  # of a sum, which leaves room for what it is assigned to
COMMENT_WIDTH = 92
LARGEST_INTEGER = 2**31 - 1  # beyond which a language's integers may overflow


class Printer(CodePrinter):  # type: ignore[misc]
    """To stand before one of SymPy's printers, which round numbers to 15 digits."""

    def _print_Float(self, number: sp.Expr) -> str:
        return repr(float(number))

    _print_Rational = _print_Half = _print_Pi = _print_Exp1 = _print_Float

    def _print_Integer(self, number: sp.Integer) -> str:
        return str(number.p) if abs(number.p) <= LARGEST_INTEGER else repr(float(number))

    def _print_Sign(self, sign: sp.Expr) -> Any:
        return self._print(sp.sign(*sign.args, evaluate=False))

    def parenthesize(self, item: sp.Expr, level: int, strict: bool = False) -> Any:
        """A fraction is written as one decimal number, which needs no brackets."""
        if item.is_Rational and item.is_positive:
            return self._print(item)
        return super().parenthesize(item, level, strict)

    def _print_Mul(self, product: sp.Mul) -> Any:
        """With the plain * and / of numbers, where a printer would use those of arrays."""
        return CodePrinter._print_Mul(self, product)

    def power_with_caret(self, power: sp.Pow) -> str:
        """In Julia and MATLAB, which differ on a^b^c."""
        if power.exp == sp.S.Half:
            return f"sqrt({self._print(power.base)})"
        return "^".join(self.parenthesize(each, PRECEDENCE["Pow"]) for each in power.args)

    def pieces(self, summands: Sum) -> list[str]:
        """A sum, cut after a sign wherever it is too long for a line."""
        first, *rest = [self._print(each) for each in summands if not each.is_zero] or ["0"]
        pieces = [first]
        for text in rest:
            sign, size = ("-", text[1:]) if text.startswith("-") else ("+", text)
            if len(pieces[-1]) + len(size) < WIDTH:
                pieces[-1] += f" {sign} {size}"
            else:
                pieces[-1] += f" {sign}"
                pieces.append(size)
        return pieces


def assignment(target: str, pieces: list[str], continued: str = "", end: str = "") -> Iterator[str]:
    """Indented lines, of which all but the last end with the mark `continued`."""
    for k, piece in enumerate(pieces):
        start = f"{INDENT}{target} = " if k == 0 else 2 * INDENT
        yield start + piece + (end if k == len(pieces) - 1 else continued)


def comment(mark: str, sentences: Iterable[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from (f"{mark} {line}" for line in textwrap.wrap(sentence, COMMENT_WIDTH))


def size_of(shape: tuple[int, ...]) -> str:
    return " by ".join(map(str, shape)) if len(shape) > 1 else f"length {shape[0]}"
