"""The built-in bases, basis files, and the choice of a basis from whatever the user gave."""

import math
import os
import runpy
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from mpt_symbolic.basis.basis import (
    MAX_TERMS,
    Basis,
    aligned,
    assemble,
    diffusion_in,
    file_stem,
    from_file,
    joined_names,
    known_inputs,
    read_diffusion,
    refuse_unused,
    renamed,
    substituted,
)
from mpt_symbolic.basis.definition import (
    Components,
    Names,
    Ranges,
    guess_variables,
    merged_ranges,
    read_components,
    read_inputs,
    read_ranges,
    state_symbols,
    used_ranges,
)
from mpt_symbolic.basis.terms import normalise, substitute, symbols_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.messages import listing
from mpt_symbolic.variables import default_variables

BUILT_IN = {
    "paper": Basis.polynomial(5) + Basis.trigonometric([1, 2]),
    "cubic": Basis.polynomial(3),
    "quintic": Basis.polynomial(5),
    "cubic-2d": Basis.polynomial(3, "x, y"),
}


def load_basis_file(file: Path) -> Basis:
    """Run a Python file and return the `Basis` that it names `basis`."""
    if not file.is_file():
        raise InputError(f"the basis file {file} does not exist. Check its path.")
    try:
        with redirect_stdout(sys.stderr):  # its prints must not mix with our output
            namespace = runpy.run_path(str(file))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        place = f"{file}, line {lines[-1]}" if lines else str(file)
        if isinstance(error, InputError):
            raise InputError(f"{place}: {error}") from error
        raise InputError(f"{place}: {type(error).__name__}: {error}. Correct the file.") from error
    basis = namespace.get("basis")
    if not isinstance(basis, Basis):
        raise InputError(
            f"{file} defines no Basis named 'basis'. Add a line like: basis = Basis.polynomial(3)"
        )
    return from_file(basis, file.stem)


def resolve_basis(
    given: Any,
    parameters: Ranges | None = None,
    columns: Sequence[str] | None = None,
    diffusion: Any = None,
    inputs: Names | None = None,
) -> Basis:
    """A `Basis` from a Basis, a built-in name, a .py file, terms, or None for the default.

    `columns` are the data's variables. The result's variables correspond to them in order.
    `diffusion` gives the terms of g² in any of the same forms, and replaces the basis's own.
    `inputs` come first among the result's. The default and the built-in bases gain terms in them.
    """
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"cannot use the parameters {parameters!r}. Give {{'K': (0.5, 50)}}.")
    ranges, known = read_ranges(parameters or {}), read_inputs(inputs)
    is_stock = given is None or (isinstance(given, str) and given in BUILT_IN)
    if given is None:
        given = "paper" if columns is None or len(columns) == 1 else _monomials(columns)
    basis = _look_up(given, columns, "basis", known)
    noise = _look_up(diffusion, columns, "diffusion", known)
    known = joined_names(
        known, *(known_inputs(each) for each in (basis, noise) if isinstance(each, Basis))
    )
    stem = file_stem(basis) if isinstance(basis, Basis) and noise is None else ""
    if not isinstance(basis, Basis):
        basis = _from_terms(read_components(basis), ranges, columns, read_diffusion(noise), known)
    elif ranges or known:
        terms = [(*row, *input_terms(basis.variables, known) * is_stock) for row in basis.terms]
        basis = assemble(terms, basis.variables, basis.parameters | ranges, basis.diffusion, known)
    if columns is not None:
        basis = _matched(basis, tuple(columns))
    if noise is not None:
        basis = _with_diffusion(basis, noise, ranges, columns)
    refuse_unused(basis, [*ranges, *known])
    return from_file(basis, stem) if stem else basis


def _monomials(variables: Sequence[str]) -> Basis:
    """Up to the third degree, or the second if that would be too many."""
    is_small = math.comb(len(variables) + 3, 3) <= MAX_TERMS
    return Basis.polynomial(3 if is_small else 2, variables)


def input_terms(variables: Sequence[str], inputs: Sequence[str]) -> list[str]:
    """Each input, and its product with each variable."""
    return [normalise(term) for u in inputs for term in (u, *(f"({u})*{x}" for x in variables))]


def in_own_variable(text: str, basis: Basis) -> str:
    """A term, or a variable's name, as the basis spells it: any one symbol is a single variable."""
    term = normalise(text)
    free = symbols_in(term) - {*basis.parameters, *basis.inputs}
    if len(free) == len(basis.variables) == 1:
        return substitute(term, {min(free): basis.variables[0]})
    return term


def _look_up(given: Any, columns: Sequence[str] | None, role: str, inputs: Sequence[str]) -> Any:
    """The basis that a name or a file stands for; anything else is returned as it is."""
    if isinstance(given, str) and given in BUILT_IN:
        basis = BUILT_IN[given]
        names = tuple(columns or ())
        differs = len(names) == len(basis.terms) and names != basis.variables
        return renamed(basis, names) if differs else basis
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.endswith(".py")):
        return load_basis_file(Path(given))
    # A lone word is far likelier a mistyped name than a basis of one term; a letter is a term.
    # One term is the rule for g², so there a word is a term too, unless it is close to a name.
    word = (
        isinstance(given, str) and given.isidentifier() and given not in (*(columns or ()), *inputs)
    )
    if word and len(given) > 1 and (role == "basis" or get_close_matches(given, BUILT_IN)):
        raise InputError(
            f"unknown {role} {given!r}. Give one of {', '.join(BUILT_IN)}, a .py file, or terms."
        )
    return given


def _from_terms(
    terms: Components,
    ranges: Ranges,
    columns: Sequence[str] | None,
    noise: Components,
    inputs: Sequence[str],
) -> Basis:
    free = state_symbols(ranges, inputs, terms)
    if columns is None:
        alone = guess_variables(free, len(terms))
        if len(free) != 1 or len(noise) > 1:  # else any symbol of g² stands for that variable
            free |= state_symbols(ranges, inputs, noise)
            alone = guess_variables(free, max(len(terms), len(noise)))
        return assemble(terms, alone, ranges, None, inputs)
    return assemble(terms, _spelling(free, columns), ranges, None, inputs)


def _spelling(free: set[str], variables: Sequence[str]) -> tuple[str, ...]:
    """The names by which terms with these symbols call the variables."""
    if len(free) == len(variables) == 1:
        return tuple(free)
    by_position = default_variables(len(variables))
    return by_position if free & set(by_position) and not free & set(variables) else (*variables,)


def _with_diffusion(
    basis: Basis, given: Any, ranges: Ranges, columns: Sequence[str] | None
) -> Basis:
    if isinstance(given, Basis):
        noise = diffusion_in(given, basis.variables)
        own = used_ranges(given.parameters, noise)
        known = merged_ranges(basis.parameters, own | used_ranges(ranges, noise))
    else:
        noise, known = read_diffusion(given), basis.parameters
        free = state_symbols(known, basis.inputs, noise)
        if not free <= set(basis.variables):
            by_column = columns is not None and free <= set(columns)
            names = columns if columns and by_column else _spelling(free, basis.variables)
            noise = substituted(noise, dict(zip(names, basis.variables, strict=True)))
    kept = used_ranges(known, basis.terms, noise) | dict(ranges)
    return assemble(basis.terms, basis.variables, kept, noise, basis.inputs)


def _matched(basis: Basis, columns: tuple[str, ...]) -> Basis:
    """Match variables to columns by name where the names agree, else by position."""
    if unread := set(basis.inputs) & set(columns):
        raise InputError(
            f"the basis takes {min(unread)} as an input, but it was read as a state. Name it with "
            f"--inputs {min(unread)} (inputs=[{min(unread)!r}])."
        )
    if len(basis.variables) != len(columns):
        raise InputError(
            f"the basis is in {', '.join(basis.variables)} but the data hold "
            f"{listing(columns)}. Choose matching columns, or a basis in as many variables; "
            "the default is cubic in all of them."
        )
    return aligned(basis, columns) if set(basis.variables) == set(columns) else basis
