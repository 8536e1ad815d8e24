"""Long equations laid out as plain text or as LaTeX."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from mpt_symbolic.variables import latex_name

Equation: TypeAlias = tuple[str, list[str]]  # the left side, and the summands on the right
Section: TypeAlias = tuple[str, list[Equation]]
Show: TypeAlias = Callable[[sp.Expr], str]

# Characters of summands on a line: about 100 columns of
# text, and about the width of a page once LaTeX's markup is set.
TEXT_WIDTH, LATEX_WIDTH = 84, 150


@dataclass(frozen=True)
class Style:
    """How one notation writes each part. The strings are patterns for `str.format`."""

    # Of the symbols that the user named, and of each variable's velocity.
    printer: Callable[[Sequence[sp.Symbol], Mapping[sp.Symbol, sp.Symbol]], Show]
    document: Callable[[Iterable[Section]], str]
    times: str
    brackets: str
    drift: str
    noise: str
    acceleration: str
    slope: str

    def product(self, coefficient: sp.Symbol, factor: sp.Expr, show: Show) -> str:
        """coefficient × factor, with the coefficient first whatever SymPy's order."""
        if factor == 1:
            return show(coefficient)
        text = show(factor)
        enclosed = self.brackets.format(text) if factor.is_Add or text.startswith("-") else text
        return show(coefficient) + self.times + enclosed


def _lines(summands: Sequence[str], width: int) -> list[str]:
    """A sum, broken before signs."""
    first, *rest = summands or ["0"]
    lines = [first]
    for summand in rest:
        signed = f"- {summand[1:].lstrip()}" if summand.startswith("-") else f"+ {summand}"
        if len(lines[-1]) + len(signed) < width:
            lines[-1] += f" {signed}"
        else:
            lines.append(signed)
    return lines


def _text(sections: Iterable[Section]) -> str:
    def equation(left: str, summands: list[str]) -> str:
        return f"  {left} = " + f"\n  {' ' * len(left)}   ".join(_lines(summands, TEXT_WIDTH))

    blocks = ([title, *(equation(*each) for each in rows)] for title, rows in sections if rows)
    return "\n\n".join(map("\n".join, blocks))


def _latex(sections: Iterable[Section]) -> str:
    def equation(left: str, summands: list[str]) -> str:
        return f"{left} &= " + " \\\\\n  &\\quad ".join(_lines(summands, LATEX_WIDTH))

    blocks = (" \\\\\n".join(equation(*each) for each in rows) for _, rows in sections if rows)
    return "\\begin{align*}\n" + " \\\\[2ex]\n".join(blocks) + "\n\\end{align*}"


def _latex_printer(own: Sequence[sp.Symbol], velocities: Mapping[sp.Symbol, sp.Symbol]) -> Show:
    names = {symbol: latex_name(symbol.name) for symbol in own}
    names |= {v: rf"\dot{{{names[x]}}}" for x, v in velocities.items()}
    return lambda expression: str(sp.latex(expression, symbol_names=names, mul_symbol=r"\,"))


TEXT = Style(
    printer=lambda _own, _velocities: lambda expression: str(sp.sstr(expression, full_prec=False)),
    document=_text,
    times="*",
    brackets="({})",
    drift="f_{}",
    noise="g_{}**2",
    acceleration="{}''",
    slope="d {}/d {}",
)
LATEX = Style(
    printer=_latex_printer,
    document=_latex,
    times=r"\,",
    brackets=r"\left({}\right)",
    drift="f_{{{}}}",
    noise="g_{{{}}}^{{2}}",
    acceleration=r"\ddot{{{}}}",
    slope=r"\frac{{\partial {}}}{{\partial {}}}",
)
