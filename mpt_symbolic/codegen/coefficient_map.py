"""The map b = G(β, ε) in a module: its formulas, those of its Jacobian, and its table."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import sympy as sp

from mpt_symbolic.codegen import source
from mpt_symbolic.codegen.factors import scaled
from mpt_symbolic.codegen.template import COEFFICIENTS_BY_TABLE, JACOBIAN_BY_TABLE, OF_UNKNOWNS
from mpt_symbolic.derivation.substitution import Derivation

Powers: TypeAlias = dict[int, int]  # of the entries of u = (β, s)
Entry: TypeAlias = list[tuple[sp.Expr, Powers]]  # Σ number × monomial

# The formulas of G and its Jacobian compile in about 2 s for every 100 summands of G, and ever
# more slowly beyond. The paper's basis has 99. With more than this, both run the table.
MAX_SUMMANDS = 150


def emit_coefficients(derivation: Derivation) -> list[str]:
    """The text of `coefficients` and of `jacobian`."""
    entries, names = _entries(derivation), _names(derivation)
    values, slopes = [COEFFICIENTS_BY_TABLE.template], [JACOBIAN_BY_TABLE.template]
    if not _tabled(entries):
        count = len(derivation.terms)
        reads = [_unpacked(names[:count], "beta"), _unpacked(names[count:], "epsilon_squared")]
        values, slopes = reads.copy(), reads.copy()
        for k, entry in entries.items():
            formula = source.total(_summands(entry, names))
            values.append(f"b[{k}] = {formula}  # of {_feature(derivation, k)}")
            for j in sorted({j for _, powers in entry for j in powers}):
                slope = [(c * p[j], {**p, j: p[j] - 1}) for c, p in entry if j in p]
                slopes.append(f"db[{k}, {j}] = {source.total(_summands(slope, names))}")
    size = "DIMENSIONS*FEATURES"
    return [
        OF_UNKNOWNS.substitute(
            name="coefficients",
            summary="b = G(beta, s).",
            buffer="b",
            shape=size,
            formulas=source.indented(values),
        ),
        OF_UNKNOWNS.substitute(
            name="jacobian",
            summary="The derivative of b[k] in entry j of (beta, s).",
            buffer="db",
            shape=f"({size}, TERMS + DIMENSIONS)",
            formulas=source.indented(slopes),
        ),
    ]


def emit_table(derivation: Derivation) -> str:
    """The rows of G. Where they stand in for formulas, each entry of b has its own above it."""
    entries, names = _entries(derivation), _names(derivation)
    count, one = len(derivation.terms), len(names)

    def indices(powers: Powers) -> tuple[int, ...]:
        above = sorted(Counter(powers).elements())
        noise = [above.pop()] if above and above[-1] >= count else [one]
        below = [j for j, power in powers.items() if power < 0] or [one]
        return *[*above, one, one][:2], *noise, *below

    def lines(tabled: bool) -> Iterator[str]:
        for k, entry in entries.items():
            rows = [source.row(number, k, *indices(powers)) for number, powers in entry]
            if tabled:
                formula = source.one_line(_summands(entry, names))
                yield f"# b[{k}] = {formula}, of {_feature(derivation, k)}"
            yield " ".join(rows)

    return source.table(lines(_tabled(entries)), 5)


def _entries(derivation: Derivation) -> dict[int, Entry]:
    """Each entry of b that is not always zero, with the summands that hold s last."""
    count = len(derivation.terms)
    column = {feature: k for k, feature in enumerate(derivation.features)}
    entries = defaultdict(list)
    for monomial in sorted(derivation.monomials, key=lambda each: any(each.noise)):
        noise = {count + i: power for i, power in enumerate(monomial.noise) if power}
        powers = {**Counter(monomial.coefficients), **noise}
        for feature, number in derivation.monomials[monomial].items():
            entries[monomial.equation * len(column) + column[feature]].append((number, powers))
    return dict(sorted(entries.items()))


def _tabled(entries: Mapping[int, Entry]) -> bool:
    return sum(map(len, entries.values())) > MAX_SUMMANDS


def _names(derivation: Derivation) -> list[str]:
    dimensions = len(derivation.state)
    noise = ["s"] if dimensions == 1 else [f"s{i}" for i in range(dimensions)]
    return [*(f"beta{k}" for k in range(len(derivation.terms))), *noise]


def _feature(derivation: Derivation, k: int) -> str:
    equation, column = divmod(k, len(derivation.features))
    feature = derivation.features[column].expression
    return f"{feature} in x{equation}''" if len(derivation.state) > 1 else str(feature)


def _unpacked(names: list[str], array: str) -> str:
    """Unpacking also refuses an array of another length."""
    return f"{', '.join(names)} = {array}" if len(names) > 1 else f"({names[0]},) = {array}"


def _summands(entry: Entry, names: list[str]) -> list[str]:
    def power(j: int, exponent: int) -> str:
        return names[j] if exponent == 1 else f"{names[j]}**{exponent}"

    return [
        scaled(number, [power(j, n) for j, n in powers.items() if n > 0])
        + "".join(f"/{power(j, -n)}" for j, n in powers.items() if n < 0)
        for number, powers in entry
    ]
