"""Every single change in a module is caught by the sweep, or changes no result."""

import re
from types import ModuleType

import numpy as np
import pytest

from mpt_symbolic import Basis
from mpt_symbolic.basis.derivatives import HIGHEST_ORDER
from mpt_symbolic.codegen import coefficient_map, kernels, state_functions
from mpt_symbolic.codegen.emission import emit
from mpt_symbolic.codegen.jet_kernels import JetKernels
from mpt_symbolic.codegen.parts import parts_in
from mpt_symbolic.verification.examples import Sampler
from mpt_symbolic.verification.machinery import machinery_faults
from mpt_symbolic.verification.probe import Probe
from mpt_symbolic.verification.properties import properties
from mpt_symbolic.verification.runner import fault_of, oracle_precision
from mpt_symbolic.verification.truth import Reference
from tests.codegen.uncompiled import without_jit
from tests.verification.mutants import mutants

# Each basis, the states on which a change must not show, and whether it is forced into tables.
CASES = {
    "far": (Basis("1, x, tanh((x - 265)/10)"), (200, 330), False),
    "waves": (Basis("x, sin(2*x)"), (-40, 40), False),
    "guards": (Basis("log(x), x/(K + x)", parameters={"K": (1, 50)}), (0.01, 90), False),
    "noise": (Basis("1, x^2", diffusion="1 + x^2"), (-5, 5), False),
    "plane": (Basis("y; x*y"), (-3, 3), False),
    "tables": (Basis("x*y; x", diffusion="x; 1"), (0.1, 3), True),
}


def load(codes):
    module = ModuleType("mutant")
    for code in codes:
        exec(code, vars(module))
    return module


def is_caught(codes, truths):
    try:
        module = load(codes)
    except Exception:
        return True
    checks = list(properties(truths[0].basis, truths[0].parts).items())
    first, *others = (Probe(module, truth) for truth in truths)
    # A part of what `verify` tries: every property at one state, and those of states at all.
    if any(fault_of(check, first) for _, check in (*checks, ("", machinery_faults))):
        return True
    of_states = [check for title, check in checks if re.search("functions|columns|jets", title)]
    return any(fault_of(check, probe) for probe in others for check in of_states)


def results(basis, module, limits):
    """Everything that the module gives, on states and unknowns that the sweep never saw."""
    draw, wrapped = np.random.default_rng(1), kernels.Kernels(basis, module)
    count, terms = len(basis.variables), sum(map(len, basis.terms))
    x, v = draw.uniform(*limits, (70, count)), draw.normal(size=(70, count))
    beta, s = draw.normal(size=terms), draw.uniform(0.2, 2, count)
    p = np.array([draw.uniform(*each) for each in basis.parameters.values()])
    slopes, kicks = np.full((count, count), np.nan), draw.normal(0, 1e-3, (3, 2, count))
    module.drift_slopes(x[0], beta, p, slopes)
    numbers, indices = kernels.g_table(wrapped)
    indices[:, 1:3].sort(axis=1)
    found = [wrapped.theta(x, v, p), wrapped.theta_slopes(x, v, p), slopes, numbers, indices]
    found += [wrapped.terms(x, p), wrapped.term_slopes(x, p), *kernels.guards(wrapped, x, p)]
    found += [module.coefficients(beta, s), module.jacobian(beta, s), kernels.sizes(wrapped)]
    found += [kernels.integrate(wrapped, beta, p, x[1], kicks, 1e-4), *module.STENCILS.values()]
    found += [JetKernels(basis, module).of_terms(x, p, HIGHEST_ORDER)]
    return np.concatenate(list(map(np.ravel, found)))


@pytest.mark.parametrize("case", CASES)
def test_every_change_is_caught_or_changes_nothing(case, monkeypatch):
    basis, limits, tabled = CASES[case]
    for home in (coefficient_map, state_functions) if tabled else ():
        monkeypatch.setattr(home, "MAX_SUMMANDS", 0)
    source = emit(basis)
    with without_jit(), oracle_precision(basis):
        truths = [Reference(basis, parts_in(source), e) for e in Sampler(basis, {}, seed=0).sweep]
        assert not is_caught([source], truths)
        right = results(basis, load([source]), limits)
        changes = list(mutants(source))
        passed = [(change, codes) for change, codes in changes if not is_caught(codes, truths)]
        missed = [
            change
            for change, codes in passed
            if not np.allclose(results(basis, load(codes), limits), right, rtol=1e-12, atol=1e-12)
        ]
    assert not missed
    assert len(passed) < len(changes) / 5
