"""The paper's three experiments, with the numbers of its last two tables."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.basis.terms import times
from mpt_symbolic.forward.most_probable import most_probable_path
from mpt_symbolic.reports.prose import table
from mpt_symbolic.results.record import Record

NOISE = "ε"  # its key among the coefficients


@dataclass(frozen=True)
class Case:
    name: str
    truth: Mapping[str, float]  # each term's coefficient, and ε
    published: Mapping[str, float]
    errors: tuple[float, float, float]  # the published E1, E2 and E3
    settings: tuple[float, float, float]  # the published κ₁, κ₂ and threshold

    @property
    def drift(self) -> str:
        terms = (times(str(value), term) for term, value in self.truth.items() if term != NOISE)
        return " + ".join(terms).replace(" + -", " - ")

    @property
    def title(self) -> str:
        return f"Case {self.name}: dx = ({self.drift}) dt + {self.truth[NOISE]} dB"

    def path(self) -> tuple[Floats, Floats]:
        """Times and states of the most probable path, sampled as in the paper."""
        path = most_probable_path(
            self.drift, self.truth[NOISE], start=0, end=math.sqrt(2), duration=1, samples=1001
        )
        return path.t, path.x


CASES = (
    Case(
        "I",
        truth={"x": 0.5, "x**3": -1.2, "sin(x)": 1, NOISE: 0.8},
        published={
            "x": 0.497697853,
            "x**3": -1.197175141,
            "sin(x)": 1.006158184,
            NOISE: 0.79598755,
        },
        errors=(0.051521931, 0.011466825, 0.231136499),
        settings=(0.375, 0.22, 0.1),
    ),
    Case(
        "II",
        truth={"x": 0.5, "x**3": -1.2, NOISE: 0.8},
        published={"x": 0.495295, "x**3": -1.19413, NOISE: 0.80161},
        errors=(0.068423, 8.88e-16, 0.068423),
        settings=(0, 0.01, 0.2),
    ),
    Case(
        "III",
        truth={"cos(x)": 1, NOISE: 0.8},
        published={"cos(x)": 1.002284, NOISE: 0.79607},
        errors=(0.0079, 0, 0.0079),
        settings=(0.4, 0.3, 0.075),
    ),
)


def best_estimates(record: Record) -> dict[str, float]:
    """The best model's coefficients and ε, keyed as in a case; empty if there is no model."""
    found = {}
    for model in record.models[:1]:
        found = {term.name: term.representative for term in model.terms[0]}
        found[NOISE] = model.intensities[0].representative
    return found


def largest_error(case: Case, found: Mapping[str, float]) -> str:
    """The largest relative error of a coefficient or of ε, as text."""
    if found.keys() != case.truth.keys():
        return "wrong terms"
    return f"{max(abs(found[name] / value - 1) for name, value in case.truth.items()):.1e}"


def compare(case: Case, records: Mapping[str, Record]) -> str:
    """The truth, the paper's estimate and each labelled result, side by side."""
    estimates = {"paper": case.published} | {k: best_estimates(r) for k, r in records.items()}
    columns = [case.truth, *estimates.values()]
    names = [*BUILT_IN["paper"].terms[0], NOISE]
    used = [name for name in names if any(name in column for column in columns)]
    rows = [
        ["term", "truth", *estimates],
        *([name, *(f"{column.get(name, 0):.10g}" for column in columns)] for name in used),
        ["relative error", "", *(largest_error(case, found) for found in estimates.values())],
        ["verdict", "", "", *(record.verdict for record in records.values())],
    ]
    return "\n".join([case.title, *table(rows)])
