"""Equations in LaTeX, with each term as the user wrote it. Matplotlib can set the same text."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from typing import TypeAlias

from mpt_symbolic.reports.digits import spelling
from mpt_symbolic.reports.nuisance import correlations, hidden_estimates
from mpt_symbolic.results.model import Estimate, Model
from mpt_symbolic.variables import latex_name

# A left side, and its right side in pieces between which a line may break.
Row: TypeAlias = tuple[str, list[str]]

OPEN, CLOSE = "{(}", "{)}"  # around a drift: brackets that do not grow may stand on different lines
COMMANDS = {name: rf"\{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp")} | {
    "log": r"\ln",
    **{f"a{name}": rf"\arc{name}" for name in ("sin", "cos", "tan")},
}


def aligned(model: Model, digits: int | None = None, stratonovich: bool = False) -> str:
    """One row a variable, and one for each number that has a name."""
    if stratonovich := stratonovich and any(model.diffusion_terms):
        from mpt_symbolic.results.stratonovich import in_stratonovich_form

        model = in_stratonovich_form(model)
    found, definitions = rows(model, digits, stratonovich)
    lines = [
        " ".join([f"{left} &=", *pieces]).replace(OPEN, r"\left(").replace(CLOSE, r"\right)")
        for left, pieces in (*found, *definitions)
    ]
    if any(model.diffusion_terms) and not stratonovich:
        lines[len(found) - 1] += r" \quad \text{(It\^o)}"
    return r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"


def rows(
    model: Model, digits: int | None = None, stratonovich: bool = False
) -> tuple[list[Row], list[Row]]:
    """The equations, and the values of the names in them."""
    number, product = spelling(model, digits), r" \circ " if stratonovich else r"\,"
    found = list((_with_hidden if model.hidden else _plain)(model, number, product))
    named = [*model.parameters, *hidden_estimates(model)]
    values = [(latex_name(each.name), [_number(number(each))]) for each in named]
    for first, second, each in correlations(model):
        pair = rf"dB_{{{latex_name(first)}}}\,dB_{{{latex_name(second)}}}"
        values.append((pair, [rf"{_number(number(each))}\,dt"]))
    return found, values


def _with_hidden(model: Model, number: Callable[[Estimate], str], product: str) -> Iterator[Row]:
    import sympy

    from mpt_symbolic.reports.hidden_equations import components

    def typeset(formula: sympy.Expr) -> str:
        names = {symbol: latex_name(symbol.name) for symbol in formula.free_symbols}
        return str(sympy.latex(formula, symbol_names=names))

    for part, noise, terms, squared in zip_longest(
        components(model), model.intensities, model.terms, model.diffusion_terms
    ):
        for variable, drift, noises in part.differentials:
            text = rf"\left({typeset(drift)}\right)" if drift.is_Add else typeset(drift)
            kicks = [f"+ {typeset(size)}{product}d{latex_name(name)}" for size, name in noises]
            yield f"d{{{latex_name(variable)}}}", [rf"{text}\,dt", *kicks]
        if part.seen:
            yield latex_name(part.seen[0]), [typeset(part.seen[1])]
        yield latex_name(part.drift), _signed(terms, number)
        if squared:
            yield f"{{{latex_name(part.noise)}}}^{{2}}", _signed(squared, number)
        elif not noise.undetermined:
            yield latex_name(part.noise), [_number(number(noise))]


def _plain(model: Model, number: Callable[[Estimate], str], product: str) -> Iterator[Row]:
    for noise, terms, squared in zip_longest(model.intensities, model.terms, model.diffusion_terms):
        drift, name = _signed(terms, number), latex_name(noise.name)
        if len(drift) > 1:
            drift = [OPEN + drift[0], *drift[1:-1], drift[-1] + CLOSE]
        size = r"\varepsilon" if noise.undetermined else _number(number(noise))
        if squared:
            size = rf"\sqrt{{{' '.join(_signed(squared, number))}}}"
        source = f"B_{{{name}}}" if len(model.terms) > 1 else "B"
        drift[-1] += r"\,dt"
        yield f"d{{{name}}}", [*drift, f"+ {size}{product}d{source}"]


def _signed(terms: Iterable[Estimate], number: Callable[[Estimate], str]) -> list[str]:
    pieces: list[str] = []
    for term in terms:
        size = number(term)
        text = _product(_number(size.lstrip("-")), ast.parse(term.name, mode="eval").body)
        sign = ("- " if pieces else "-") if size.startswith("-") else "+ " * bool(pieces)
        pieces.append(sign + text)
    return pieces or ["0"]


def _product(size: str, term: ast.expr) -> str:
    match term:
        case ast.Constant(value=1):
            return size
        case ast.BinOp(left=top, op=ast.Div(), right=bottom):
            return rf"\frac{{{_product(size, top)}}}{{{_latex(bottom)}}}"
    return _beside(size, _factor(term), r"\,")


def _beside(left: str, right: str, space: str) -> str:
    return left + (r" \cdot " if right[0].isdigit() else space) + right


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _latex(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name):
            return latex_name(name)
        case ast.UnaryOp(op=op, operand=operand):
            return "-" * isinstance(op, ast.USub) + _factor(operand)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return f"{_latex(left)} + {_latex(right)}"
        case ast.BinOp(left=left, op=ast.Sub(), right=right):
            return f"{_latex(left)} - {_factor(right)}"
        case ast.BinOp(left=left, op=ast.Mult(), right=right):
            space = " " if isinstance(left, ast.Constant) else r"\,"
            return _beside(_factor(left), _factor(right), space)
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return rf"\frac{{{_latex(left)}}}{{{_latex(right)}}}"
        case ast.BinOp(left=left, right=right):
            bare = isinstance(left, ast.Name | ast.Call) or re.fullmatch(r"[\d.]+", _latex(left))
            return f"{_latex(left) if bare else _bracketed(left)}^{{{_latex(right)}}}"
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
            return rf"\sqrt{{{_latex(argument)}}}"
        case ast.Call(func=ast.Name(id="abs"), args=[argument]):
            return rf"\left|{_latex(argument)}\right|"
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return COMMANDS.get(name, rf"\mathrm{{{name}}}") + _bracketed(argument)
    return _number(ast.unparse(node))


def _factor(node: ast.expr) -> str:
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub)
    return _bracketed(node) if is_sum or isinstance(node, ast.UnaryOp) else _latex(node)


def _bracketed(node: ast.expr) -> str:
    text = _latex(node)
    return rf"\left({text}\right)" if r"\frac" in text else f"({text})"
