import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import poisson

from mpt_symbolic.data.dataset import Series
from mpt_symbolic.raw.spikes import FALSE_DISCOVERIES, recording_pieces

SAMPLES = 50_000


def relaxing(kicks, kept=0.99):
    return lfilter([0.1], [1, -kept], kicks)


def left_out(x):
    notes = []
    (piece,) = recording_pieces(Series(np.arange(len(x), dtype=float), x[:, None], "run"), notes)
    return np.setdiff1d(np.arange(len(x)), piece.t).astype(int), notes


@pytest.mark.parametrize("share", [0.001, 0.01])
def test_glitches_are_found_far_below_ten_standard_deviations(share):
    random = np.random.default_rng(0)
    glitches = random.normal(size=SAMPLES) * (random.random(SAMPLES) < share)
    rows, (note,) = left_out(relaxing(random.normal(size=SAMPLES)) + glitches)
    assert np.isin(np.flatnonzero(abs(glitches) > 0.5), rows).mean() > 0.95
    assert np.sum(glitches[rows] == 0) <= poisson.ppf(0.99, FALSE_DISCOVERIES * len(rows))
    assert f"{len(rows)} outlier(s)" in note


@pytest.mark.parametrize(
    "make",
    [
        lambda normal, _: relaxing(normal),
        lambda normal, other: relaxing(normal) + 0.1 * other,
        lambda normal, _: np.exp(2 * relaxing(normal)),
        lambda normal, other: relaxing(normal + 15 * other * (abs(other) > 3) / 3),
        lambda normal, _: np.round(relaxing(normal) / 0.4),
    ],
    ids=["plain", "measurement noise", "a g that grows a hundredfold", "jumps", "rounded"],
)
def test_real_samples_stay(make):
    assert not left_out(make(*np.random.default_rng(1).normal(size=(2, SAMPLES))))[1]


def test_a_stuck_sensor_is_named_but_an_absorbed_state_is_not():
    x = relaxing(np.random.default_rng(2).normal(size=2000))
    x[500:540], x[1900:] = x[499], x[1899]
    rows, (note,) = left_out(x)
    assert rows.tolist() == list(range(500, 540))
    assert "stuck, at t = 500 to 539." in note
