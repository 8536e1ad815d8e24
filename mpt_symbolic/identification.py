"""The main job: data → kernels → one small problem → ranked models → verdict."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mpt_symbolic import preparation
from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, Ranges, drift_only, known_inputs
from mpt_symbolic.basis.corners import refuse_corners
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.checks import observe
from mpt_symbolic.checks.plateau import at_plateau, fails_markov_checks
from mpt_symbolic.codegen.loading import load_drift, load_kernels
from mpt_symbolic.data.dataset import Dataset
from mpt_symbolic.data.notes import summed_up
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.default_basis import Choice, default_basis
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.estimation import domain
from mpt_symbolic.estimation.constraints import Constraints, read_constraints
from mpt_symbolic.estimation.problem import UnsuitableError
from mpt_symbolic.estimation.unknowns import Unknowns
from mpt_symbolic.fitting.sampling import MIN_SAMPLES, typical_step
from mpt_symbolic.fitting.task import FitTask
from mpt_symbolic.fitting.traces import plain_traces
from mpt_symbolic.model.requests import read_declared
from mpt_symbolic.origins import about_best_origin, about_zero
from mpt_symbolic.paths.driver import fit_paths
from mpt_symbolic.paths.smoothing.cleaning import path_pieces
from mpt_symbolic.paths.smoothing.roughness import check_smooth
from mpt_symbolic.progress import stage
from mpt_symbolic.public.result import Result
from mpt_symbolic.raw import angles
from mpt_symbolic.raw.innovations import is_of_memory
from mpt_symbolic.raw.roles import role_advice
from mpt_symbolic.raw.spikes import recording_pieces, window_pieces
from mpt_symbolic.results.record import Record
from mpt_symbolic.threads import serial_blas
from mpt_symbolic.verification.precheck import check_path_equation
from mpt_symbolic.windows.cutting import is_of_cutting
from mpt_symbolic.windows.reactive import reactive_pieces

KINDS = ("path", "transitions", "recording", "reactive")


@stage("Identifying")
@serial_blas
def identify(
    data: Any,
    basis: Any = None,
    parameters: Ranges | None = None,
    kind: str = "path",
    method: str = "auto",
    *,
    noise: Any = None,
    constraints: Constraints | None = None,
    center: bool = False,
    jobs: int = 1,
    diffusion: Any = None,
    period: Any = None,
    levels: tuple[float, float] | None = None,
    hidden: Any = None,
    inputs: Any = None,
) -> Result:
    """Find a sparse drift f and the noise of dX = f(X) dt + ε dB, or of Itô's f dt + g(X) dB.

    Parameters
    ----------
    data
        A file, a pair (t, x), a data frame, a list of these, or what `read_data` returned.
    basis : optional
        A `Basis`, terms as text or SymPy, a built-in name, or a .py file, which is run. Without
        one, paths get the paper's ten terms, raw data a quintic or waves, angles a Fourier
        series, and systems cubics.
    parameters : dict, optional
        The range (low, high) of each shape parameter that the terms use.
    kind : {"path", "recording", "transitions", "reactive"}
        Most probable paths, free-running series, windows kept because of their ends, or pieces
        kept because they cross from one level to another.
    method : {"auto", "paper"}
        "paper" is the published algorithm, whose grid runs on `jobs` processes.
    noise : float or array, optional
        The standard deviation of the measurement noise, if it should not be estimated.
    constraints : Constraints, optional
        What is known beforehand.
    center : bool
        Use the drift's terms about the middle of the data, x - c, instead of about zero.
    jobs : int
        Processes for the published method; -1 for all cores.
    diffusion : optional
        Terms for g², in any form that `basis` takes. A path takes one term a component.
    period : float or sequence, optional
        The period of an angle; or one for each variable, with None where there is none.
    levels : (float, float), optional
        Those that reactive pieces cross, if the pieces do not show them.
    hidden : str, list or dict, optional
        A recording's hidden variables: "inertia", "coloured", "memory", "force", "filter" or
        "baseline"; a list of these; a dict of their known times; or "none". By default they are
        sought. With "inertia", terms may use a velocity, as in ``x_dot*x**2``.
    inputs : str, list or dict, optional
        Known inputs for the terms: the names of columns, or a dictionary with a number for each
        series or file, or for each sample. The time, t, needs no declaration in a term.

    Returns
    -------
    Result
        The verdict, its explanation, and the best model with its rivals.

    Raises
    ------
    InputError
        For input that cannot be used.
    SolveError
        If no fit converges.

    Examples
    --------
    >>> from mpt_symbolic import simulate
    >>> data = simulate("x - x**3", epsilon=0.7, start=1, duration=5000, samples=50_001)
    >>> result = identify(data, "cubic", kind="recording")
    >>> result.verdict, [term.name for term in result.models[0].terms[0]]
    ('identified', ['x', 'x**3'])
    """
    check_options(kind, method, jobs)
    if isinstance(basis, np.ndarray) and basis.dtype.kind == "f":
        raise InputError("got numbers as the basis. Give t and x as one pair: identify((t, x)).")
    beyond_paper = (noise, diffusion, period, inputs, constraints or None, center or None)
    if method == "paper" and (kind != "path" or any(each is not None for each in beyond_paper)):
        raise InputError(
            "the published method takes only most probable paths, without noise, constraints, "
            "centring, diffusion, inputs or a period. Use the default method."
        )
    if center not in (True, False):
        raise InputError(f"center is {center!r}. Give True, or write terms such as (x - 10)**3.")
    if levels is not None and kind != "reactive":
        raise InputError("levels belong to reactive pieces. Give kind='reactive' (--kind) too.")
    if inputs is None and isinstance(basis, Basis):
        inputs = known_inputs(basis)
    dataset, constraints = read_data(data, inputs=inputs), constraints or Constraints()
    noise, doubts = preparation.read_noise(noise, dataset), list[str]()
    declared = read_declared(hidden, kind, len(dataset.variables))
    periods = angles.read_periods(period, dataset)
    dataset, turns = angles.unwrapped(dataset, periods, recentre=kind == "recording")
    if kind == "reactive":
        dataset, levels, kept, doubts = reactive_pieces(dataset, levels)
        noise = noise if noise is None else noise[kept]
    dataset, noise = preparation.usable(dataset, noise, _fewest_samples(dataset, kind))
    if method == "paper":
        return Result(**vars(_checked(_published(dataset, basis, parameters, jobs), dataset, kind)))

    with np.errstate(all="ignore"):  # wild trial models overflow; their cost refuses them
        if kind != "path":  # before the default basis is chosen from the data
            dataset, noise = _cleaned(dataset, noise, kind)
        choice = Choice(basis)
        if basis is None:
            choice = default_basis(dataset, kind, periods, constraints)
        terms = resolve_basis(
            choice.terms, parameters, dataset.variables, diffusion, dataset.inputs
        )
        preparation.check_velocities(terms, declared, dataset)
        dataset = read_data(dataset, inputs=known_inputs(terms))  # with the time, if terms use it
        preparation.check_inputs_vary(dataset)
        preparation.check_inputs_suit(dataset, kind)
        moving = preparation.with_velocities(dataset, terms)

        def fitted_about(origin: Floats) -> tuple[FitTask, Record]:
            own, spelled = preparation.centred(terms, origin)
            unknowns = _unknowns(own, dataset, kind)
            task = FitTask(
                kind,
                domain.in_terms_of(preparation.shifted(moving, origin), own),
                spelled,
                read_constraints(constraints, unknowns, origin),
                origin,
                noise,
                tuple(_less(turn, c) for turn, c in zip(turns, origin, strict=True)),
                _less(levels, origin[0]),
                choice.nesting,
                doubts,
                declared,
            )
            return task, _judged(task, periods)

        if center:
            task, record = fitted_about(preparation.middle(dataset))
        elif choice.center:
            task, record = about_best_origin(fitted_about, dataset)
        else:
            task, record = about_zero(fitted_about, dataset)
        record = _checked(replace(record, levels=levels), dataset, kind)
        if declared is None and _remembers(record):
            refit = partial(_thinned_fit, task, periods, dataset)
            record = at_plateau(record, typical_step(dataset), refit)
        if kind == "recording" and len(periods) > 1 and record.verdict != "identified":
            explanation = " ".join([*role_advice(dataset), record.explanation])
            record = replace(record, explanation=explanation)
    return Result(**vars(record))


def check_options(kind: str = "path", method: str = "auto", jobs: int = 1) -> None:
    for name, given, known in ("kind", kind, list(KINDS)), ("method", method, ["auto", "paper"]):
        if given not in known:
            raise InputError(f"unknown {name} {given!r}. Use one of {', '.join(known)}.")
    if not isinstance(jobs, int) or jobs == 0:
        raise InputError(f"cannot run {jobs!r} jobs. Give a number of processes, or -1 for all.")


def _unknowns(terms: Basis, dataset: Dataset, kind: str) -> Unknowns:
    if kind == "path":
        return Unknowns(load_kernels(terms))
    refuse_corners(terms)
    load = load_kernels if _uses_path_equation(dataset, kind) else load_drift
    return Unknowns(load(drift_only(terms)), terms.diffusion)


def _uses_path_equation(dataset: Dataset, kind: str) -> bool:
    """Windows in several dimensions obey it on average. Other raw data have a likelihood."""
    return kind == "path" or (kind == "transitions" and len(dataset.variables) > 1)


def _fewest_samples(dataset: Dataset, kind: str) -> int:
    """A likelihood can use a single step."""
    return MIN_SAMPLES if _uses_path_equation(dataset, kind) else 2


def _cleaned(dataset: Dataset, noise: Floats | None, kind: str) -> tuple[Dataset, Floats | None]:
    fewest = _fewest_samples(dataset, kind)
    clean = path_pieces if kind == "path" else window_pieces if fewest > 2 else recording_pieces
    return preparation.cleaned(dataset, noise, clean, fewest)


def _less(limits: tuple[float, float] | None, origin: float) -> tuple[float, float] | None:
    return limits and (limits[0] - float(origin), limits[1] - float(origin))


def _judged(task: FitTask, periods: angles.Periods) -> Record:
    dataset, basis = task.dataset, task.basis
    try:
        if task.kind == "path":
            check_smooth(dataset)
            dataset, noise = _cleaned(dataset, task.noise, "path")
            task = replace(task, dataset=dataset, noise=noise)
        else:
            angles.check_not_wrapped(dataset, periods, basis.variables)
        lasting = angles.lasting_periods(task, periods)
        record = _counted(_fitted(task), dataset)
    except UnsuitableError as error:
        unfitted = Record(error.verdict, error.explanation, (), basis, warnings=dataset.notes)
        return _counted(unfitted, dataset)
    except np.linalg.LinAlgError as error:
        raise SolveError(
            f"the fit broke down ({error}). Check the data for wild values, or try other units."
        ) from error
    arcs = angles.arc_notes(task, periods, lasting)
    models = tuple(replace(each, period=lasting if any(lasting) else ()) for each in record.models)
    return replace(record, models=models, warnings=(*dataset.notes, *arcs, *record.warnings))


def _remembers(record: Record) -> bool:
    """Series that were cut by their ends only seem to, and no lag undoes the cut."""
    if any(map(is_of_cutting, record.doubts)):
        return False
    return fails_markov_checks(record) or any(map(is_of_memory, record.doubts))


def _thinned_fit(task: FitTask, periods: angles.Periods, dataset: Dataset, every: int) -> Record:
    """Of every so many samples, without hidden variables. `dataset` is as the user sees it."""
    own, seen = (
        replace(each, series=tuple(s for s in read_data(each, every=every).series if len(s.t) > 1))
        for each in (task.dataset, dataset)
    )
    is_kept = [len(series.t) > every for series in dataset.series]
    noise = None if task.noise is None else task.noise[is_kept]
    thinned = replace(task, dataset=own, noise=noise, hidden=())
    return _checked(_judged(thinned, periods), seen, task.kind)


def _fitted(task: FitTask) -> Record:
    if _uses_path_equation(task.dataset, task.kind):
        kernels = task.unknowns.kernels
        check_path_equation(kernels, task.states, task.anchors, task.basis)
    if task.kind == "path":
        return fit_paths(task)
    from mpt_symbolic.raw_fit import fit_raw  # its parts of SciPy are slow to import

    return fit_raw(task)


def _published(dataset: Dataset, given: Any, parameters: Ranges | None, jobs: int) -> Record:
    from mpt_symbolic.published.method import fit_published

    basis = resolve_basis(given, parameters, dataset.variables)
    if basis.diffusion or basis.inputs or dataset.inputs:
        raise InputError(
            "the published method takes only constant noise, and no inputs. Use the default method."
        )
    kernels = load_kernels(basis)
    states = domain.representative_states(dataset)
    check_path_equation(kernels, states, domain.anchors(Unknowns(kernels), states, basis))
    record = _counted(fit_published(dataset, kernels, jobs), dataset)
    return replace(record, warnings=(*dataset.notes, *record.warnings))


def _counted(record: Record, dataset: Dataset) -> Record:
    samples = sum(len(series.t) for series in dataset.series)
    return replace(record, samples=samples, series=len(dataset.series))


def _checked(record: Record, dataset: Dataset, kind: str) -> Record:
    record = replace(
        record,
        kind=kind,
        warnings=summed_up(record.warnings, (series.label for series in dataset.series)),
        traces=record.traces or plain_traces(dataset, np.zeros(len(dataset.variables))),
        units=dataset.units,
        time_unit=dataset.time_unit,
        input_units=tuple(dataset.input_units.get(name, "") for name in known_inputs(record.basis)),
    )
    return observe(record, dataset)
