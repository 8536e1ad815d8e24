"""Results as versioned JSON data, and back. docs/equation.md describes the format."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from mpt_symbolic.basis.basis import MAX_TERMS, Basis, known_inputs
from mpt_symbolic.basis.terms import MAX_LENGTH, check_name, normalise, parse, symbols_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.model.kinds import kind_named
from mpt_symbolic.results.answer import (
    explored,
    leading_folds,
    leading_form,
    leading_landscape,
    model_leads,
)
from mpt_symbolic.results.counted import borne_out
from mpt_symbolic.results.fixed_points import fixed_points_of
from mpt_symbolic.results.folds import folds_of
from mpt_symbolic.results.free_form import FreeForm
from mpt_symbolic.results.intervals import landscape_of
from mpt_symbolic.results.landscape import Landscape
from mpt_symbolic.results.model import Estimate, HiddenVariable, Model, estimates, label
from mpt_symbolic.results.observed import Comparison, read_checks
from mpt_symbolic.results.record import Record, Table, Trace
from mpt_symbolic.results.spline_landscape import spline_landscape

FORMAT = 3
INPUT_KEYS = ("inputs", "input_extent", "input_medians")  # of a model
CURVE = 101  # points at which a free-form drift is written out


def encode(record: Record, *, whole: bool) -> dict[str, Any]:
    """Plain data; `whole` adds the bulky parts, the traces, the checks and the grid."""
    models = [_encode_model(model) | _dynamics(record, k) for k, model in enumerate(record.models)]
    form = record.free_form and _encode_form(record.free_form, record)
    answer = form if leading_form(record) else None
    if model_leads(record):
        answer = models[0]
    basis = {
        name: getattr(record.basis, name) for name in ("terms", "parameters", "diffusion", "inputs")
    }
    data: dict[str, Any] = {
        "format": FORMAT,
        "verdict": record.verdict,
        "explanation": record.explanation,
        "variables": record.basis.variables,
        "warnings": record.warnings,
        "kind": record.kind,
        "method": record.method,
        "basis": basis,
        "measurement_noise": record.measurement_noise,
        "landscape": answer and answer["landscape"],
        "models": models,
        "columns": record.columns,
        "units": record.units,
        "time_unit": record.time_unit,
        "input_units": record.input_units,
        "levels": record.levels,
        "scheme": record.scheme,
        "free_form": form,
        "samples": record.samples,
        "series": record.series,
        "log_likelihood": record.log_likelihood,
        "exposure": record.exposure,
        "doubts": record.doubts,
        "comparisons": [asdict(each) for each in record.comparisons],
        "conditions": record.conditions,
    }
    if whole:
        data["grid"] = record.grid and vars(record.grid)
        data["traces"] = [vars(trace) for trace in record.traces]
        data["hidden_trace"] = record.hidden_trace and vars(record.hidden_trace)
        data["checks"] = record.checks and asdict(record.checks)
    return dict(_convert(data, list))


def decode(data: Any) -> dict[str, Any]:
    """The fields of the record that `encode` was given."""
    data = _convert(migrate(data), tuple)
    terms, ranges, squared = (data["basis"][key] for key in ("terms", "parameters", "diffusion"))
    basis = Basis(
        terms, data["variables"], ranges, diffusion=squared or None, inputs=data["basis"]["inputs"]
    )
    plain = ("verdict", "explanation", "kind", "method", "warnings", "measurement_noise")
    context = ("columns", "units", "time_unit", "input_units", "levels", "scheme")
    counts = ("samples", "series", "log_likelihood")
    return {name: data[name] for name in (*plain, *context, *counts)} | {
        "free_form": _decode_form(data["free_form"], basis) if data["free_form"] else None,
        "checks": read_checks(data["checks"]) if data.get("checks") else None,
        "exposure": data["exposure"],
        "doubts": data["doubts"],
        "comparisons": tuple(Comparison(**each) for each in data["comparisons"]),
        "conditions": data["conditions"],
        "hidden_trace": Trace(**data["hidden_trace"]) if data.get("hidden_trace") else None,
        "basis": basis,
        "models": tuple(_decode_model(model, basis) for model in data["models"]),
        "grid": Table(**data["grid"]) if data.get("grid") else None,
        "traces": tuple(Trace(**trace) for trace in data.get("traces", ())),
    }


def migrate(data: dict[str, Any]) -> dict[str, Any]:
    """Data of any earlier format, in the present one."""
    if data["format"] == 1:  # constant noise on the line, without units
        added = {"columns": [], "units": [], "time_unit": ""}
        absent = dict.fromkeys(("levels", "scheme", "free_form"))
        constant: dict[str, Any] = {"diffusion_terms": [], "period": [], "explored": None}
        models = [model | constant for model in data["models"]]
        basis = data["basis"] | {"diffusion": []}
        data = data | added | absent | {"format": 2, "basis": basis, "models": models}
    if data["format"] == 2:  # independent noises, and no hidden variables or inputs
        plain = ("hidden", "hidden_covariance", "correlation", "correlation_stderr", "visited")
        models = [model | dict.fromkeys((*plain, *INPUT_KEYS), ()) for model in data["models"]]
        data = data | {"basis": data["basis"] | {"inputs": ()}}
        form = data["free_form"] and data["free_form"] | {"visited": (), "equation": None}
        uncounted = dict.fromkeys(("samples", "series", "log_likelihood"))
        data = data | uncounted | {"format": 3, "models": models, "free_form": form}
        empty = dict.fromkeys(("doubts", "comparisons", "conditions", "input_units"), ())
        data = data | empty | {"exposure": 0.0}
    if data["format"] != FORMAT:
        raise InputError(
            f"its format is {data['format']!r} and this release reads formats up to {FORMAT}. "
            "Upgrade mpt-symbolic."
        )
    return data


def _encode_terms(groups: Iterable[Iterable[Estimate]]) -> list[list[dict[str, Any]]]:
    return [
        [{"term": term.name, "value": term.value, "stderr": term.stderr} for term in terms]
        for terms in groups
    ]


def _encode_model(model: Model) -> dict[str, Any]:
    return {
        "drift": model.drift,
        "epsilon": model.epsilon,
        "epsilon_stderr": [noise.stderr for noise in model.intensities],
        "parameters": {shape.name: shape.value for shape in model.parameters},
        "parameters_stderr": {shape.name: shape.stderr for shape in model.parameters},
        "terms": _encode_terms(model.terms),
        "diffusion": model.diffusion,
        "diffusion_terms": _encode_terms(model.diffusion_terms),
        "diffusivity": model.diffusivity,
        "period": model.period,
        "explored": model.explored,
        "visited": model.visited,
        **{key: getattr(model, key) for key in INPUT_KEYS},
        "hidden": [asdict(each) for each in model.hidden],
        "hidden_covariance": model.hidden_covariance,
        "correlation": model.correlation,
        "correlation_stderr": model.correlation_stderr,
        "undetermined": [
            {
                "index": index,
                "name": label(model, each),
                "reason": each.undetermined,
                "representative": each.representative,
            }
            for index, each in enumerate(estimates(model))
            if each.undetermined
        ],
        "probability": model.probability,
        "covariance": model.covariance,
        "extent": model.extent,
    }


def _dynamics(record: Record, rank: int) -> dict[str, Any]:
    """What follows from one model. The first has the doubt between all."""
    models = [record.models[rank]] if rank else record.models
    folds = None if rank else leading_folds(record)
    listed = list(map(asdict, folds_of(models) if folds is None else folds))
    if len(record.basis.variables) > 1:
        points = list(map(asdict, fixed_points_of(models)))
        return {"landscape": None, "fixed_points": points, "folds": listed}
    own = None if rank else _own_landscape(record)
    landscape = own or borne_out(landscape_of(models), record, is_answer=False)
    return {"landscape": asdict(landscape), "fixed_points": None, "folds": listed}


def _own_landscape(record: Record) -> Landscape | None:
    return leading_landscape(record) if model_leads(record) else None


def _encode_form(form: FreeForm, record: Record) -> dict[str, Any]:
    x = np.linspace(*form.extent, CURVE)
    rows = np.vstack([x, form(x), form.band(x)]).tolist()
    curve = dict(zip(("x", "drift", "low", "high"), rows, strict=True))
    found = spline_landscape(form, explored(record))
    landscape = borne_out(found, record, is_answer=bool(leading_form(record)))
    equation = form.equation and _encode_model(form.equation)
    return asdict(form) | {"equation": equation, "curve": curve, "landscape": asdict(landscape)}


def _decode_form(data: dict[str, Any], basis: Basis) -> FreeForm:
    data = data | {"equation": data["equation"] and _decode_model(data["equation"], basis)}
    form = FreeForm(**{field.name: data[field.name] for field in fields(FreeForm)})
    parse(form.diffusion or "1", MAX_TERMS * MAX_LENGTH)
    form.band(form.extent)  # refuses knots, coefficients and a covariance that do not match
    return form


def _decode_model(data: dict[str, Any], basis: Basis) -> Model:
    variables = basis.variables
    known = known_inputs(basis)
    if data["inputs"] != known or {len(data[key]) for key in INPUT_KEYS} != {len(known)}:
        raise ValueError("a model's inputs do not match the basis")
    undetermined = {entry["index"]: entry for entry in data["undetermined"]}
    done: list[Estimate] = []

    def read(rows: Iterable[tuple[str, float, float | None]]) -> tuple[Estimate, ...]:
        first = len(done)
        for name, value, stderr in rows:
            entry = undetermined.get(len(done), {})
            number = float(entry.get("representative", value))
            done.append(Estimate(name, number, stderr, entry.get("reason")))
        return tuple(done[first:])

    def read_terms(key: str) -> tuple[tuple[Estimate, ...], ...]:
        """Terms pass the same checks as when a user types them."""
        groups = tuple(
            read((normalise(term["term"]), term["value"], term["stderr"]) for term in component)
            for component in data[key]
        )
        used = {name for terms in groups for term in terms for name in symbols_in(term.name)}
        if len(groups) != len(variables) or used - {*variables, *basis.inputs, *data["parameters"]}:
            raise ValueError("a model's terms do not match the variables")
        return groups

    terms = read_terms("terms")
    noise = read(zip(variables, data["epsilon"], data["epsilon_stderr"], strict=True))
    shape = read(
        (check_name(name, "parameter"), value, data["parameters_stderr"][name])
        for name, value in data["parameters"].items()
    )
    diffusion = read_terms("diffusion_terms") if data["diffusion_terms"] else ()
    plain = data["extent"], data["covariance"], data["probability"]
    return Model(
        terms,
        noise,
        shape,
        *plain,
        diffusion,
        data["period"],
        data["explored"],
        tuple(map(_decode_hidden, data["hidden"])),
        data["hidden_covariance"],
        data["correlation"],
        data["correlation_stderr"],
        data["visited"],
        **{key: data[key] for key in INPUT_KEYS},
    )


def _decode_hidden(data: dict[str, Any]) -> HiddenVariable:
    hidden = HiddenVariable(**data)
    if (kind_named(hidden.kind).size is None) != (hidden.size is None) or not hidden.time > 0:
        raise ValueError("a hidden variable's time and size do not match its kind")
    return hidden


def _convert(data: Any, sequence: type) -> Any:
    """Make every nested sequence a list, or a tuple."""
    if isinstance(data, dict):
        return {key: _convert(value, sequence) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return sequence(_convert(item, sequence) for item in data)
    return data
