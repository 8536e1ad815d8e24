"""The compiled loops: stepping weighted walkers, and resampling them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from mpt_symbolic.arrays import Floats, Ints
from mpt_symbolic.compiling import compiled

ROUND = 2  # steps between resamplings, in which a walker moves by about one level
UNSPLIT_ROUND = 64  # steps in one call, where there is no resampling
COPIES = 4  # walkers in a cell that holds its usual weight
MAX_COPIES = 400  # in one that a heavy walker has just entered
MEMORY = 1000  # rounds over which the usual weight is averaged
UNLIKELY = 12.0  # an arrival between steps is not drawn if its chance is below exp(-12)

# Drawing normal numbers would take half the time. A step needs only their moments, so each is
# picked by a few random bits from among the normal law's quantiles.
BITS, PICKS = 13, 4  # for one number, and the numbers that the 53 bits of a float pick
QUANTILES = ndtri((np.arange(2**BITS) + 0.5) / 2**BITS)
QUANTILES /= QUANTILES.std()


class Course(NamedTuple):
    """Where the walkers run."""

    x: Floats  # the even grid of every table
    marks: Floats  # the milestones, between those a turn away on a circle, or ±∞ on a line
    turn: Floats  # the change of Z in one turn, (m,); zero on a line
    low: float  # the histogram's range
    high: float


class Friction(NamedTuple):
    """What the terms in the velocity add to f. It is linear between the speeds, and beyond them."""

    speeds: Floats = np.empty(0)  # none if there are no such terms
    table: Floats = np.empty((0, 0))  # (speeds, points)


class Scheme(NamedTuple):
    """One step of one equation; `model/linear_step.py` has the formula."""

    drift: Floats  # f on the grid
    noise: Floats  # g on the grid
    walls: tuple[float, float]
    decay: Floats
    push: Floats
    ramp: Floats
    thermal: Floats  # the loadings of the noises that g multiplies, (m, noises)
    steady: Floats  # those of the others
    friction: Friction
    velocity: int  # its place in Z


class Levels(NamedTuple):
    """How far a walker has climbed; `levels.py` has the formula."""

    climb: Floats  # u on the grid, from each milestone: (milestones, points)
    centre: Floats  # E[Z | x] on the grid, (points, m)
    outlook: Floats  # from u and Z - E[Z | x] to the mean u after each lag, (lags, m)
    precision: Floats  # one over its variance, (lags,)
    tops: Floats  # the last level downwards and upwards, (milestones, 2); -1 if there is no exit


class Walkers(NamedTuple):
    states: Floats  # (walkers, m)
    homes: Ints  # the milestone that each reached last
    weights: Floats
    loads: Floats  # the usual weight in each cell, (milestones, 2, levels)


@compiled
def run(
    course: Course,
    scheme: Scheme,
    levels: Levels,
    splits: bool,
    walkers: Walkers,
    steps: int,
    random: Generator,
    stays: Floats,
    hops: Floats,
    visits: Floats,
) -> Walkers:
    """Take about that many steps in all, and add to the three arrays of a `Tally`."""
    count = ROUND if splits else UNSPLIT_ROUND
    while steps > 0:
        _advance(course, scheme, walkers, count, random, stays, hops, visits)
        steps -= count * len(walkers.homes)
        if splits:
            walkers = _resampled(walkers, _cells(course, levels, walkers), random)
    return walkers


@compiled
def _advance(
    course: Course,
    scheme: Scheme,
    walkers: Walkers,
    steps: int,
    random: Generator,
    stays: Floats,
    hops: Floats,
    visits: Floats,
) -> None:
    """Some steps of every walker, in place."""
    drift, noise, (low, high), decay, push, ramp, thermal, steady, friction, velocity = scheme
    states, homes, weights, _ = walkers
    grid, marks, turn = course.x, course.marks, course.turn
    origin, density = grid[0], (len(grid) - 1) / (grid[-1] - grid[0])
    size, count = len(push), len(marks) - 2
    thermal_variance, steady_variance = np.sum(thermal[0] ** 2), np.sum(steady[0] ** 2)
    bins, per_bin = visits.shape[1], visits.shape[1] / (course.high - course.low)
    normals = _normals(random, steps * len(states) * (thermal.shape[1] + steady.shape[1]))
    new, used, has_friction = np.empty(size), 0, len(friction.speeds) > 0
    for _ in range(steps):
        for k in range(len(states)):
            x = states[k, 0]
            place = (_within(x, low, high) - origin) * density
            f, g = _interpolated(drift, place), _interpolated(noise, place)
            if has_friction:
                f += _friction_at(friction, place, states[k, velocity])
            for i in range(size):
                total = push[i] * f
                for j in range(size):
                    total += decay[i, j] * states[k, j]
                new[i] = total
            for j in range(thermal.shape[1]):
                kick, used = g * normals[used], used + 1
                for i in range(size):
                    new[i] += thermal[i, j] * kick
            for j in range(steady.shape[1]):
                kick, used = normals[used], used + 1
                for i in range(size):
                    new[i] += steady[i, j] * kick
            place = (_within(new[0], low, high) - origin) * density
            change = _interpolated(drift, place) - f
            if has_friction:
                change += _friction_at(friction, place, new[velocity])
            for i in range(size):
                states[k, i] = new[i] + ramp[i] * change
            end = states[k, 0]
            end = states[k, 0] = _within(2 * _within(end, low, high) - end, low, high)  # reflected

            home = homes[k]
            stays[home] += weights[k]
            place = (x - course.low) * per_bin
            if turn[0]:
                place -= bins * math.floor(place / bins)
            if 0 <= place < bins:
                visits[home, int(place)] += weights[k]
            variance = thermal_variance * g * g + steady_variance
            for side in range(2):
                # A Brownian bridge touches the mark with the chance exp(-2 d₀ d₁/variance).
                mark, sign = marks[home + 2 * side], 2 * side - 1
                gaps = 2 * max(sign * (mark - x), 0.0) * max(sign * (mark - end), 0.0)
                if gaps <= UNLIKELY * variance and gaps <= variance * random.standard_exponential():
                    hops[home, side] += weights[k]
                    turns, homes[k] = divmod(home + sign, count)
                    for i in range(size):
                        states[k, i] -= turns * turn[i]
                    break


@compiled
def _normals(random: Generator, count: int) -> Floats:
    normals = np.empty(count + PICKS)
    for first in range(0, count, PICKS):
        bits = int(random.random() * 2.0 ** (BITS * PICKS))
        for k in range(PICKS):
            normals[first + k] = QUANTILES[(bits >> (BITS * k)) & (2**BITS - 1)]
    return normals


@compiled
def _within(x: float, low: float, high: float) -> float:
    """NaN gives `low`, so that no table is read beyond its ends."""
    return min(x, high) if x > low else low


@compiled
def _interpolated(table: Floats, place: float) -> float:
    cell = min(int(place), len(table) - 2)
    value: float = table[cell] + (place - cell) * (table[cell + 1] - table[cell])
    return value


@compiled
def _friction_at(friction: Friction, place: float, speed: float) -> float:
    speeds, table = friction
    k = min(max(int(np.searchsorted(speeds, speed)), 1), len(speeds) - 1)
    below, above = _interpolated(table[k - 1], place), _interpolated(table[k], place)
    value: float = below + (above - below) * (speed - speeds[k - 1]) / (speeds[k] - speeds[k - 1])
    return value


@compiled
def _cells(course: Course, levels: Levels, walkers: Walkers) -> Ints:
    """A number for each walker's milestone, the exit that it is nearer to, and its level."""
    climb, centre, outlook, precision, tops = levels
    states, homes, grid = walkers.states, walkers.homes, course.x
    density, depth = (len(grid) - 1) / (grid[-1] - grid[0]), walkers.loads.shape[2]
    cells = np.empty(len(states), np.int64)
    for k, home in enumerate(homes):
        point = round((_within(states[k, 0], grid[0], grid[-1]) - grid[0]) * density)
        low, high = -math.sqrt(2 * max(tops[home, 0], 0)), math.sqrt(2 * max(tops[home, 1], 0))
        down, up = tops[home, 0], tops[home, 1]
        for lag in range(len(outlook)):
            reach = outlook[lag, 0] * climb[home, point]
            for i in range(1, states.shape[1]):
                reach += outlook[lag, i] * (states[k, i] - centre[point, i])
            down = min(down, max(reach - low, 0.0) ** 2 * precision[lag] / 2)
            up = min(up, max(high - reach, 0.0) ** 2 * precision[lag] / 2)
        down, up = tops[home, 0] - down, tops[home, 1] - up
        side = int(up > down)
        level = up if side else down
        cells[k] = (2 * home + side) * depth + int(level)
    return cells


@compiled
def _resampled(walkers: Walkers, cells: Ints, random: Generator) -> Walkers:
    """Systematic resampling within each cell, which keeps the cell's weight.

    A cell gets walkers in proportion to its weight over its usual one. With a fixed number, the
    rare heavy walker that comes up would be split too little, and would swamp the estimate.
    """
    states, homes, weights, loads = walkers
    usual = loads.reshape(-1)
    shares, due, room = np.zeros(len(usual)), np.empty(len(usual)), 0
    for k in range(len(cells)):
        shares[cells[k]] += weights[k]
    for cell in range(len(usual)):
        usual[cell] += (shares[cell] - usual[cell]) / MEMORY
        if shares[cell]:
            copies = min(1 + int(COPIES * shares[cell] / usual[cell]), MAX_COPIES)
            shares[cell], due[cell], room = shares[cell] / copies, random.random(), room + copies
    parents, count = np.empty(room, np.int64), 0
    for k in range(len(cells)):
        due[cells[k]] += weights[k] / shares[cells[k]]
        while due[cells[k]] >= 1 and count < room:
            due[cells[k]] -= 1
            parents[count], count = k, count + 1
    kept = Walkers(
        np.empty((count, states.shape[1])), np.empty(count, np.int64), np.empty(count), loads
    )
    for k in range(count):
        for i in range(states.shape[1]):
            kept.states[k, i] = states[parents[k], i]
        kept.homes[k], kept.weights[k] = homes[parents[k]], shares[cells[parents[k]]]
    return kept
