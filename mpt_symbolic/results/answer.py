"""The equation that a result stands for: its best model, or else its free-form drift."""

from collections.abc import Mapping
from dataclasses import replace

from mpt_symbolic.model.linear_part import Hidden
from mpt_symbolic.results.counted import borne_out, is_contradicted, spanning
from mpt_symbolic.results.draws import process_of
from mpt_symbolic.results.folds import Fold, folds_of
from mpt_symbolic.results.free_form import FreeForm
from mpt_symbolic.results.intervals import landscape_of
from mpt_symbolic.results.landscape import Landscape
from mpt_symbolic.results.model import Model, at_inputs, hidden_of, input_values
from mpt_symbolic.results.process import Process
from mpt_symbolic.results.record import Record
from mpt_symbolic.results.spline_landscape import spline_landscape, spline_processes


def leading_form(record: Record) -> FreeForm | None:
    """The free-form drift, if it is the answer because no model fits."""
    return record.free_form if record.verdict == "no_fit" else None


def explored(record: Record) -> tuple[float, float] | None:
    """The states in which reactive pieces show the drift."""
    return record.models[0].explored if record.models else None


def leading_process(record: Record) -> Process:
    """The scalar equation that the result stands for."""
    if form := leading_form(record):
        return spline_processes(form, explored(record))[0]
    return process_of(record.models[0])


def leading_model(record: Record) -> Model:
    """The equation that holds the answer's hidden variables: the free form's own, or the best."""
    form = leading_form(record)
    return (form and form.equation) or record.models[0]


def leading_hidden(record: Record) -> list[Hidden]:
    return hidden_of(leading_model(record))


def leading_landscape(
    record: Record, inputs: Mapping[str, float] | None = None
) -> Landscape | None:
    """Its landscape; None for a system, and for a model that neither fits nor was checked."""
    held = [at_inputs(model, inputs) for model in record.models]
    if form := leading_form(record):
        return borne_out(spline_landscape(form, explored(record)), record)
    if not model_leads(record):
        return None
    at = tuple(input_values(record.models[0], inputs).values())
    landscape = landscape_of(held)
    if wider := widening_form(record):
        landscape = spanning(landscape, spline_landscape(wider))
    return borne_out(landscape, record, at=at)


def leading_folds(record: Record) -> tuple[Fold, ...] | None:
    """Its tipping points likewise."""
    is_system = len(record.basis.variables) > 1
    fits = record.models and record.verdict != "no_fit"
    if not (fits if is_system else model_leads(record)):
        return None
    folds = folds_of(record.models)
    if is_contradicted(record):
        return tuple(replace(fold, value_interval=None) for fold in folds)
    return folds


def widening_form(record: Record) -> FreeForm | None:
    """The free-form drift, if the intervals of the best model's landscape take in its own.

    A term too weak to select can still move a well or a time. The free form lacks no term.
    """
    if record.kind != "recording" or not model_leads(record):
        return None
    is_sparse = len(record.models[0].terms[0]) < len(record.basis.terms[0])
    return record.free_form if is_sparse else None


def model_leads(record: Record) -> bool:
    """Whether the landscape is the best model's."""
    if leading_form(record) or not record.models or len(record.basis.variables) > 1:
        return False
    return record.verdict != "no_fit" or (record.kind == "recording" and bool(record.comparisons))
