"""What an equation holds beside f and g, as numbers and in words: hidden variables, correlation."""

from collections.abc import Iterator
from itertools import combinations

from mpt_symbolic.model.kinds import KINDS, Size
from mpt_symbolic.reports.digits import significant
from mpt_symbolic.reports.labels import quantity, units_of
from mpt_symbolic.reports.prose import joined
from mpt_symbolic.results.answer import leading_model
from mpt_symbolic.results.model import Estimate, Model
from mpt_symbolic.results.record import Record

DIGITS = 2  # of a number in a sentence


def hidden_estimates(model: Model) -> list[Estimate]:
    """Each hidden variable's time, and then its size if it has one."""
    found = []
    for k, each in zip(numbers(len(model.hidden)), model.hidden, strict=True):
        found.append(Estimate(unused(f"τ{k}", model), each.time, each.time_stderr))
        if each.size is not None:
            found.append(Estimate(unused(f"a{k}", model), each.size, each.size_stderr))
    return found


def hidden_units(model: Model, record: Record) -> Iterator[str]:
    """The units of those."""
    units = units_of(record)
    for each in model.hidden:
        yield units.time
        if size := KINDS[each.kind].size:
            yield {Size.RATIO: "", Size.STATE: units.state, Size.DRIFT: units.rate()}[size]


def correlations(model: Model) -> Iterator[tuple[str, str, Estimate]]:
    """Each pair of variables whose noises correlate."""
    for (i, first), (j, second) in combinations(enumerate(model.variables), 2):
        if value := model.correlation[i][j]:
            name = f"correlation of {first} and {second}"
            yield first, second, Estimate(name, value, model.correlation_stderr[i][j])


def finding(record: Record) -> str:
    """One sentence on the equation that is the answer; "" if it has neither."""
    model, clauses = leading_model(record), []
    values = zip(hidden_estimates(model), hidden_units(model, record), strict=True)
    texts = (quantity(significant(each.representative, DIGITS), unit) for each, unit in values)
    for each in model.hidden:
        time, size = next(texts), "" if each.size is None else next(texts)
        clause = KINDS[each.kind].finding.format(time=time, size=size)
        clauses.append(clause if each.kind in clause else f"{clause} ({each.kind})")
    for first, second, pair in correlations(model):
        value = significant(pair.representative, DIGITS)
        clauses.append(f"the noises in {first} and {second} correlate at {value}")
    return f"It seems that {joined(clauses)}." if clauses else ""


def numbers(count: int) -> list[str]:
    """To tell that many symbols apart. One needs none."""
    return [""] if count == 1 else [str(k + 1) for k in range(count)]


def unused(name: str, model: Model) -> str:
    """A name that is none of the user's."""
    taken = {*model.variables, *(each.name for each in model.parameters)}
    while name in taken:
        name += "0"
    return name
