"""The text of a basis's kernel module. The same basis always gives the same bytes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp

from mpt_symbolic.basis.basis import Basis, flat_terms
from mpt_symbolic.codegen.factors import Factors, python
from mpt_symbolic.codegen.naming import generator, neutral_terms, seal
from mpt_symbolic.codegen.template import MODULE
from mpt_symbolic.derivation.canonical import Feature, canonical
from mpt_symbolic.derivation.discrete_action import stencils
from mpt_symbolic.derivation.substitution import Derivation, expand

INDENT = "    "


def emit(basis: Basis) -> str:
    derivation = expand(basis)
    state, velocity, shape = derivation.state, derivation.velocity, derivation.shape
    theta = [feature.expression for feature in derivation.features]
    guards = [(k, guard) for k, term in enumerate(derivation.terms) for guard in _guards(term)]
    for k, term in enumerate(derivation.diffusion, start=len(derivation.terms)):
        guards += [(k, guard) for guard in dict.fromkeys(_guards(term) + _guards(1 / term))]
    outputs = {
        "theta": theta,
        "theta_slopes": [column.diff(q) for q in state + velocity + shape for column in theta],
        "terms": list(derivation.terms),
        "term_slopes": [term.diff(q) for q in state + shape for term in derivation.terms],
        "guards": [guard for _, guard in guards],
    }
    features = dict.fromkeys(f for each in outputs.values() for e in each for f in canonical(e))
    factors = Factors(features)
    slots = {feature: factors.of(feature) for feature in features}
    width = max(1, *map(len, slots.values()))
    return seal(
        MODULE.substitute(
            {name: _product_table(each, slots, width) for name, each in outputs.items()},
            generator=generator(),
            basis=_indented(
                f"f{i}: {', '.join(row)}" for i, row in enumerate(neutral_terms(basis))
            ),
            sizes=f"{len(state)}, {len(shape)}, {len(derivation.terms)}, {len(theta)}",
            factors=_indented(_factor_lines(derivation, factors)),
            stencils=_stencils(basis),
            slots=len(factors.slots),
            guarded=[k for k, _ in guards],
            components=[component for component, _ in flat_terms(basis)],
            coefficients=_table(5, _coefficient_rows(derivation)),
            operands=", ".join(f"slot{j}" for j in range(width)),
            operand_slots=", ".join(f"indices[row, {j + 1}]" for j in range(width)),
            block_product=" * ".join(f"w[slot{j}, j]" for j in range(width)),
            sample_product=" * ".join(f"w[indices[row, {j + 1}], 0]" for j in range(width)),
        )
    )


def _stencils(basis: Basis) -> str:
    if basis.diffusion:
        return "{}"
    rules = stencils(len(basis.variables)).items()
    lines = (
        line
        for name, rows in rules
        for line in (f'"{name}": [', *(f"{INDENT}{tuple(row)}," for row in rows), "],")
    )
    return f"{{\n{_indented(lines)}\n}}"


def _guards(term: sp.Expr) -> list[sp.Expr]:
    """Expressions that must not reach zero where the term is used."""
    found = set()
    for part in sp.preorder_traversal(term):
        if part.is_Pow and not (part.exp.is_Integer and part.exp > 0):
            found.add(part.base)
        elif isinstance(part, sp.log):
            found.add(part.args[0])
        elif isinstance(part, sp.tan):
            found.add(sp.cos(part.args[0]))
        elif isinstance(part, sp.asin | sp.acos | sp.atanh | sp.acosh):
            found.add(1 - part.args[0] ** 2)
    return sorted((guard for guard in found if not guard.is_nonzero), key=sp.default_sort_key)


def _factor_lines(derivation: Derivation, factors: Factors) -> Iterator[str]:
    yield from (f"{x} = x[i, {d}]" for d, x in enumerate(derivation.state))
    for d, v in enumerate(derivation.velocity):
        if str(v) in factors.slots:
            yield f"{v} = v[i, {d}]"
    yield from (f"{p} = p[{d}]" for d, p in enumerate(derivation.shape))
    yield from factors.lines
    yield from (f"w[{slot}, j] = {name}" for name, slot in factors.slots.items() if slot)


def _product_table(outputs: Sequence[sp.Expr], slots: dict[Feature, list[int]], width: int) -> str:
    def rows() -> Iterator[str]:
        for k, output in enumerate(outputs):
            for feature, number in canonical(output).items():
                padded = slots[feature] + [0] * (width - len(slots[feature]))
                yield f"{_row(number, k, *padded)}  # {number * feature.expression}"

    return _table(1 + width, rows())


def _coefficient_rows(derivation: Derivation) -> Iterator[str]:
    """The rows of G, each entry of b under a comment with its formula."""
    count, dimensions = len(derivation.terms), len(derivation.state)
    u = [*sp.symbols(f"beta:{count}"), *sp.symbols(f"s:{dimensions}"), sp.S.One]
    one = count + dimensions
    column = {feature: k for k, feature in enumerate(derivation.features)}
    entries = defaultdict(list)
    for (equation, coefficients, noise), total in derivation.monomials.items():
        above = [count + i for i, power in enumerate(noise) for _ in range(power)]
        below = count + noise.index(-1) if -1 in noise else one
        first, second = (*coefficients, *above[1:], one, one)[:2]
        indices = (first, second, above[0] if above else one, below)
        for feature, number in total.items():
            entries[equation * len(column) + column[feature]].append((number, indices))
    for k, rows in sorted(entries.items()):
        formula = sp.Add(*(c * u[i] * u[j] * u[m] / u[n] for c, (i, j, m, n) in rows))
        feature = derivation.features[k % len(column)].expression
        yield f"# b[{k}], of {feature} in equation {k // len(column)}: {formula}"
        yield from (_row(number, k, *indices) for number, indices in rows)


def _row(number: sp.Expr, *indices: int) -> str:
    return f"({', '.join([python(number), *map(str, indices)])}),"


def _table(width: int, rows: Iterable[str]) -> str:
    body = _indented(rows)
    return f"_table({width}, [\n{body}\n])" if body else f"_table({width}, [])"


def _indented(lines: Iterable[str]) -> str:
    return "\n".join(INDENT + line for line in lines)
