"""The jets of a module against finite differences in mpmath, at a step too small to matter."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import mpmath
import numpy as np

from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import all_terms, arguments
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER, indices_up_to
from mpt_symbolic.basis.terms import symbols_in
from mpt_symbolic.codegen.jet_kernels import JetKernels
from mpt_symbolic.derivation.jets import jets_of
from mpt_symbolic.verification import oracle
from mpt_symbolic.verification.probe import Probe, compare
from mpt_symbolic.verification.truth import Reference, as_floats

SPARE_BITS = 20  # that each difference keeps beyond the working precision


def jet_faults(probe: Probe) -> Iterator[str]:
    """One term at a time, so that no large term hides a small one."""
    basis, e = probe.truth.basis, probe.truth.example
    kernels = JetKernels(basis, probe.module)
    generated = kernels.of_terms(np.array([e.x]), np.array(e.shape), HIGHEST_ORDER)[..., 0]
    indices = indices_up_to(len(arguments(basis)), HIGHEST_ORDER)
    in_state = [tuple(arguments(basis)[i] for i in index) for index in indices]
    in_shape = [(), *((name,) for name in basis.parameters)]
    inputs = tuple(state + shape for shape in in_shape for state in in_state)
    sizes = _sizes(probe.truth, generated.shape)
    for k in np.unique(kernels.originals):
        term = all_terms(basis)[k]
        point = tuple((name, probe.truth.point[name]) for name in sorted(symbols_in(term)))

        def name(j: int, term: str = term) -> str:
            return f"the derivative of {term} in {', '.join(inputs[j])}" if inputs[j] else term

        exact = _derivatives(term, point, inputs, mpmath.mp.prec)
        yield from compare(name, generated[:, k].ravel(), exact, sizes[:, k].ravel())


@lru_cache(maxsize=1024)
def _derivatives(
    term: str, point: tuple[tuple[str, float], ...], inputs: tuple[tuple[str, ...], ...], bits: int
) -> Floats:
    """Forward differences, which share their values. Each one loses `bits`, and errs as little."""
    step, names = mpmath.ldexp(1, -bits), symbols_in(term)

    @cache
    def difference(of: tuple[str, ...], moved: tuple[str, ...]) -> Any:
        if not of:
            state = {name: value + step * moved.count(name) for name, value in point}
            return oracle.value(oracle.tree(term), state)
        ahead = tuple(sorted((*moved, of[-1])))
        return (difference(of[:-1], ahead) - difference(of[:-1], moved)) / step

    with mpmath.workprec((bits + SPARE_BITS) * (1 + max(map(len, inputs)))):
        return as_floats([difference(of, ()) if names.issuperset(of) else 0 for of in inputs])


def _sizes(truth: Reference, shape: tuple[int, ...]) -> Floats:
    """Of the summands in each entry, by the derivation and not by the module's own table."""
    jets, sizes = jets_of(truth.basis), np.zeros(shape)
    size_of = dict(zip(jets.features, truth.sizes["jet_features"], strict=True))
    for (term, derivative, parameter), total in jets.entries.items():
        summands = (abs(float(number)) * size_of[feature] for feature, number in total.items())
        sizes[parameter, term, derivative] = sum(summands)
    return sizes
