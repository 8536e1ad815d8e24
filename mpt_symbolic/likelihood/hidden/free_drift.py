"""The free-form drift of one variable with hidden ones: a smoothing spline in its spectral form.

    f = a + b (x - c) + Σₖ αₖ sin(kω(x - c)) + βₖ cos(kω(x - c)).

These are terms like any others, so the generator derives their jets, and the same search runs them.
The spline's penalty ∫f″² makes αₖ and βₖ normal with the standard deviation σ/k², and σ maximises
the marginal likelihood. On a line the longest wave spans more than the data, which frees the ends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpt_symbolic.arrays import Bools, Floats, Ints
from mpt_symbolic.basis.basis import assemble, substituted
from mpt_symbolic.codegen.loading import load_drift
from mpt_symbolic.codegen.naming import ANY_RANGE
from mpt_symbolic.estimation.likelihood import Taylor, profiled, spread_of
from mpt_symbolic.estimation.unknowns import Point, Unknowns
from mpt_symbolic.estimation.verdict.nuisance import with_hidden
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.likelihood.dense.climbing import DensePosterior
from mpt_symbolic.likelihood.dense.dense_fit import DenseFit
from mpt_symbolic.likelihood.dense.noise_scale import noise_scale
from mpt_symbolic.likelihood.dense.recording_likelihood import with_hidden_prior
from mpt_symbolic.likelihood.gaussian.filter import GaussianFilter
from mpt_symbolic.likelihood.hidden.search import common_scheme, find_hidden
from mpt_symbolic.progress import stage
from mpt_symbolic.results.model import Estimate, Model, rows_of

HARMONICS = 10
STRETCH = 1.5  # the longest wave on a line, in ranges of the data
# In the drift's usual size: σ during the search, the values tried after it, and a start's error.
FIRST_WIDTH, WIDTHS, FAITHFUL = 30.0, np.geomspace(1e-2, 1e3, 21), 0.01


class FreeDrift(NamedTuple):
    fit: DenseFit
    nuisance_bounds: Floats
    equation: Model  # as the user sees it
    log_likelihood: float


@stage("Fitting a free-form drift")
def fit_free_drift(task: FitTask, plain: DenseFit, speed: float) -> FreeDrift | None:
    """`plain` has no hidden variables, and `speed` is the drift's usual size.

    The kinds are sought afresh, since one may have stood in for what the basis lacks. If none is
    needed there is no such equation.
    """
    start = _in_waves(task, plain, speed)
    if not (structures := find_hidden(start, task.hidden, [start.point.shape])):
        return None
    leader, states = structures[0], plain.states
    kalman, point = replace(leader.kalman, scheme=common_scheme(leader)), leader.point
    bounds = noise_scale(DenseFit(kalman, point, states)).bounds
    if not (taylor := _expand(kalman, point)).is_finite:
        return None
    profile, unknowns = profiled(taylor, point.nuisance, bounds)[0], kalman.terms.unknowns
    priors = (_precision(unknowns, width * speed) for width in WIDTHS)
    prior = max(priors, key=lambda each: _evidence(profile, point.u[unknowns.beta], each))
    kalman = replace(kalman, terms=replace(kalman.terms, smoothing=prior))
    point = DensePosterior(kalman, point, states).climb()
    taylor = _expand(kalman, point)
    fit, is_held = DenseFit(kalman, point, states), np.equal(*bounds)
    equation = _equation(task, fit, _spread(taylor, prior, is_held), is_held)
    return FreeDrift(fit, bounds, equation, taylor.value)


def _wave_terms(task: FitTask) -> Unknowns:
    """c and ω are the last shape parameters, so one generated module serves all data."""
    own = task.unknowns.kernels.basis
    (x,), taken = own.variables, "".join([*own.variables, *own.parameters])
    centre, rate = f"{taken}_c", f"{taken}_w"
    terms = ["1"] if task.turns[0] else ["1", f"{x} - {centre}"]
    for k in range(1, HARMONICS + 1):
        terms += [f"{wave}({k}*{rate}*({x} - {centre}))" for wave in ("sin", "cos")]
    parameters = dict.fromkeys([*own.parameters, centre, rate], ANY_RANGE)
    kernels = load_drift(assemble([terms], own.variables, parameters))
    return Unknowns(kernels, task.unknowns.diffusion_basis)


def _in_waves(task: FitTask, plain: DenseFit, speed: float) -> DenseFit:
    """The fit without hidden variables, in these terms."""
    (kalman, dense, states), own, waves = plain, task.unknowns, _wave_terms(task)
    low, high = task.turns[0] or (states.min(), states.max())
    longest = (high - low) * (1 if task.turns[0] else STRETCH)
    shape = np.r_[dense.shape, (low + high) / 2, 2 * np.pi / longest]

    prior = _precision(waves, FIRST_WIDTH * speed)
    design = np.vstack([waves.kernels.terms(states, shape), FAITHFUL * speed * np.diag(prior**0.5)])
    u = np.zeros(waves.size)
    u[waves.beta] = np.linalg.lstsq(design, np.append(own.drift(states, dense), 0 * prior))[0]
    u[waves.gamma], u[waves.s] = dense.u[own.gamma], dense.u[own.s]
    point = dense._replace(support=tuple(range(waves.terms)), u=u, shape=shape)
    kalman = replace(kalman, terms=replace(kalman.terms, unknowns=waves, smoothing=prior))
    return DenseFit(kalman, point, states)


def _precision(waves: Unknowns, width: float) -> Floats:
    """Of the drift's coefficients, for σ = `width`. The line has none."""
    orders = np.arange(1, HARMONICS + 1).repeat(2)
    return np.pad((orders**2 / width) ** 2, (waves.beta.stop - len(orders), 0))


def _free(unknowns: Unknowns) -> Ints:
    """The coefficients, the drift's first, and ε² unless it only follows those of g²."""
    return np.arange(unknowns.terms if unknowns.diffusion_basis else unknowns.size)


def _expand(kalman: GaussianFilter, point: Point) -> Taylor:
    return with_hidden_prior(kalman.expand(point, _free(kalman.terms.unknowns)), kalman.blocks)


def _evidence(profile: Taylor, beta: Floats, prior: Floats) -> float:
    """The marginal likelihood of a prior for β, by Laplace's approximation and up to a constant."""
    padding = 0, len(profile.score) - len(prior)
    score = profile.score - np.pad(prior * beta, padding)
    curvature = profile.information + np.diag(np.pad(prior, padding))
    gain = np.sum((score @ spread_of(curvature)) ** 2) - prior @ beta**2
    return float(gain + np.log(prior[prior > 0]).sum() - np.linalg.slogdet(curvature)[1]) / 2


def _spread(taylor: Taylor, prior: Floats, is_held: Bools) -> Floats:
    """S, with SSᵀ the posterior covariance. Some of the nuisance parameters are held."""
    size = len(taylor.score)
    moves = ~np.pad(is_held, (size - len(is_held), 0))
    information = taylor.information + np.diag(np.pad(prior, (0, size - len(prior))))
    return spread_of(information * np.outer(moves, moves))


def _equation(task: FitTask, fit: DenseFit, spread: Floats, is_held: Bools) -> Model:
    kalman, point, states = fit
    waves = kalman.terms.unknowns
    free, of_u = _free(waves), np.zeros((waves.size, spread.shape[1]))
    of_u[free], of_nuisance = spread[: len(free)], spread[len(free) :]
    if waves.diffusion_basis:
        of_u[waves.s] = waves.diffusion_terms(states, point.shape).mean(axis=0) @ of_u[waves.gamma]
    values = point.u.copy()
    values[waves.s] = np.sqrt(point.u[waves.s])
    of_u[waves.s] /= 2 * values[waves.s]

    errors = np.linalg.norm(of_u, axis=1).tolist()
    found = tuple(map(Estimate, _spelled(task, waves, point.shape), values.tolist(), errors))
    reported = np.vstack([of_u[waves.beta], of_u[waves.s], of_u[waves.gamma]])
    low, high = task.extent[:, 0].tolist()
    model = Model(
        (found[waves.beta],),
        found[waves.s],
        extent=((low, high),),
        covariance=rows_of(reported @ reported.T),
        diffusion_terms=(found[waves.gamma],) if waves.diffusion_basis else (),
        period=(high - low,) if task.turns[0] else (),
        visited=task.visited,
    )
    return with_hidden(model, kalman.blocks, point.nuisance, is_held, of_nuisance, reported)


def _spelled(task: FitTask, waves: Unknowns, shape: Floats) -> list[str]:
    """The name of each entry of u, in the user's states and with numbers for parameters."""
    basis, (*given, centre, rate) = waves.kernels.basis, shape.tolist()
    numbers = map(repr, [*given, centre + float(task.origin[0]), rate])
    values = dict(zip(basis.parameters, numbers, strict=True))
    rows = substituted((*basis.terms, *task.basis.diffusion), values)
    return [*(term for row in rows for term in row), *basis.variables]
