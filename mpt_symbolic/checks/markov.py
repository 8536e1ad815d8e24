"""What a scalar equation predicts of sampled, noisy data, by a Markov chain on a grid.

The rates are Scharfetter and Gummel's, and exp(step·Q) is right for any step. Measurement noise
enters as the chance that a sample of each cell is seen beyond a level.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import expm
from scipy.special import exprel, ndtr

from mpt_symbolic.arrays import Floats
from mpt_symbolic.results.answer import explored, leading_hidden, leading_process
from mpt_symbolic.results.observed import Dwells
from mpt_symbolic.results.process import Process, log_density
from mpt_symbolic.results.record import Record, measurement_errors

CELLS = 240  # times come out within a percent or two, and the exponential takes 20 ms
PAD = 0.1  # ranges beyond the data, for the tails of the density
LEAK = 1e-11  # a chance of loss in each step, above rounding, that keeps every stay finite
STEEPEST = 50.0  # the largest step of Φ across a cell: a steeper wall is as good as solid


@dataclass(frozen=True, eq=False)
class SampledChain:
    process: Process
    x: Floats  # the middles of the cells
    step: float
    noise: float  # the measurement's standard deviation

    @cached_property
    def stationary(self) -> Floats:
        """The probability of each cell."""
        x = np.append(self.x, 2 * self.x[-1] - self.x[-2]) if self.process.period else self.x
        height = log_density(self.process, x)[: len(self.x)]
        weights = np.exp(height - height.max())
        return np.asarray(weights / weights.sum())

    @cached_property
    def transitions(self) -> Floats:
        """From each row's cell to each column's, in one step."""
        cell, count = self.x[1] - self.x[0], len(self.x)
        left = np.arange(count if self.process.period else count - 1)
        right, squared = (left + 1) % count, self.process.diffusion(self.x)
        faces = self.x[left] + cell / 2
        fall = 2 * cell * self.process.drift(faces) / self.process.diffusion(faces)
        fall, rates = fall.clip(-STEEPEST, STEEPEST), np.zeros((count, count))
        rates[left, right] = squared[left] / (2 * cell**2) / exprel(-fall)
        rates[right, left] = squared[right] / (2 * cell**2) / exprel(fall)
        return _flushed(expm(self.step * (rates - np.diag(rates.sum(axis=1)))))

    def above(self, level: float) -> Floats:
        """The chance that a sample of each cell is seen above the level."""
        cell = self.x[1] - self.x[0]
        return np.asarray(ndtr((self.x - level) / np.hypot(self.noise, cell / np.sqrt(12))))


def chain_of(record: Record) -> SampledChain | None:
    """The result's equation, at the step and with the measurement noise of its checks.

    None if it has hidden variables, since x alone is then no Markov chain.
    """
    if leading_hidden(record):
        return None
    process = leading_process(record)
    if explored(record):  # the samples that overshoot the levels need room
        low, high = record.models[0].extent[0]
        process = replace(process, low=low, high=high, visited=())
    return sampled(
        process, record.checks.step if record.checks else 1, measurement_errors(record)[0]
    )


def sampled(process: Process, step: float, noise: float) -> SampledChain | None:
    """None if the equation has no noise to speak of, or none that is known."""
    pad = 0 if process.period else PAD * (process.high - process.low)
    edges = np.linspace(process.low - pad, process.high + pad, CELLS + 1)
    with np.errstate(all="ignore"):
        f, squared = process.drift(edges), process.diffusion(edges)
    good = np.isfinite(f) & (squared > 0)
    if not process.period:  # beyond the data, only as far as the drift points back
        low, high = process.shown
        good &= ((edges >= low) | (f > 0)) & ((edges <= high) | (f < 0))
    bad = np.r_[-1, np.flatnonzero(~good), len(edges)]
    longest = np.diff(bad).argmax()
    edges = edges[bad[longest] + 1 : bad[longest + 1]]
    if len(edges) < (CELLS + 1 if process.period else CELLS / 2):
        return None
    return SampledChain(process, (edges[1:] + edges[:-1]) / 2, step, noise)


def seen_density(chain: SampledChain, y: Floats) -> Floats:
    """The stationary density, blurred by the measurement noise."""
    width = np.hypot(chain.noise, 0.7 * (chain.x[1] - chain.x[0]))  # which hides the cells
    apart = y[:, None] - chain.x
    if turn := chain.process.period:
        apart = (apart + turn / 2) % turn - turn / 2
    kernel = np.exp(-((apart / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
    return np.asarray(kernel @ chain.stationary)


def autocorrelation(chain: SampledChain, lags: Floats) -> Floats:
    """That of the samples, at lags counted in steps; on a circle, ⟨cos Δθ⟩."""
    if turn := chain.process.period:
        wave = 2 * np.pi / turn
        signals = [np.cos(wave * chain.x), np.sin(wave * chain.x)]
        variance = np.exp((wave * chain.noise) ** 2)
    else:
        signals = [chain.x - chain.stationary @ chain.x]
        variance = chain.stationary @ signals[0] ** 2 + chain.noise**2
    ahead = (_after(chain.stationary * each, chain.transitions, lags) @ each for each in signals)
    return np.asarray(sum(ahead) / variance)


@np.errstate(all="ignore")
def dwell_times(chain: SampledChain, seen: Dwells, times: Floats) -> tuple[float, Floats]:
    """The mean stay, infinite if it is beyond reach, and the share that last beyond each time."""
    if turn := chain.process.period:
        line = replace(chain.process, low=seen.level - turn, high=seen.level + turn, period=None)
        chain = replace(chain, process=line, x=seen.level + turn * np.linspace(-1.3, 1.3, CELLS))
        leaves = chain.above(seen.level + turn) + 1 - chain.above(seen.level - turn)
        entry = np.eye(CELLS)[CELLS // 2 - 1 : CELLS // 2 + 1].sum(axis=0)
    else:
        upward = seen.target > seen.level
        leaves = chain.above(seen.target) if upward else 1 - chain.above(seen.target)
        enters = 1 - chain.above(seen.level) if upward else chain.above(seen.level)
        # The stationary mass that last saw the target, and what of it arrives in one step.
        between = chain.transitions * (1 - leaves - enters)
        away = chain.stationary * leaves @ _green(between)
        entry = away @ chain.transitions * enters
    staying, entry = chain.transitions * (1 - leaves), entry / entry.sum()
    steps = float(np.sum(entry @ _green(staying)))
    mean = steps * chain.step if steps < 0.01 / LEAK else np.inf
    return mean, _after(entry, staying, times / chain.step).sum(axis=1)


@np.errstate(all="ignore")
def transition_times(
    chain: SampledChain, levels: tuple[float, float], times: Floats
) -> tuple[float, Floats]:
    """The mean duration of a reactive piece, and the share that last beyond each time."""
    below, arrives = 1 - chain.above(levels[0]), chain.above(levels[1])
    staying = chain.transitions * (1 - below - arrives)
    green = _green(staying)
    succeeds = green @ chain.transitions @ arrives
    start = chain.stationary * below / (chain.stationary * below @ succeeds)
    mean = float(start @ green @ succeeds * chain.step)
    return mean, _after(start, staying, times / chain.step) @ succeeds


def _green(staying: Floats) -> Floats:
    """The expected number of visits to each cell, Σ stayingⁿ."""
    return np.asarray(np.linalg.inv((1 + LEAK) * np.eye(len(staying)) - staying))


def _after(start: Floats, matrix: Floats, steps: Floats) -> Floats:
    """start·matrixⁿ for the whole part n of each number of steps, by repeated squaring."""
    left = np.floor(steps).astype(np.int64)
    rows = np.tile(start, (len(left), 1))
    while left.any():
        rows[left % 2 == 1] = rows[left % 2 == 1] @ matrix
        matrix, left = _flushed(matrix @ matrix), left // 2
    return rows


def _flushed(chances: Floats) -> Floats:
    """Without the values whose products are subnormal numbers, which are very slow."""
    return np.where(chances > 1e-150, chances, 0.0)
