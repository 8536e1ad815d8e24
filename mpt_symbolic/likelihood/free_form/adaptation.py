"""The scales of a free-form estimate θ, and the plan of cells that suits them."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from mpt_symbolic.arrays import Floats
from mpt_symbolic.estimation.space import NOISE_REACH
from mpt_symbolic.likelihood.free_form.functions import FreeFormFunctions
from mpt_symbolic.likelihood.grid.experiment import Experiment
from mpt_symbolic.likelihood.grid.plan import SUBSTEP, GridPlan, substep_of
from mpt_symbolic.model.relaxation import relaxation_rate
from mpt_symbolic.raw.moments import confining_speed

OUTGROWN = 1.5  # factor by which a scale may move before the cells are laid out again
EDGE = 0.01  # share of the states at which g² may change freely
WALL = 5.0  # a rise of the potential, in kT, that the system hardly climbs
CONFINING = 2.0  # the relaxation rate of a shallow double well, in units of ε²/Var x
LEAST_PILOT, LEAST_NOISY_PILOT = 1e-6, 1e-2  # of g², as a share of its mean


def drift_size(drift: Floats, diffusion: Floats, states: Floats) -> float:
    """Of a term, generously: twice the drift's own, or enough to confine the data."""
    return float(
        max(2 * np.sqrt(np.mean(drift**2)), confining_speed(diffusion.mean(), states.std()))
    )


def fields_on(
    experiment: Experiment, functions: FreeFormFunctions, theta: Floats, states: Floats
) -> tuple[Floats, Floats, Floats]:
    """f, g² and f′ at the states.

    Noise carries samples beyond a steep wall, where the system never is. So the states are kept
    to where the stationary density is within reach of its value a few σ further in.
    """
    nodes, (drift, diffusion) = functions.nodes, functions.curves(theta)
    if theta[-1] > 0 and not experiment.exposed and not functions.splines.periodic:
        cell = nodes[1] - nodes[0]
        height = np.cumsum(2 * drift / diffusion.clip(LEAST_NOISY_PILOT * diffusion.max())) * cell
        nearby = maximum_filter1d(height, 1 + 2 * int(NOISE_REACH * np.sqrt(theta[-1]) / cell))
        reached = nodes[height >= nearby - WALL]
        states = states.clip(reached[0], reached[-1])
    slope = np.gradient(drift, nodes[1] - nodes[0])
    f, g2, rate = (np.interp(states, nodes, each) for each in (drift, diffusion, slope))
    return f, g2, rate


def plan_for(
    experiment: Experiment, functions: FreeFormFunctions, theta: Floats, states: Floats
) -> GridPlan:
    samples, noisy = experiment.samples, theta[-1] > 0 and not experiment.exposed
    _, diffusions, slopes = fields_on(experiment, functions, theta, states)
    mean = float(abs(diffusions).mean())
    rate = max(relaxation_rate(slopes[:, None, None]), mean / np.ptp(samples.extent) ** 2)
    if experiment.selected:  # the free form may be a far flatter twin of the model to come
        rate = max(rate, CONFINING * mean / float(states.var()))
    least = mean * (LEAST_NOISY_PILOT if noisy else LEAST_PILOT)
    substep = substep_of(samples, rate)

    def g(x: Floats) -> Floats:
        """It stays positive within a substep's reach of a boundary where g² vanishes."""
        diffusion = functions.at(x)[1] @ theta[functions.count : -1]
        return np.asarray(
            np.sqrt(abs(diffusion) + substep * np.gradient(diffusion, x) ** 2 / 4 + least)
        )

    varies = bool(functions.unknowns.diffusion_basis)
    return GridPlan(
        experiment, g if varies else None, diffusions.clip(least), rate, float(theta[-1])
    )


def is_outgrown(old: GridPlan, new: GridPlan) -> bool:
    ratios = [*np.quantile(new.diffusions / old.diffusions, [EDGE, 1 - EDGE])]
    if max(old.coarseness, new.coarseness) > SUBSTEP or old.blur or old.experiment.selected:
        ratios.append(new.rate / old.rate)
    if old.blur and not old.experiment.quantum:
        ratios.append(new.blur / old.blur)
    if old.experiment.exposed and new.blur >= 1:  # a long exposure hid much of ε² from the pilot
        return new.diffusion > old.diffusion
    return not all(1 / OUTGROWN < ratio < OUTGROWN for ratio in ratios)
