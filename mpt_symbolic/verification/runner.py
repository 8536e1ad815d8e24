"""Searching for an example at which a module breaks a property, and shrinking it."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import ModuleType

import mpmath
import numba
import numpy as np
from hypothesis import HealthCheck, Phase, find, settings
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import SearchStrategy

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, Ranges
from mpt_symbolic.codegen.kernels import Kernels, module_of
from mpt_symbolic.codegen.loading import import_module
from mpt_symbolic.codegen.naming import is_intact
from mpt_symbolic.codegen.parts import Part, parts_in
from mpt_symbolic.codegen.store import read_module
from mpt_symbolic.verification.examples import (
    Example,
    Sampler,
    at_state_of,
    digits,
    generic_example,
    named,
)
from mpt_symbolic.verification.machinery import machinery_faults
from mpt_symbolic.verification.probe import Probe, Property
from mpt_symbolic.verification.properties import monomial_faults, properties
from mpt_symbolic.verification.truth import Reference
from mpt_symbolic.verification.windows import is_usable

MACHINERY = "The sizes, the blocks of samples and the tools"


@dataclass(frozen=True)
class Outcome:
    title: str
    failure: tuple[str, ...] = ()  # lines: what is wrong, then the shrunk example


def verify(
    basis: Basis, file: Path, count: int, seed: int, ranges: Ranges | None = None
) -> Iterator[Outcome]:
    """Try each property on a sweep of every place where a term varies, and on `count` draws."""
    source, sampler = read_module(file), Sampler(basis, ranges or {}, seed)
    parts, edited = parts_in(source), not is_intact(source)
    with _isolated(basis, edited):
        sweep = sampler.sweep
        try:
            module = import_module(file, keep=not edited)
        except Exception as error:  # an edited module can raise anything
            failure: tuple[str, ...] = (_raised(error),)
        else:
            failure = ()
    if failure:
        yield Outcome("The module can be imported", failure)
        return
    search = _Search(basis, parts, module, count, seed)
    for title, check in properties(basis, parts).items():
        with _isolated(basis, edited):
            start = next((example for example in sweep if search.fault(check, example)), None)
            found = search.shrunk(check, at_state_of(start) if start else sampler.anywhere())
            failure = search.describe(check, found or start)
        yield Outcome(title, failure)
    with _isolated(basis, edited):
        fault = search.fault(machinery_faults, sweep[0])
    yield Outcome(MACHINERY, (fault,) if fault else ())


def fault_at(kernels: Kernels, x: Floats, v: Floats, shape: Floats) -> str:
    """What is wrong with Θ·G at one state, or nothing."""
    basis, point = kernels.basis, [*x.tolist(), *shape.tolist()]
    example = generic_example(basis, point, [1.0] * len(x), random.Random(0))
    with oracle_precision(basis):
        truth = Reference(basis, Part.PATH_EQUATION, replace(example, v=tuple(v.tolist())))
        usable = is_usable(basis, truth.point)
        return fault_of(monomial_faults, Probe(module_of(kernels), truth)) if usable else ""


def fault_of(check: Property, probe: Probe) -> str:
    """The first thing that is wrong, in words, or nothing."""
    try:
        return next(check(probe), "")
    except Exception as error:  # as on import
        return _raised(error)


@contextmanager
def oracle_precision(basis: Basis) -> Iterator[None]:
    with mpmath.workdps(digits(basis)), np.errstate(all="ignore"):
        yield


class _Search:
    """Properties share the truth at each example."""

    def __init__(
        self, basis: Basis, parts: Part, module: ModuleType, count: int, seed: int
    ) -> None:
        self._basis, self._seed = basis, seed
        self._probe = cache(lambda example: Probe(module, Reference(basis, parts, example)))
        self._effort = settings(
            max_examples=count,
            phases=[Phase.generate, Phase.shrink],
            database=None,
            deadline=None,
            derandomize=False,
            suppress_health_check=list(HealthCheck),
        )

    def fault(self, check: Property, example: Example) -> str:
        return fault_of(check, self._probe(example))

    def shrunk(self, check: Property, examples: SearchStrategy[Example]) -> Example | None:
        draw = random.Random(self._seed)
        try:
            return find(
                examples, lambda e: bool(self.fault(check, e)), settings=self._effort, random=draw
            )
        except NoSuchExample:
            return None

    def describe(self, check: Property, example: Example | None) -> tuple[str, ...]:
        if example is None:
            return ()
        point = named(self._basis, example.x + example.shape)
        moving = len(example.v) > 1 or bool(self._basis.diffusion)
        return (
            self.fault(check, example),
            "at " + ", ".join(f"{name} = {number!r}" for name, number in point.items()),
            *([f"velocity = {list(example.v)}"] if moving else []),
            f"β = {list(example.beta)}",
            f"s = ε² = {list(example.s)}",
        )


@contextmanager
def _isolated(basis: Basis, edited: bool) -> Iterator[None]:
    """The oracle's precision, and a scratch home for Hypothesis in place of ./.hypothesis.

    An edited module is compiled with its indices checked, or a wrong one would corrupt memory.
    """
    config = vars(numba.config)
    checked = config["BOUNDSCHECK"]
    with tempfile.TemporaryDirectory() as home, oracle_precision(basis):
        set_hypothesis_home_dir(home)
        config["BOUNDSCHECK"] = 1 if edited else checked
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)
            config["BOUNDSCHECK"] = checked


def _raised(error: Exception) -> str:
    summary, *_ = str(error).splitlines() or [""]
    return f"{type(error).__name__}: {summary}"
