"""The built-in bases, basis files, and the choice of a basis from whatever the user gave."""

import os
import runpy
import sys
import traceback
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from itertools import chain
from pathlib import Path
from typing import Any

from mpt_symbolic.basis.basis import Basis, Ranges, read_components, renamed
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.errors import InputError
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
    return basis


def resolve_basis(
    given: Any, parameters: Ranges | None = None, columns: Sequence[str] | None = None
) -> Basis:
    """A `Basis` from a Basis, a built-in name, a .py file, terms, or None for the default.

    `columns` are the data's variables. The result's variables correspond to them in order.
    """
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"cannot use the parameters {parameters!r}. Give {{'K': (0.5, 50)}}.")
    if given is None:
        given = "paper" if columns is None or len(columns) == 1 else Basis.polynomial(3, columns)
    if isinstance(given, str) and given in BUILT_IN:
        given = BUILT_IN[given]
        if columns is not None and len(columns) == len(given.variables):
            given = renamed(given, columns)
    elif isinstance(given, os.PathLike) or (isinstance(given, str) and given.endswith(".py")):
        given = load_basis_file(Path(given))
    elif isinstance(given, str) and given.isidentifier() and given not in (columns or ()):
        _refuse_unknown_name(given)
    if not isinstance(given, Basis):
        given = _from_terms(given, parameters or {}, columns)
    elif parameters:
        given = Basis(given.terms, given.variables, {**given.parameters, **parameters})
    return given if columns is None else _aligned(given, tuple(columns))


def _refuse_unknown_name(name: str) -> None:
    """A lone word is far likelier a mistyped name than a basis of one term; a letter is a term."""
    if len(name) > 1:
        raise InputError(
            f"unknown basis {name!r}. Give one of {', '.join(BUILT_IN)}, a .py file, or terms."
        )


def _from_terms(terms: Any, parameters: Ranges, columns: Sequence[str] | None) -> Basis:
    components = read_components(terms)
    if columns is None:
        return Basis(components, None, parameters)
    used = set().union(*map(symbols_in, chain(*components)))
    by_position = used & set(default_variables(len(columns))) and not used & set(columns)
    return Basis(
        components, default_variables(len(columns)) if by_position else columns, parameters
    )


def _aligned(basis: Basis, columns: tuple[str, ...]) -> Basis:
    """Match variables to columns by name where the names agree, else by position."""
    if len(basis.variables) != len(columns):
        raise InputError(
            f"the basis is in {', '.join(basis.variables)} but the data hold "
            f"{', '.join(columns)}. Choose matching columns, or a basis in as many variables; "
            "the default is cubic in all of them."
        )
    if set(basis.variables) != set(columns):
        return basis
    terms = dict(zip(basis.variables, basis.terms, strict=True))
    return Basis([terms[name] for name in columns], columns, basis.parameters)
