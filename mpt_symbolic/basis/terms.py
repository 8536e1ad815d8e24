"""Reading formulas through an allow-list walk of `ast`. Nothing here executes users' text.

A term is kept as normalised text, so that a basis can be named, compared and stored without
importing SymPy.
"""

import ast
import keyword
import math
import operator
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from mpt_symbolic.errors import InputError

FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "sech", "asinh", "acosh", "atanh"),
    *("exp", "log", "sqrt", "erf"),
)
# abs is a function only where it is called, so that it can name an absorbance too.
OPERATORS: dict[type[ast.AST] | str, Callable[..., Any]] = {
    "abs": operator.abs,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALIASES = {"Abs": "abs", "ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_NOT_SMOOTH = {"sign", "floor", "ceil", "ceiling", "max", "min", "heaviside", "piecewise"}

# Limits well above real use, which keep the derivation's time and memory bounded.
MAX_LENGTH = 300  # characters in a term
MAX_DEGREE = 30  # of a term, counting a function call as degree one
MAX_DEPTH = 6  # of calls and powers within each other: each level multiplies a derivative's size
MAX_NUMBER = 1e100  # squares of numbers up to this stay finite


def check_name(name: str, role: str) -> str:
    """Return `name` as a formula will spell it, if it can stand for a variable or a parameter."""
    if not name.isidentifier() or keyword.iskeyword(name) or name in (*FUNCTIONS, "pi", "π"):
        raise InputError(f"{name!r} cannot name a {role}. Use a plain name, such as x or K.")
    return unicodedata.normalize("NFKC", name)


def split_terms(text: str) -> list[str]:
    """Split 'x, sin(x)' at the commas outside brackets."""
    pieces, depth, start = [], 0, 0
    for at, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            pieces.append(text[start:at])
            start = at + 1
    return [piece.strip() for piece in (*pieces, text[start:]) if piece.strip()]


def parse(text: str, max_length: int = MAX_LENGTH) -> ast.expr:
    """The syntax tree of a formula made of numbers, names, arithmetic and FUNCTIONS alone."""
    if len(text) > max_length:
        raise InputError(
            f"the term {text[:40]!r}... has {len(text)} characters and the limit is {max_length}. "
            "Shorten it, or split it into several terms."
        )
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text.strip().replace("^", "**").replace("−", "-"), mode="eval").body
        _check_syntax(tree, text)
        _check_size(tree, text, depth=0)
    except InputError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read the term {text!r}. Write it as in Python, such as 2*x**3 or sin(2*x)."
        ) from None
    return tree


@lru_cache(maxsize=4096)
def normalise(text: str) -> str:
    """One spelling for a term, otherwise as the user wrote it: 'x ^ 2' becomes 'x**2'."""
    return unparse(parse(text))


def unparse(tree: ast.expr) -> str:
    return ast.unparse(tree).replace(" ** ", "**").replace(" * ", "*").replace(" / ", "/")


@lru_cache(maxsize=4096)
def symbols_in(term: str) -> frozenset[str]:
    """The variables and parameters of a normalised term."""
    nodes = parts_of(ast.parse(term, mode="eval").body)
    return frozenset(node.id for node in nodes if isinstance(node, ast.Name)) - {"pi"}


def parts_of(tree: ast.expr) -> list[ast.expr]:
    """Every part of a formula that has a value, the outer ones first."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.expr)]
    functions = {node.func for node in nodes if isinstance(node, ast.Call)}
    return [node for node in nodes if node not in functions]


def substitute(term: str, replacements: Mapping[str, str]) -> str:
    """Replace names in a normalised term by formulas, adding the brackets that this needs."""

    class Replace(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.expr:
            return ast.Call(node.func, [self.visit(argument) for argument in node.args], [])

        def visit_Name(self, node: ast.Name) -> ast.expr:
            return ast.parse(replacements.get(node.id, node.id), mode="eval").body

    return unparse(Replace().visit(ast.parse(term, mode="eval").body))


def evaluate(
    formula: str | ast.expr,
    meanings: Mapping[str, Any],
    number: Callable[[Any], Any],
    operators: Mapping[type[ast.AST] | str, Callable[..., Any]] = OPERATORS,
) -> Any:
    """Work out a checked formula in any arithmetic, given what its names and numbers mean."""
    match ast.parse(formula, mode="eval").body if isinstance(formula, str) else formula:
        case ast.Constant(value=value):
            return number(value)
        case ast.Name(id=name):
            return meanings[name]
        case ast.UnaryOp(op=op, operand=operand):
            function, operands = operators[type(op)], [operand]
        case ast.BinOp(left=left, op=op, right=right):
            function, operands = operators[type(op)], [left, right]
        case ast.Call(func=ast.Name(id=name), args=operands):
            function = operators.get(name) or meanings[name]
    return function(*(evaluate(operand, meanings, number, operators) for operand in operands))


def times(coefficient: str, term: str) -> str:
    """The text of coefficient × term."""
    if term == "1":
        return coefficient
    match ast.parse(term, mode="eval").body:
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return f"{coefficient}*({term})"
        case ast.BinOp(left=ast.Constant(value=1), op=ast.Div()) if term.startswith("1/"):
            return coefficient + term[1:]
    return f"{coefficient}*({term})" if term[0] in "+-" else f"{coefficient}*{term}"


def _check_syntax(node: ast.expr, text: str) -> None:
    match node:
        case ast.Constant(value=value) if type(value) in (int, float):
            pass
        case ast.Name(id=name) if name not in FUNCTIONS:
            node.id = "pi" if name == "π" else name
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            _check_syntax(operand, text)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            _check_syntax(left, text)
            _check_syntax(right, text)
        case ast.Call(func=ast.Name() as function, args=arguments, keywords=[]):
            function.id = _check_function(function.id, text)
            if len(arguments) != 1:
                raise InputError(f"{function.id} takes one argument in {text!r}. Give it one.")
            _check_syntax(arguments[0], text)
        case _:
            raise InputError(
                f"the term {text!r} is not a formula. Use only numbers, names, + - * / ** and "
                "functions such as sin(x)."
            )


def _check_function(name: str, text: str) -> str:
    if name.lower() in _NOT_SMOOTH:
        raise InputError(
            f"the term {text!r} is not twice differentiable. "
            "Use a smooth stand-in, such as tanh(10*x) for a step or sqrt(x**2 + 0.01) for |x|."
        )
    known = (*FUNCTIONS, "abs")
    if _ALIASES.get(name, name) not in known:
        raise InputError(
            f"unknown function {name!r} in the term {text!r}. Use one of {', '.join(known)}."
        )
    return _ALIASES.get(name, name)


def _value(node: ast.expr) -> float | None:
    """The floating-point value of a formula without symbols, else None."""
    try:  # math lacks only sech
        functions = {name: getattr(math, name, lambda x: 1 / math.cosh(x)) for name in FUNCTIONS}
        return float(evaluate(node, {"pi": math.pi, **functions}, float))
    except KeyError:
        return None


def _check_size(node: ast.expr, text: str, depth: int) -> float:
    """Refuse huge numbers, degrees and nesting, and return the degree."""
    try:
        value = _value(node)
    except (ArithmeticError, TypeError, ValueError):
        value = math.inf
    if value and not 1 / MAX_NUMBER <= abs(value) <= MAX_NUMBER:
        raise InputError(
            f"the term {text!r} holds a number that is undefined or beyond {MAX_NUMBER:g} and "
            "its inverse. Use moderate real numbers."
        )
    if depth > MAX_DEPTH:
        raise InputError(f"the term {text!r} nests more than {MAX_DEPTH} deep. Simplify it.")
    degree = 0.0 if value is not None else 1.0
    match node:
        case ast.UnaryOp(operand=operand):
            degree = _check_size(operand, text, depth)
        case ast.Call(args=[argument]):
            _check_size(argument, text, depth + 1)
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            _check_size(right, text, depth + 1)
            # Exact powers of numbers grow too: count a numerical base as a small degree.
            base = max(_check_size(left, text, depth + 1), MAX_DEGREE / math.log(MAX_NUMBER))
            degree = base * max(abs(_value(right) or 0), 1)
        case ast.BinOp(left=left, op=op, right=right):
            sides = _check_size(left, text, depth), _check_size(right, text, depth)
            degree = sum(sides) if isinstance(op, ast.Mult) else max(sides)
    if degree > MAX_DEGREE:
        raise InputError(f"the term {text!r} has a degree above {MAX_DEGREE}. Use a lower power.")
    return degree
