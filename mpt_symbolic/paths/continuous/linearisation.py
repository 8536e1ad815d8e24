"""One path's samples as a linear function of b, by linearising the path equation about a curve.

With z = z̄ + δ, the equation z̈ = Θ(z, ż) b becomes  δ̈ - A δ - B δ̇ = Θ(z̄) b - z̄̈,  where A and B
are its derivatives in z and ż. Solving that by spline collocation, and projecting out the 2n
solutions that only move the ends, leaves the samples linear in b with their noise as it was
measured. No sample is ever differenced.
"""

import numpy as np
from scipy.linalg import solve_triangular

from mpt_symbolic.arrays import Floats
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.estimation.problem import Problem, on_b
from mpt_symbolic.paths.continuous.modes import Modes
from mpt_symbolic.paths.smoothing.spectrum import Remainder

# A model's path replaces the smoothed one only while it stays this close, as a share of the range
# and as a multiple of the noise.
NEAR, NEAR_NOISE = 0.02, 10.0
# A unit force moves a free path by T²/π². It moves a transition between two long rests, whose
# timing the equation hardly fixes, by exponentially more: beyond this × T², that timing is left
# free, or rounding and the solver's tolerance would be magnified into a misfit.
RESONANT = 10.0
MAX_RESONANCES = 4  # each takes a factorisation, and a mode from a path that may have only six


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
        self.phase = modes.phase(curve)
        slopes = kernels.theta_slopes(*self.phase, shape) @ b.reshape(count, -1).T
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
        tables = self.kernels.theta(*self.phase, shape)[None]
        if len(shape):
            slopes = self.kernels.theta_slopes(*self.phase, shape)[2 * count :]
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
        forcing = self.kernels.theta(*self.phase, shape) @ b.reshape(len(self.curve), -1).T
        shift = self._solution @ (forcing - self.acceleration).T.ravel()
        operator = self.modes.operator
        ends = np.linalg.lstsq(operator @ self._free, self._departure - operator @ shift)[0]
        return np.asarray(self.curve + (shift + self._free @ ends).reshape(self.curve.shape))

    def states(self, b: Floats, shape: Floats, t: Floats) -> Floats:
        """That solution at some times."""
        return self.modes.states(self.fitted(b, shape), t)

    def responses(self, t: Floats, forces: list[Floats], b: Floats, shape: Floats) -> Floats:
        """What forces add to the residual. Each is given at some times, (len(t), n), along the
        solution for b, and counts less what linearising has left of the equation there."""
        curve = self.fitted(b, shape)
        theta = self.kernels.theta(*self.modes.phase(curve), shape)
        left = theta @ b.reshape(len(curve), -1).T - self.modes.derivatives[2] @ curve.T
        at = self.modes.nodes + self.modes.piece.origin
        sampled = [[np.interp(at, t, column) for column in force.T] - left.T for force in forces]
        return np.asarray(self._response @ np.reshape(sampled, (-1, left.size)).T)

    @property
    def remainder(self) -> Remainder:
        """A timing that is left free counts as one more sample left out."""
        volume, squares, count = self.modes.remainder
        return Remainder(volume * (1 - self._unseen / count), squares, count - self._unseen)

    def relinearise(self, b: Floats, shape: Floats) -> "Linearised":
        """Linearise again, about the model's own path if that suits the samples."""
        modes, curve = self.modes, self.fitted(b, shape)
        misfit = modes.operator @ curve.ravel() - modes.observed
        x = modes.derivatives[0] @ curve.T
        usable = (
            (abs(x - modes.derivatives[0] @ modes.smoothed.T) < NEAR * modes.ranges).all()
            and misfit @ misfit < NEAR_NOISE**2 * len(misfit)
            and np.isfinite(self.kernels.theta(*modes.phase(curve), shape)).all()
        )
        return Linearised(self.kernels, modes, curve if usable else self.curve, b, shape)
