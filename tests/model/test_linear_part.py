"""The derived matrices against the spectra that textbooks give for a harmonic well."""

import numpy as np
import pytest

from mpt_symbolic.model.kinds import KINDS
from mpt_symbolic.model.linear_part import Hidden, acts_on_state, linear_part, linear_slopes

K, S, T, A = 1.3, 0.4, 0.7, 0.9  # the well's stiffness, ε², τ and a
W = np.array([0.01, 0.3, 1.0, 7.0])
LOW_PASS = 1 / (1 + (W * T) ** 2)
PLAIN = S / (K**2 + W**2)
FRICTION = 1 + A / (1 + 1j * W * T)
SPECTRA = {
    "inertia": S / ((K - T * W**2) ** 2 + W**2),
    "coloured": PLAIN * LOW_PASS,
    "filter": PLAIN * LOW_PASS,
    "force": (S + 2 * A**2 * T * LOW_PASS) / (K**2 + W**2),
    "baseline": PLAIN + 2 * A**2 * T * LOW_PASS,
    "memory": S * FRICTION.real / abs(K + 1j * W * FRICTION) ** 2,
}


def hidden(*kinds):
    return [Hidden(kind, T, A if KINDS[kind].size else None) for kind in kinds]


def spectrum(variables):
    part = linear_part(variables)
    rates = part.rates.copy()
    rates[:, 0] -= K * part.forcing
    responses = [part.seen @ np.linalg.inv(1j * w * np.eye(len(rates)) - rates) for w in W]
    return np.real([r @ (part.thermal * S + part.steady) @ r.conj() for r in responses])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_its_spectrum(kind):
    assert spectrum(hidden(kind)) == pytest.approx(SPECTRA[kind])


@pytest.mark.parametrize("order", [1, -1])
def test_kinds_combine_in_any_order(order):
    langevin = S * FRICTION.real / abs(K - T * W**2 + 1j * W * FRICTION) ** 2
    expected = langevin * LOW_PASS**2 + 2 * A**2 * T * LOW_PASS
    kinds = ["baseline", "filter", "inertia", "filter", "memory"][::order]
    assert spectrum(hidden(*kinds)) == pytest.approx(expected)


def test_slopes_are_those_in_the_logarithms():
    step = 1e-6
    moved = [Hidden("memory", T, A * np.exp(step)), Hidden("inertia", T)]
    here, slopes = linear_part(hidden("memory", "inertia")), linear_slopes(moved)
    for before, after, slope in zip(here, linear_part(moved), slopes, strict=True):
        assert slope[1] == pytest.approx((after - before) / step, rel=1e-4, abs=1e-8)


def test_an_instrument_leaves_the_state_alone():
    assert {kind for kind in KINDS if not acts_on_state(hidden(kind))} == {"filter", "baseline"}
