"""The main job: data → kernels → one small problem → ranked models → verdict."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mpt_symbolic import preparation
from mpt_symbolic.arrays import Floats
from mpt_symbolic.basis.basis import Basis, Ranges
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.codegen.loading import load_kernels
from mpt_symbolic.data.dataset import Dataset, Series
from mpt_symbolic.data.reading import read_data
from mpt_symbolic.errors import InputError, SolveError
from mpt_symbolic.estimation import domain
from mpt_symbolic.estimation.constraints import Constraints, read_constraints
from mpt_symbolic.estimation.problem import Reduction, UnsuitableError
from mpt_symbolic.estimation.selection import select
from mpt_symbolic.estimation.space import Space
from mpt_symbolic.estimation.unknowns import Unknowns
from mpt_symbolic.estimation.verdict.judgement import judge
from mpt_symbolic.reduction.paths.cleaning import path_pieces
from mpt_symbolic.reduction.paths.path_equation import reduce_paths
from mpt_symbolic.reduction.paths.roughness import check_smooth
from mpt_symbolic.reduction.raw.spikes import recording_pieces, window_pieces
from mpt_symbolic.reduction.recordings.recording_moments import reduce_recordings
from mpt_symbolic.reduction.traces import plain_traces
from mpt_symbolic.reduction.windows.window_moments import reduce_transitions
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.result import Result


class _Kind(NamedTuple):
    clean: Callable[[Series, list[str]], Iterator[Series]]
    reduce: Callable[[Dataset, Kernels, Sequence[Floats], Floats | None], Reduction]


KINDS = {
    "path": _Kind(path_pieces, reduce_paths),
    "transitions": _Kind(window_pieces, reduce_transitions),
    "recording": _Kind(recording_pieces, reduce_recordings),
}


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
) -> Result:
    """Find a sparse drift f and the noise intensity ε of dX = f(X) dt + ε dB.

    data: a file, a (t, x) pair, a DataFrame, a list of these, or what `read_data` returned.
    basis: a `Basis`, terms as text or SymPy, a built-in name, or a .py file, which is run. The
        default is the paper's ten terms, or cubic polynomials in several dimensions.
    parameters: the range of each shape parameter that the terms use.
    kind: "path" for most probable paths, "transitions" for raw windows kept because of their
        ends, or "recording" for free-running series.
    method: "auto", or "paper" for the published algorithm, whose grid runs on `jobs` processes.
    noise: the standard deviation of the measurement noise, if it should not be estimated.
    constraints: what is known beforehand.
    center: use the terms about the middle of the data, x - c, instead of about zero.

    Raises InputError for input that cannot be used, and SolveError if no fit converges.
    """
    check_options(kind, method, jobs)
    if isinstance(basis, np.ndarray) and basis.dtype.kind == "f":
        raise InputError("got numbers as the basis. Give t and x as one pair: identify((t, x)).")
    if method == "paper" and (kind != "path" or noise is not None or constraints or center):
        raise InputError(
            "the published method takes only most probable paths, without noise, constraints or "
            "centring. Use the default method."
        )
    if center not in (True, False):
        raise InputError(f"center is {center!r}. Give True, or write terms such as (x - 10)**3.")
    dataset = read_data(data)
    dataset, noise = preparation.usable(dataset, preparation.read_noise(noise, dataset))
    terms = resolve_basis(basis, parameters, dataset.variables)
    if method == "paper":
        record = _published(dataset, terms, jobs)
    else:
        origin = preparation.middle(dataset) if center else np.zeros(len(dataset.variables))
        record = _default(dataset, terms, kind, noise, constraints or Constraints(), origin)
    traces = record.traces or plain_traces(dataset, np.zeros(len(dataset.variables)))
    return Result(**vars(replace(record, kind=kind, traces=traces)))


def check_options(kind: str = "path", method: str = "auto", jobs: int = 1) -> None:
    for name, given, known in ("kind", kind, list(KINDS)), ("method", method, ["auto", "paper"]):
        if given not in known:
            raise InputError(f"unknown {name} {given!r}. Use one of {', '.join(known)}.")
    if not isinstance(jobs, int) or jobs == 0:
        raise InputError(f"cannot run {jobs!r} jobs. Give a number of processes, or -1 for all.")


def _default(
    dataset: Dataset,
    basis: Basis,
    kind: str,
    noise: Floats | None,
    constraints: Constraints,
    origin: Floats,
) -> Record:
    kernels, spelled = load_kernels(basis), preparation.centred(basis, origin)
    unknowns = Unknowns(kernels)
    knowledge = read_constraints(constraints, unknowns, origin)
    dataset = preparation.shifted(dataset, origin)
    try:
        # Wild trial models overflow; they are refused by their cost, and need no warning.
        with np.errstate(all="ignore"):
            if kind == "path":
                check_smooth(dataset)
            dataset, noise = preparation.cleaned(dataset, noise, KINDS[kind].clean)
            states, samples = (
                domain.representative_states(dataset),
                domain.thinned(dataset, domain.STATES),
            )
            anchors = domain.anchors(kernels, states, spelled)
            reduction = KINDS[kind].reduce(dataset, kernels, anchors, noise)
            space = Space(unknowns, knowledge, reduction.survey, states, samples, anchors)
            record = judge(
                select(space, reduction), spelled, origin + domain.extent(dataset.series), origin
            )
    except UnsuitableError as error:
        return Record(error.verdict, error.explanation, (), spelled, warnings=dataset.notes)
    except np.linalg.LinAlgError as error:
        raise SolveError(
            f"the fit broke down ({error}). Check the data for wild values, or try other units."
        ) from error
    far = [] if record.verdict == "identified" else preparation.offset_warnings(dataset)
    return replace(record, warnings=(*dataset.notes, *record.warnings, *far))


def _published(dataset: Dataset, basis: Basis, jobs: int) -> Record:
    from mpt_symbolic.published.method import fit_published

    kernels = load_kernels(basis)
    domain.anchors(kernels, domain.representative_states(dataset), basis)
    record = fit_published(dataset, kernels, jobs)
    return replace(record, warnings=(*dataset.notes, *record.warnings))
