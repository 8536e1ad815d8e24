import numpy as np
import pytest

from mpt_symbolic import identify, simulate


def assert_finds(result, drift, component=0):
    assert result.verdict == "identified"
    terms = result.models[0].terms[component]
    assert {term.name for term in terms} == set(drift)
    for term in terms:
        assert term.value == pytest.approx(drift[term.name], abs=4 * term.stderr)


def test_conditions_far_from_zero_with_the_default_terms():
    temperatures = [290, 300, 310]
    drifts = [f"{0.02 * (each - 300)} + x - x**3" for each in temperatures]
    runs = [simulate(f, 0.6, 1, 2000, 10_001, seed=k).series[0] for k, f in enumerate(drifts)]
    result = identify(runs, kind="recording", inputs={"T": temperatures})
    assert_finds(result, {"x": 1, "x**3": -1, "T - 300": 0.02})
    assert result.models[0].input_medians == (300,)


def test_a_frequency_is_found_in_a_range_of_thousands_of_peaks():
    data = simulate("-x + 0.3*sin(0.7312*t + 1)", 0.5, 0, 4000, 20_001)
    result = identify(data, "x, sin(w*t), cos(w*t)", {"w": (0.01, 10)}, "recording")
    assert_finds(result, {"x": -1, "sin(w*t)": 0.3 * np.cos(1), "cos(w*t)": 0.3 * np.sin(1)})
    (w,) = result.models[0].parameters
    assert w.value == pytest.approx(0.7312, abs=4 * w.stderr)
    assert w.stderr < 1e-4


def test_a_system_whose_drift_and_noise_hold_an_input():
    force = {"u": "sin(t/7)"}
    data = simulate("y - x; u - y", 1, [0, 0], 1500, 15_001, diffusion="1; 1 + u/2", inputs=force)
    result = identify(data, "x, y, u", kind="recording", diffusion="1, u")
    assert_finds(result, {"y": -1, "u": 1}, component=1)
    constant, varying = result.models[0].diffusion_terms
    assert [term.name for term in constant] == ["1"]
    assert [term.value for term in varying] == pytest.approx([1, 0.5], abs=0.06)


def test_an_effect_of_the_input_that_the_terms_lack_is_not_identified():
    data = simulate("u**2 - x", 0.5, 0, 1500, 15_001, inputs={"u": "sin(t/7)"})
    result = identify(data, "1, x, u", kind="recording", hidden="none")
    assert result.verdict == "no_fit"
    assert "depends on the state or the inputs" in result.explanation
