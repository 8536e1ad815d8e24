"""The text of a basis's kernel module. The same basis always gives the same bytes."""

import json
import textwrap
from collections.abc import Iterator
from itertools import count

from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms, velocities
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER
from mpt_symbolic.basis.terms import times
from mpt_symbolic.codegen import coefficient_map, jet_table, source, template
from mpt_symbolic.codegen.naming import definition, generator, neutral, own_names, seal
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.state_functions import (
    emit_drift,
    emit_function,
    needed_guards,
    state_functions,
)
from mpt_symbolic.derivation.discrete_action import stencils
from mpt_symbolic.derivation.jets import jets_of
from mpt_symbolic.derivation.substitution import expand
from mpt_symbolic.errors import InputError
from mpt_symbolic.progress import stage

LINE = 96  # characters of prose
ALWAYS = ["drift", "drift_slopes", "integrate"]  # in every module


def missing_parts(basis: Basis) -> dict[Part, str]:
    """The parts that cannot be derived for a basis, each with the reason."""
    reasons = {}
    for part, derive in (Part.PATH_EQUATION, expand), (Part.JETS, jets_of):
        try:
            derive(basis)
        except InputError as error:
            reasons[part] = str(error)
    return reasons


@stage("Writing the kernels")
def emit(basis: Basis, parts: Part | None = None, comment: str = "") -> str:
    """The module with these parts, or else the complete one.

    A module that is written again from its own record keeps its `comment` on the user's names.
    """
    if parts is None:
        parts = ~Part(sum(part.value for part in missing_parts(basis)))
    functions = state_functions(basis, parts)
    width = max((function.width for function in functions if function.tabled), default=0)
    texts, tables = map(list, zip(*(emit_function(f, width) for f in functions), strict=True))
    names, summary, features = [*(function.name for function in functions), *ALWAYS], "", 0
    if Part.JETS in parts:
        table = jet_table.emit_table(basis)
        tables.append(template.JET_TABLE.substitute(order=HIGHEST_ORDER, table=table))
    if Part.PATH_EQUATION in parts:
        derivation = expand(basis)
        texts[1:1] = coefficient_map.emit_coefficients(derivation)  # next to theta
        monomials = coefficient_map.emit_table(derivation)
        tables.append(template.PATH_TABLES.substitute(table=monomials, stencils=_stencils(basis)))
        names += ["coefficients", "jacobian"]
        summary, features = _path_equation(basis, functions[0].arguments), len(derivation.features)
    code = {
        "functions": "\n\n\n".join(texts),
        "drift": emit_drift(basis),
        "drift_slopes": emit_drift(basis, slopes=True),
        "tables": "".join(f"\n\n{table}" for table in tables if table),
    }
    code["tools"] = _tools("".join(code.values()), width)
    names_of = basis.variables, basis.inputs, basis.parameters
    sizes = *map(len, names_of), len(flat_terms(basis)), features
    return seal(
        template.MODULE.substitute(
            code,
            math="import math\n\n" if "math." in "".join(code.values()) else "",
            generator=generator(),
            equation=source.indented(_equation(neutral(basis))),
            path_equation=summary,
            legend=_legend(basis),
            names=json.dumps(sorted(names)),
            own_names=comment or own_names(basis),
            definition=definition(basis),
            sizes=", ".join(map(str, sizes)),
            guarded=[k for k, _ in needed_guards(basis)],
        )
    )


def _equation(basis: Basis) -> Iterator[str]:
    several, gammas = len(basis.variables) > 1, (f"gamma{k}" for k in count())
    for i, variable in enumerate(basis.variables):
        own = [(k, term) for k, (j, term) in enumerate(flat_terms(basis)) if j == i]
        s = f"s{i}" if several else "s"
        terms = basis.diffusion[i] if basis.diffusion else ("1",)
        noise = " + ".join(times(next(gammas) if len(terms) > 1 else s, term) for term in terms)
        yield f"d{variable} = f{i} dt + sqrt({noise}) dB{i}"
        yield f"f{i} = {source.total([times(f'beta{k}', term) for k, term in own])}"


def _path_equation(basis: Basis, arguments: list[str]) -> str:
    reshaped = "b" if len(basis.variables) == 1 else "b.reshape(DIMENSIONS, FEATURES).T"
    return template.PATH_EQUATION.substitute(arguments=", ".join(arguments), reshaped=reshaped)


def _legend(basis: Basis) -> str:
    shape = "(samples,)" if len(coordinates(basis)) == 1 else "(samples, DIMENSIONS)"
    if inputs := neutral(basis).inputs:
        rates = ", ".join(f"r{k}" for k in range(len(inputs)))
        inputs = tuple(u if u == f"u{k}" else f"u{k} = {u}" for k, u in enumerate(inputs))
        shape = (
            f"(samples, DIMENSIONS + INPUTS): each row of x ends with the known inputs "
            f"{', '.join(inputs)}, and each row of v with their rates of change {rates}. No slope "
            "is taken in these" + ", but for the jets' in a velocity" * bool(velocities(basis))
        )
    return textwrap.fill(
        f"States x and velocities v are arrays of shape {shape}. The array beta holds the terms' "
        "coefficients, epsilon_squared each component's s, and p the shape parameters, if any."
        + " The equation is Ito's."
        * bool(basis.diffusion),
        LINE,
    )


def _tools(code: str, width: int) -> str:
    """The tools that the code calls."""
    slots = [f"slot{j}" for j in range(width)]
    return "\n\n\n".join(
        tool.substitute(
            slots=", ".join(slots),
            indices=", ".join(f"indices[row, {j + 1}]" for j in range(width)),
            product="*".join(f"factor[{slot}, i]" for slot in slots),
        )
        for name, tool in template.TOOLS.items()
        if f"{name}(" in code
    )


def _stencils(basis: Basis) -> str:
    if basis.diffusion:
        return "{}"
    lines = (
        line
        for name, rows in stencils(len(basis.variables)).items()
        for line in (f'"{name}": [', source.indented(f"{tuple(row)}," for row in rows), "],")
    )
    return f"{{\n{source.indented(lines)}\n}}"
