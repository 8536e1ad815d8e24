"""Reading the drift and the diffusion from text or SymPy, one formula a component."""

import ast
from collections.abc import Sequence
from typing import Any

from mpt_symbolic.basis import terms
from mpt_symbolic.basis.basis import MAX_TERMS, Names, read_names
from mpt_symbolic.errors import InputError
from mpt_symbolic.forward.drift import Coefficients
from mpt_symbolic.forward.splitting import split_formula
from mpt_symbolic.variables import TIME, default_variables

DOUBLE_DIGITS = 17  # SymPy prints 15 by default, too few to carry a double
TABLE_COLUMNS = {"t", "path"}


def parse_formulas(given: Any, role: str) -> list[ast.expr]:
    """The syntax trees of a list, or of text with ';' between the components."""
    if isinstance(given, str):
        given = given.split(";")
    items = list(given) if hasattr(given, "__len__") else [given]
    if not items:
        raise InputError(f"the {role} is empty. Give a formula for each component.")
    texts = [str(item.evalf(DOUBLE_DIGITS) if hasattr(item, "evalf") else item) for item in items]
    if any(len(terms.split_terms(text)) > 1 for text in texts):
        raise InputError(
            f"the {role} is a list of terms. Give a formula with its coefficients, such as "
            "'1 + 0.5*x**2', with ';' between components."
        )
    return [terms.parse(text, MAX_TERMS * terms.MAX_LENGTH) for text in texts]


def name_variables(
    drift: Sequence[ast.expr],
    diffusion: Sequence[ast.expr],
    given: Names | None,
    inputs: Sequence[str],
) -> tuple[str, ...]:
    """The names given, else a scalar equation's only symbol, else x, y, z."""
    if given is None:
        used = symbols_of(drift) - {*inputs, TIME} or symbols_of(diffusion) - {*inputs, TIME}
        given = used if len(used) == len(drift) == 1 else default_variables(len(drift))
    return read_names(given)


def split_formulas(
    formulas: Sequence[ast.expr], names: Sequence[str], inputs: Sequence[str], role: str
) -> list[Coefficients]:
    """The coefficients of each component, which may depend on these variables and inputs alone."""
    if len(names) != len(formulas):
        raise InputError(
            f"the variables are {', '.join(names)} but the {role} has {len(formulas)} formula(s). "
            "Give one for each variable, with ';' between them."
        )
    if taken := (TABLE_COLUMNS & set(names)) | ((TABLE_COLUMNS - {TIME}) & set(inputs)):
        raise InputError(f"{min(taken)!r} names a column of the table. Use another name.")
    if unknown := symbols_of(formulas) - {*names, *inputs}:
        raise InputError(
            f"unknown symbol {min(unknown)!r} in a {role} of {', '.join(names)}. Replace it by a "
            "number, give its course as an input (--inputs), or name the variables (--variables) "
            "and give a formula for each, with ';' between them."
        )
    return [split_formula(formula, names) for formula in formulas]


def symbols_of(formulas: Sequence[ast.expr]) -> set[str]:
    return {name for formula in formulas for name in terms.symbols_in(terms.unparse(formula))}
