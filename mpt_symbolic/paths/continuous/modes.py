"""A path's samples as the modes of a spline space that is fine enough to solve its equation in."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.problem import TRUNCATION_TERMS
from mpt_symbolic.fitting.splines import SplineSpace
from mpt_symbolic.paths.smoothing.autoregression import compress_decorrelated
from mpt_symbolic.paths.smoothing.cleaning import Piece
from mpt_symbolic.paths.smoothing.curves import DEGREE, MAX_PIECES
from mpt_symbolic.paths.smoothing.spectrum import Remainder, spectrum

MIN_PIECES = 8
REFINEMENT = 2  # pieces of the solution for each of the smoother's, so its own error is unseen
# A piece is halved while its two halves' moves differ by this share of the range, so many times.
BENT, MAX_HALVINGS = 0.005, 8


@dataclass(frozen=True, eq=False)
class Modes:
    """A path's samples as modes of rising degree, each with unit noise.

    Curves are spline coefficients, (n, M). Modes run through the variables fastest.
    """

    piece: Piece
    space: SplineSpace
    nodes: Floats  # (K,): the K = M - 2 times of collocation, from the piece's origin
    derivatives: Floats  # (3, K, M): value, slope and curvature there
    truncation: Floats  # (terms, K, M): h²z⁗/12, h⁴z⁽⁶⁾/360, ..., by which a second difference errs
    operator: Floats  # (modes, n·M): the modes of a curve
    observed: Floats  # (modes,)
    amplitude: Floats  # (modes,) as in Problem
    envelope: Floats
    smoothed: Floats  # (n, M)
    ranges: Floats  # (n,)
    remainder: Remainder
    inputs: Floats  # (2, K, k): their values and rates at the nodes

    def phase(self, curve: Floats) -> tuple[Floats, Floats]:
        """The arguments of Θ at the nodes: states with inputs, and their rates, each (K, n + k)."""
        x, v = np.concatenate([self.derivatives[:2] @ curve.T, self.inputs], axis=2)
        return x, v

    def states(self, curve: Floats, t: Floats) -> Floats:
        """A curve at times of the piece, (len(t), n)."""
        return np.transpose([self.space.evaluate(each, t - self.piece.origin) for each in curve])


def compress(piece: Piece, noise: Floats, ranges: Floats) -> Modes:
    """`noise` is the standard deviation of each variable's least precise samples."""
    space, count, t = _refined(piece), len(piece.curves), piece.t - piece.origin
    at = space.nodes()
    sampled = [curve.space.evaluate(curve.coefficients, at) for curve in piece.curves]
    polynomials = chebvander(np.interp(at, space.breaks[[0, -1]], [-1, 1]), space.size - 1)
    interpolated = np.linalg.solve(space.matrix(at), np.column_stack([*sampled, polynomials]))
    smoothed, chebyshev = np.hsplit(interpolated, [count])

    rows = min(space.size, len(t))
    operator, observed = np.zeros((rows, count, count, space.size)), np.empty((rows, count))
    volume = squares = 0.0
    for i, curve in enumerate(piece.curves):
        if curve.memory:
            r_factor, target, leftover = compress_decorrelated(
                space, t, piece.x[:, i], curve.memory
            )
        else:
            r_factor, target, leftover = space.compress(t, piece.x[:, i], curve.weights)
        r_factor, target = r_factor / noise[i], target / noise[i]
        modes = np.linalg.qr(r_factor @ chebyshev)[0][:, :rows].T
        operator[:, i, i], observed[:, i] = modes @ r_factor, modes @ target
        precision = ranges[i] / noise[i] / math.sqrt(1 - curve.memory**2)
        volume += np.log(curve.weights).sum() + (len(t) - 2) * math.log(precision)
        squares += leftover / noise[i] ** 2 + np.sum((modes.T @ observed[:, i] - target) ** 2)
    amplitude, envelope = spectrum(observed[1:])  # the mean is no part of the path's size
    nodes = SplineSpace(space.breaks, DEGREE - 2).nodes()  # those of the curvature's splines
    return Modes(
        piece=piece,
        space=space,
        nodes=nodes,
        derivatives=np.array([space.matrix(nodes, order) for order in range(3)]),
        truncation=_truncation(space, nodes, step=float(t[-1] - t[0]) / (len(t) - 1)),
        operator=operator.reshape(rows * count, -1),
        observed=observed.ravel(),
        amplitude=amplitude[count:],
        envelope=envelope[count:],
        smoothed=smoothed.T,
        ranges=ranges,
        remainder=Remainder(volume, squares, (len(t) - 2) * count),
        inputs=piece.inputs_at(nodes),
    )


def _refined(piece: Piece) -> SplineSpace:
    coarse = max((curve.space.breaks for curve in piece.curves), key=len)
    split = max(REFINEMENT, math.ceil(MIN_PIECES / (len(coarse) - 1)))
    return SplineSpace(_graded(_subdivided(coarse, split), piece), DEGREE)


def _subdivided(breaks: Floats, parts: int) -> Floats:
    places = np.arange((len(breaks) - 1) * parts + 1) / parts
    return np.asarray(np.interp(places, range(len(breaks)), breaks))


def _graded(breaks: Floats, piece: Piece) -> Floats:
    """Halve the pieces within which the path shoots off, as it does under a steep drift.

    Samples say little of such a stretch, so the smoother spends no pieces on it; but the solution
    must follow the equation between them too.
    """
    widths = np.ptp(piece.x, axis=0)
    for _ in range(MAX_HALVINGS):
        t = _subdivided(breaks, 2)
        x = np.transpose([curve.space.evaluate(curve.coefficients, t) for curve in piece.curves])
        bent = (abs(np.diff(x, 2, axis=0)[::2]) > BENT * widths).any(axis=1)
        if not bent.any() or len(breaks) + bent.sum() > REFINEMENT * MAX_PIECES:
            break
        breaks = np.union1d(breaks, t[1::2][bent])
    return breaks


def _truncation(space: SplineSpace, nodes: Floats, step: float) -> Floats:
    orders = range(4, 2 * TRUNCATION_TERMS + 3, 2)
    return np.array(
        [2 * step ** (k - 2) / math.factorial(k) * space.matrix(nodes, k) for k in orders]
    )
