"""The text of a basis's kernel module. The same basis always gives the same bytes."""

import json
import textwrap
from collections.abc import Iterator

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.basis.terms import times
from mpt_symbolic.codegen import coefficient_map, source
from mpt_symbolic.codegen.naming import definition, generator, neutral, seal
from mpt_symbolic.codegen.state_functions import (
    emit_drift,
    emit_function,
    needed_guards,
    state_functions,
)
from mpt_symbolic.codegen.template import MODULE, TOOLS
from mpt_symbolic.derivation.discrete_action import stencils
from mpt_symbolic.derivation.substitution import expand
from mpt_symbolic.progress import stage

LINE = 96  # characters of prose
ALWAYS = ["coefficients", "jacobian", "drift", "drift_slopes", "integrate"]  # in every module


@stage("Writing the kernels")
def emit(basis: Basis) -> str:
    derivation, functions = expand(basis), state_functions(basis)
    dimensions, terms = len(basis.variables), len(derivation.terms)
    width = max((function.width for function in functions if function.tabled), default=0)
    (theta, *others), tables = zip(*(emit_function(f, width) for f in functions), strict=True)
    parts = {
        "functions": "\n\n\n".join(
            [theta, *coefficient_map.emit_coefficients(derivation), *others]
        ),
        "drift": emit_drift(basis),
        "drift_slopes": emit_drift(basis, slopes=True),
    }
    parts |= {"tables": "".join(tables), "monomials": coefficient_map.emit_table(derivation)}
    parts["tools"] = _tools("".join(parts.values()), width)
    return seal(
        MODULE.substitute(
            parts,
            math="import math\n\n" if "math." in "".join(parts.values()) else "",
            generator=generator(),
            equation=source.indented(_equation(neutral(basis))),
            arguments=", ".join(functions[0].arguments),
            reshaped="b" if dimensions == 1 else "b.reshape(DIMENSIONS, FEATURES).T",
            legend=_legend(basis),
            names=json.dumps(sorted([*(function.name for function in functions), *ALWAYS])),
            definition=definition(basis),
            sizes=f"{dimensions}, {len(basis.parameters)}, {terms}, {len(derivation.features)}",
            guarded=[k for k, _ in needed_guards(basis)],
            stencils=_stencils(basis),
        )
    )


def _equation(basis: Basis) -> Iterator[str]:
    several = len(basis.variables) > 1
    for i, variable in enumerate(basis.variables):
        own = [(k, term) for k, (j, term) in enumerate(flat_terms(basis)) if j == i]
        s = f"s{i}" if several else "s"
        noise = times(s, basis.diffusion[i][0]) if basis.diffusion else s
        yield f"d{variable} = f{i} dt + sqrt({noise}) dB{i}"
        yield f"f{i} = {source.total([times(f'beta{k}', term) for k, term in own])}"


def _legend(basis: Basis) -> str:
    shape = "(samples,)" if len(basis.variables) == 1 else "(samples, DIMENSIONS)"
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
        for name, tool in TOOLS.items()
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
