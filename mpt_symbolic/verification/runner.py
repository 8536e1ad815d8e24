"""Letting Hypothesis search for an example at which a module breaks a property."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import HealthCheck, Phase, find, settings
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import SearchStrategy

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.loading import import_module
from mpt_symbolic.codegen.naming import is_complete
from mpt_symbolic.codegen.store import ensure_module, find_module
from mpt_symbolic.verification.examples import Example, digits, examples, named
from mpt_symbolic.verification.properties import Property, Trial, properties


@dataclass(frozen=True)
class Outcome:
    title: str
    failure: tuple[str, ...] = ()  # lines: what is wrong, then the shrunk example


def module_on_disk(basis: Basis) -> Path:
    """The module to verify. Unlike every other use, this one accepts an edited file."""
    return find_module(basis, is_complete) or ensure_module(basis)


def verify(basis: Basis, file: Path, count: int, seed: int) -> Iterator[Outcome]:
    """Try each property on `count` examples."""
    try:
        module = import_module(file)
    except Exception as error:  # an edited module can raise anything
        yield Outcome("The module can be imported", (_raised(error),))
        return
    effort = settings(
        max_examples=count,
        phases=[Phase.generate, Phase.shrink],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    with _isolated(basis):
        trials = examples(basis).map(lambda example: Trial(basis, module, example))
    for title, check in properties(basis).items():
        with _isolated(basis):
            failure = _search(check, trials, effort, seed)
        yield Outcome(title, failure)


@contextmanager
def _isolated(basis: Basis) -> Iterator[None]:
    """The oracle's precision, and a scratch home for Hypothesis in place of ./.hypothesis."""
    with tempfile.TemporaryDirectory() as home:
        set_hypothesis_home_dir(home)
        try:
            with mpmath.workdps(digits(basis)), np.errstate(all="ignore"):
                yield
        finally:
            set_hypothesis_home_dir(None)


def _search(
    check: Property, trials: SearchStrategy[Trial], effort: settings, seed: int
) -> tuple[str, ...]:
    try:
        trial = find(
            trials, lambda t: bool(_fault(check, t)), settings=effort, random=random.Random(seed)
        )
    except NoSuchExample:
        return ()
    return _fault(check, trial), *_describe(trial.basis, trial.example)


def _fault(check: Property, trial: Trial) -> str:
    """The first comparison that fails, in words, or nothing."""
    try:
        wrong = next((comparison for comparison in check(trial) if not comparison.holds), None)
    except Exception as error:  # as on import
        return _raised(error)
    if wrong is None:
        return ""
    return f"{wrong.quantity}: the module gives {wrong.generated!r}, and {wrong.exact!r} is right"


def _raised(error: Exception) -> str:
    summary, *_ = str(error).splitlines() or [""]
    return f"{type(error).__name__}: {summary}"


def _describe(basis: Basis, example: Example) -> Iterator[str]:
    point = named(basis, example.x + example.shape)
    yield "at " + ", ".join(f"{name} = {number!r}" for name, number in point.items())
    if len(example.v) > 1:
        yield f"velocity = {example.v}"
    yield f"β = {example.beta}"
    yield f"s = ε² = {example.s}"
