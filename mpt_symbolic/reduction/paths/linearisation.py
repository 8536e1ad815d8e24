"""One path's samples as a linear function of b, by linearising the path equation about a curve.

With z = z̄ + δ, the equation z̈ = Θ(z, ż) b becomes  δ̈ - A δ - B δ̇ = Θ(z̄) b - z̄̈,  where A and B
are its derivatives in z and ż. Solving that by spline collocation, and projecting out the 2n
solutions that only move the ends, leaves the samples linear in b with their noise as it was
measured. No sample is ever differenced.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import solve_triangular

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.estimation.problem import TRUNCATION_TERMS, Problem, on_b
from mpt_symbolic.reduction.paths.autoregression import compress_decorrelated
from mpt_symbolic.reduction.paths.cleaning import Piece
from mpt_symbolic.reduction.paths.smoothing import DEGREE, MAX_PIECES
from mpt_symbolic.reduction.splines import SplineSpace

MIN_PIECES = 8
REFINEMENT = 2  # pieces of the solution for each of the smoother's, so its own error is unseen
# A piece is halved while its two halves' moves differ by this share of the range, so many times.
BENT, MAX_HALVINGS = 0.005, 8
SIGNIFICANT = 5.0  # standard deviations at which a mode belongs to the path's spectrum
# A model's path replaces the smoothed one only while it stays this close, as a share of the range
# and as a multiple of the noise.
NEAR, NEAR_NOISE = 0.02, 10.0
# A unit force moves a free path by T²/π². It moves a transition between two long rests, whose
# timing the equation hardly fixes, by exponentially more: beyond this × T², that timing is left
# free, or rounding and the solver's tolerance would be magnified into a misfit.
RESONANT = 10.0
MAX_RESONANCES = 4  # each takes a factorisation, and a mode from a path that may have only six


@dataclass(frozen=True, eq=False)
class Modes:
    """A path's samples as modes of rising degree, each with unit noise.

    Curves are spline coefficients, (n, M). Modes run through the variables fastest.
    """

    piece: Piece
    space: SplineSpace
    derivatives: Floats  # (3, K, M): value, slope and curvature at the K = M - 2 collocation nodes
    truncation: Floats  # (terms, K, M): h²z⁗/12, h⁴z⁽⁶⁾/360, ..., by which a second difference errs
    operator: Floats  # (modes, n·M): the modes of a curve
    observed: Floats  # (modes,)
    amplitude: Floats  # (modes,) as in Problem
    envelope: Floats
    smoothed: Floats  # (n, M)
    ranges: Floats  # (n,)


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
    for i, curve in enumerate(piece.curves):
        if curve.memory:
            r_factor, target, _ = compress_decorrelated(space, t, piece.x[:, i], curve.memory)
        else:
            r_factor, target, _ = space.compress(t, piece.x[:, i], curve.weights)
        r_factor, target = r_factor / noise[i], target / noise[i]
        modes = np.linalg.qr(r_factor @ chebyshev)[0][:, :rows].T
        operator[:, i, i], observed[:, i] = modes @ r_factor, modes @ target
    amplitude = np.linalg.norm(observed[1:], axis=0)
    nodes = SplineSpace(space.breaks, DEGREE - 2).nodes()  # those of the curvature's splines
    return Modes(
        piece=piece,
        space=space,
        derivatives=np.array([space.matrix(nodes, order) for order in range(3)]),
        truncation=_truncation(space, nodes, step=float(t[-1] - t[0]) / (len(t) - 1)),
        operator=operator.reshape(rows * count, -1),
        observed=observed.ravel(),
        amplitude=np.tile(amplitude, rows - 2),
        envelope=(_envelope(observed[2:]) / np.maximum(amplitude, SIGNIFICANT)).ravel(),
        smoothed=smoothed.T,
        ranges=ranges,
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


def _envelope(modes: Floats) -> Floats:
    """The largest significant mode from each degree on."""
    return np.maximum.accumulate(np.where(abs(modes) > SIGNIFICANT, abs(modes), 0)[::-1])[::-1]


def _truncation(space: SplineSpace, nodes: Floats, step: float) -> Floats:
    orders = range(4, 2 * TRUNCATION_TERMS + 3, 2)
    return np.array(
        [2 * step ** (k - 2) / math.factorial(k) * space.matrix(nodes, k) for k in orders]
    )


def linearised_equation(slopes: Floats, derivatives: Floats) -> Floats:
    """The matrix of δ̈ - A δ - B δ̇, (n·K, n·M).

    `slopes` (2n + P, K, n) holds A and B at K nodes, and `derivatives` (3, K, M) gives a curve's
    value, slope and curvature there from its M coefficients.
    """
    _, nodes, count = slopes.shape
    both = slopes[: 2 * count].reshape(2, count, nodes, count)
    equation = -np.einsum("ojki,okm->ikjm", both, derivatives[:2])
    equation[range(count), :, range(count)] += derivatives[2]
    return np.asarray(equation.reshape(count * nodes, -1))


def _solutions(equation: Floats) -> tuple[Floats, Floats]:
    """The shortest solution for each unit force, and the solutions that need no force.

    Lengths are in units of the range, and times of the duration. Each resonance costs the
    equation that drives it most, and adds a free solution.
    """
    lengths, held = np.linalg.norm(equation, axis=1), np.ones(len(equation), dtype=bool)
    while True:
        q, r = np.linalg.qr(equation[held].T / lengths[held], mode="complete")
        solution, rank = np.zeros(equation.shape[::-1]), held.sum()
        shortest = solve_triangular(r[:rank], q[:, :rank].T, check_finite=False).T
        solution[:, held] = shortest / lengths[held]
        compliance = np.einsum("mk,mk->k", solution, solution)
        if not compliance.sum() > RESONANT**2 or (~held).sum() == MAX_RESONANCES:
            return solution, q[:, rank:]
        held[compliance.argmax()] = False


class Linearised:
    """The path equation about one curve, with the derivatives that one b gives it."""

    def __init__(
        self, kernels: Kernels, modes: Modes, curve: Floats, b: Floats, shape: Floats
    ) -> None:
        self.kernels, self.modes, self.curve = kernels, modes, curve
        count, size = curve.shape
        self.x, self.v, self.acceleration = modes.derivatives @ curve.T
        slopes = kernels.theta_slopes(self.x, self.v, shape) @ b.reshape(count, -1).T
        units = np.repeat(modes.ranges, size)
        equation = linearised_equation(slopes, modes.derivatives) * units
        forces = np.repeat(modes.ranges, len(self.x)) / np.ptp(modes.space.breaks) ** 2
        solution, free = _solutions(equation / forces[:, None])
        self._solution, self._free = solution * units[:, None] / forces, free * units[:, None]
        self._unseen = free.shape[1] - 2 * count  # modes lost to resonances
        self._departure = modes.observed - modes.operator @ curve.ravel()
        # Reflections move the ends' solutions into the first modes and barely mix the others.
        kept = np.linalg.qr(modes.operator @ self._free, mode="complete")[0][:, free.shape[1] :].T
        self._response = kept @ modes.operator @ self._solution
        self._target = self._response @ self.acceleration.T.ravel() + kept @ self._departure
        errors = (modes.truncation @ curve.T).transpose(2, 1, 0)
        self._truncation = self._response @ errors.reshape(len(equation), -1)

    def problem(self, shape: Floats, unknowns: int) -> Problem:
        count = len(self.curve)
        tables = self.kernels.theta(self.x, self.v, shape)[None]
        if len(shape):
            slopes = self.kernels.theta_slopes(self.x, self.v, shape)[2 * count :]
            tables = np.concatenate([tables, slopes])
        blocks = [response @ tables for response in np.hsplit(self._response, count)]
        tables = on_b(blocks, unknowns)
        return Problem(
            tables[0],
            tables[1:],
            self._target,
            self.modes.amplitude[self._unseen :],
            self.modes.envelope[self._unseen :],
            self._truncation,
        )

    def fitted(self, b: Floats, shape: Floats) -> Floats:
        """The solution for b whose ends suit the samples best."""
        forcing = self.kernels.theta(self.x, self.v, shape) @ b.reshape(len(self.curve), -1).T
        shift = self._solution @ (forcing - self.acceleration).T.ravel()
        operator = self.modes.operator
        ends = np.linalg.lstsq(operator @ self._free, self._departure - operator @ shift)[0]
        return np.asarray(self.curve + (shift + self._free @ ends).reshape(self.curve.shape))

    def relinearise(self, b: Floats, shape: Floats) -> "Linearised":
        """Linearise again, about the model's own path if that suits the samples."""
        modes, curve = self.modes, self.fitted(b, shape)
        misfit = modes.operator @ curve.ravel() - modes.observed
        x, v = modes.derivatives[:2] @ curve.T
        usable = (
            (abs(x - modes.derivatives[0] @ modes.smoothed.T) < NEAR * modes.ranges).all()
            and misfit @ misfit < NEAR_NOISE**2 * len(misfit)
            and np.isfinite(self.kernels.theta(x, v, shape)).all()
        )
        return Linearised(self.kernels, modes, curve if usable else self.curve, b, shape)
