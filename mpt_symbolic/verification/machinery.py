"""What must hold of a module whatever the state: its constants, its blocks and its sine."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen import kernels
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.derivation.substitution import expand
from mpt_symbolic.verification.probe import Probe, compare
from mpt_symbolic.verification.rounding import TOLERANCE
from mpt_symbolic.verification.truth import MOVE, kept_guards

SAMPLES = 70  # more than a block
SINE_ERROR = 5e-16  # as the module promises for angles up to LARGEST_REDUCED
LARGEST_REDUCED = 2e8


def machinery_faults(probe: Probe) -> Iterator[str]:
    for part in (_constants, _sine_and_cosine, _refusals, _blocks):
        yield from part(probe)


def _constants(probe: Probe) -> Iterator[str]:
    basis, of_paths = probe.truth.basis, Part.PATH_EQUATION in probe.truth.parts
    right = {
        "DIMENSIONS": len(basis.variables),
        "INPUTS": len(basis.inputs),
        "PARAMETERS": len(basis.parameters),
        "TERMS": len(probe.truth.labels),
        "FEATURES": len(expand(basis).features) if of_paths else 0,
        "GUARDED": [k for k, _ in kept_guards(basis)],
    }
    for name, value in right.items():
        if getattr(probe.module, name) != value:
            yield f"{name}: the module gives {getattr(probe.module, name)}, and {value} is right"
    # The search relies on which unknown stands where, which no product shows.
    if of_paths and (kernels.g_table(probe.kernels)[1][:, 3:] < len(probe.truth.labels)).any():
        yield "the table of G has a β in a place that is kept for s"


def _sine_and_cosine(probe: Probe) -> Iterator[str]:
    if not hasattr(probe.module, "sincos"):
        return
    sizes = np.geomspace(1e-3, LARGEST_REDUCED, 40)
    angles = [*np.linspace(-7, 7, 41), *sizes, *-sizes]
    yield from compare(
        lambda k, j: f"{('sin', 'cos')[j]}({float(angles[k])!r})",
        [probe.module.sincos(angle) for angle in angles],
        [(mpmath.sin(angle), mpmath.cos(angle)) for angle in angles],
        SINE_ERROR / TOLERANCE,
    )


def _refusals(probe: Probe) -> Iterator[str]:
    """numba checks no index, so the module must refuse arrays that are too short."""
    e = probe.truth.example
    calls = [(name, _arguments(probe, name, np.array([e.x]))) for name in _state_functions(probe)]
    if Part.PATH_EQUATION in probe.truth.parts:
        unknowns = [np.array(e.beta), np.array(e.s)]
        calls += [(name, unknowns) for name in ("coefficients", "jacobian")]
    for name, arguments in calls:
        for k, argument in enumerate(arguments):
            if argument.size and (k or argument.ndim > 1 or name not in _state_functions(probe)):
                longer = np.concatenate([argument, argument], axis=-1)
                with suppress(ValueError):
                    getattr(probe.module, name)(*arguments[:k], longer, *arguments[k + 1 :])
                    yield f"{name} accepts an argument {k + 1} of the wrong shape"


def _blocks(probe: Probe) -> Iterator[str]:
    """Many samples at once give what each gives alone."""
    e = probe.truth.example
    x = e.x + MOVE * np.outer(np.linspace(0, 1, SAMPLES), e.widths)
    for name in _state_functions(probe):
        function, sizes = getattr(probe.module, name), probe.truth.sizes[name]
        together = function(*_arguments(probe, name, x))
        alone = np.concatenate([function(*_arguments(probe, name, s[None])) for s in x])
        yield from compare(_entry_of(name), together, alone, abs(alone) + sizes)


def _entry_of(name: str) -> Callable[..., str]:
    return lambda *index: f"{name} of {SAMPLES} samples at once, entry {list(map(int, index))}"


def _state_functions(probe: Probe) -> list[str]:
    return list(probe.truth.sizes)


def _arguments(probe: Probe, name: str, x: Floats) -> list[Any]:
    """What the module's own function takes for the states x, (N, n)."""
    e = probe.truth.example
    if name == "jet_features":
        return [x, np.array(e.shape, dtype=float)]
    moving = name.startswith("theta") and kernels.needs_velocity(probe.kernels)
    samples = [x, e.v + (x - e.x) / e.widths] if moving else [x]
    flat = [each.ravel() if len(e.x) == 1 else each for each in samples]
    return [*flat, np.array(e.shape)] if e.shape else flat
