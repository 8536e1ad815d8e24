"""The functions of states in a module: Θ, the terms, their slopes, the guards and more."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy as sp

from mpt_symbolic.basis.basis import Basis, coordinates, flat_terms
from mpt_symbolic.basis.guards import guards_of
from mpt_symbolic.basis.symbolic import to_sympy
from mpt_symbolic.codegen import source
from mpt_symbolic.codegen.factors import Factors, scaled
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.template import OF_SAMPLES
from mpt_symbolic.derivation.canonical import Sum, canonical
from mpt_symbolic.derivation.field import field_of
from mpt_symbolic.derivation.jets import jets_of
from mpt_symbolic.derivation.substitution import expand

# numba takes about a second over 100 summands, and ever longer over more. A function with more
# than this many multiplies out a table instead, which compiles at once.
MAX_SUMMANDS = 200


@dataclass(frozen=True, eq=False)
class StateFunction:
    """A function that maps each sample to some formulas, or to their slopes in some symbols."""

    basis: Basis
    name: str
    summary: str
    formulas: Sequence[sp.Expr]
    varied: Sequence[sp.Symbol] = ()
    moving: bool = False  # whether it takes velocities
    uniform: bool = False  # whether its arguments are the same for every basis

    @cached_property
    def outputs(self) -> list[Sum]:
        slopes = [formula.diff(q) for q in self.varied for formula in self.formulas]
        return list(map(canonical, slopes or self.formulas))

    @property
    def arguments(self) -> list[str]:
        return ["x"] + ["v"] * self.moving + ["p"] * (self.uniform or bool(self.basis.parameters))

    @property
    def takes_rows(self) -> bool:
        """Whether x is (samples, DIMENSIONS + INPUTS), and not (samples,)."""
        return self.uniform or len(coordinates(self.basis)) > 1

    @property
    def tabled(self) -> bool:
        return sum(map(len, self.outputs)) > MAX_SUMMANDS

    @property
    def width(self) -> int:
        """The most factors in a summand."""
        factors = _factors(self.outputs)
        return max([1, *(len(factors.of(feature)) for each in self.outputs for feature in each)])


def state_functions(basis: Basis, parts: Part) -> list[StateFunction]:
    """Those of a module with these parts. Θ comes first."""
    field, function = field_of(basis), partial(StateFunction, basis)
    found = _of_path_equation(basis) if Part.PATH_EQUATION in parts else []
    found.append(function("terms", "The basis functions, one for each entry of beta", field.terms))
    summary = "The terms' slopes in each of (x, p) in turn"
    found.append(function("term_slopes", summary, field.terms, field.state + field.shape))
    if guards := [_in_symbols(guard, basis) for _, guard in needed_guards(basis)]:
        found.append(function("guards", "Formulas that must not reach zero", guards))
    if Part.JETS in parts:
        features = [feature.expression for feature in jets_of(basis).features]
        summary = "What the table of jets adds up, for x of shape (samples, DIMENSIONS + INPUTS)"
        found.append(function("jet_features", summary, features, uniform=True))
    return found


def _of_path_equation(basis: Basis) -> list[StateFunction]:
    field, theta = field_of(basis), [each.expression for each in expand(basis).features]
    varied = field.state + field.velocity + field.shape
    moving = len(coordinates(basis)) > 1 or bool(basis.diffusion)
    function = partial(StateFunction, basis, moving=moving)
    return [
        function("theta", "The columns of theta", theta),
        function("theta_slopes", "Theta's slopes in each of (x, v, p) in turn", theta, varied),
    ]


def needed_guards(basis: Basis) -> list[tuple[int, str]]:
    """The guards of the terms, but for those that cannot vanish, such as 1 + x**2."""
    return [(k, guard) for k, guard in guards_of(basis) if not _in_symbols(guard, basis).is_nonzero]


def emit_function(function: StateFunction, width: int) -> tuple[str, str]:
    """The function's text, and that of its table, with `width` factors a row, if it has one."""
    outputs, factors = function.outputs, _factors(function.outputs)
    count, size, buffer, table = len(function.formulas), len(outputs), "column", ""
    if function.tabled:
        slots = {"1": 0}
        rows = list(_rows(outputs, factors, slots, width))
        name, buffer = f"{function.name.upper()}_TABLE", "factor"
        table = (
            f"# A row (c, k, slots...) adds c times those factors to output k of {function.name}.\n"
            f"{name} = {source.table(rows, 1 + width)}\n"
        )
        lines = [f"factor[{slot}, i] = {factor}" for factor, slot in slots.items() if slot]
        allocation = f"np.zeros(({size}, len(x))), np.ones(({len(slots)}, BLOCK))"
        finish = f"multiply_out(*{name}, factor, result, first, len(xs))"
    else:
        lines = []
        for k, output in enumerate(outputs):
            if function.varied and k % count == 0 and any(outputs[k : k + count]):
                lines.append(f"# in {function.varied[k // count]}, from column {k} on")
            if output:
                lines.append(f"column[{k}, i] = {source.total(_summands(output, factors))}")
        allocation = f"np.empty(({size}, len(x))), np.zeros(({size}, BLOCK))"
        finish = "store(column, result, first, len(xs))"
    lines = [*factors.lines, *lines]
    at = "i, {}" if function.takes_rows else "i"
    after = at.format("DIMENSIONS + {}")
    places = {"x": f"xs[{at}]", "u": f"xs[{after}]", "v": f"vs[{at}]", "r": f"vs[{after}]"}
    reads = _reads(lines, places | {"p": "p[{}]"})
    sampled = ["x", "v"] if _used("v", lines) or _used("r", lines) else ["x"]
    blocks = [f"{name}s = {name}[first : first + BLOCK]" for name in sampled]
    text = OF_SAMPLES.substitute(
        name=function.name,
        arguments=", ".join(function.arguments),
        summary=f"{function.summary}: (samples, {size}).",
        check=_check(function),
        buffer=buffer,
        allocation=allocation,
        slices=source.indented(blocks, 2).lstrip(),
        formulas=source.indented([*reads, *lines] or ["pass"], 3),
        finish=finish,
    )
    return text, table


def emit_drift(basis: Basis, *, slopes: bool = False) -> str:
    """The body of `drift`, or of `drift_slopes`."""
    field = field_of(basis)
    targets = {f"{j}, ": [x] for j, x in enumerate(field.state)} if slopes else {"": []}
    sums = {
        prefix: [canonical(term.diff(*inputs) if inputs else term) for term in field.terms]
        for prefix, inputs in targets.items()
    }
    factors, lines = _factors(each for row in sums.values() for each in row), []
    for prefix, row in sums.items():
        summands: list[list[str]] = [[] for _ in basis.variables]
        for k, (component, _) in enumerate(flat_terms(basis)):
            summands[component] += _summands(row[k], factors, f"beta[{k}]")
        lines += [f"out[{prefix}{i}] = {source.total(each)}" for i, each in enumerate(summands)]
    lines = [*factors.lines, *lines]
    places = {"x": "x[{}]", "u": "x[DIMENSIONS + {}]", "p": "p[{}]"}
    return source.indented([*_reads(lines, places), *lines])


def _in_symbols(formula: str, basis: Basis) -> sp.Expr:
    return to_sympy(formula, field_of(basis).symbols)


def _factors(outputs: Iterable[Sum]) -> Factors:
    return Factors(feature for output in outputs for feature in output)


def _summands(output: Sum, factors: Factors, *leading: str) -> list[str]:
    return [scaled(number, [*leading, *factors.of(feature)]) for feature, number in output.items()]


def _rows(
    outputs: Sequence[Sum], factors: Factors, slots: dict[str, int], width: int
) -> Iterator[str]:
    for k, output in enumerate(outputs):
        for feature, number in output.items():
            own = [slots.setdefault(name, len(slots)) for name in factors.of(feature)]
            padded = own + [0] * (width - len(own))
            yield f"{source.row(number, k, *padded)}  # {number * feature.expression}"


def _used(letter: str, lines: Sequence[str]) -> list[int]:
    """The numbers of the symbols such as x0 that these lines read."""
    code = " ".join(line.partition("#")[0] for line in lines)
    return sorted(set(map(int, re.findall(rf"\b{letter}(\d)\b", code))))


def _reads(lines: Sequence[str], places: dict[str, str]) -> list[str]:
    """An assignment to each symbol that the lines use."""
    return [
        f"{letter}{d} = {place.format(d)}"
        for letter, place in places.items()
        for d in _used(letter, lines)
    ]


def _check(function: StateFunction) -> str:
    """numba checks no index, so arrays of the wrong shape are refused."""
    possible = {
        "x.shape[1] != DIMENSIONS + INPUTS": function.takes_rows,
        "v.shape != x.shape": function.moving,
        "len(p) != PARAMETERS": function.basis.parameters,
    }
    faults = [fault for fault, applies in possible.items() if applies]
    lines = [f"if {' or '.join(faults)}:", '    raise ValueError("an array has the wrong shape")']
    return f"{source.indented(lines)}\n" if faults else ""
