"""Results as versioned JSON data, and back. docs/results.md describes the format."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.basis.terms import check_name, normalise, symbols_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.results.free_form import FreeForm
from mpt_symbolic.results.model import Estimate, Model, estimates, label
from mpt_symbolic.results.record import Checks, Record, Table, Trace

FORMAT = 2


def encode(record: Record, *, whole: bool) -> dict[str, Any]:
    """Plain data; `whole` adds the bulky parts, the traces and the grid."""
    data: dict[str, Any] = {
        "format": FORMAT,
        "verdict": record.verdict,
        "explanation": record.explanation,
        "variables": record.basis.variables,
        "warnings": record.warnings,
        "kind": record.kind,
        "method": record.method,
        "basis": {"terms": record.basis.terms, "parameters": record.basis.parameters},
        "measurement_noise": record.measurement_noise,
        "models": [_encode_model(model) for model in record.models],
        "columns": record.columns,
        "units": record.units,
        "time_unit": record.time_unit,
        "levels": record.levels,
        "scheme": record.scheme,
        "free_form": record.free_form and vars(record.free_form),
    }
    if whole:
        data["grid"] = record.grid and vars(record.grid)
        data["traces"] = [vars(trace) for trace in record.traces]
        data["checks"] = record.checks and asdict(record.checks)
    return dict(_convert(data, list))


def decode(data: Any) -> dict[str, Any]:
    """The fields of the record that `encode` was given."""
    data = _convert(migrate(data), tuple)
    basis = Basis(data["basis"]["terms"], data["variables"], data["basis"]["parameters"])
    plain = ("verdict", "explanation", "kind", "method", "warnings", "measurement_noise")
    context = ("columns", "units", "time_unit", "levels", "scheme")
    return {name: data[name] for name in (*plain, *context)} | {
        "free_form": FreeForm(**data["free_form"]) if data["free_form"] else None,
        "checks": Checks(**data["checks"]) if data.get("checks") else None,
        "basis": basis,
        "models": tuple(_decode_model(model, basis.variables) for model in data["models"]),
        "grid": Table(**data["grid"]) if data.get("grid") else None,
        "traces": tuple(Trace(**trace) for trace in data.get("traces", ())),
    }


def migrate(data: dict[str, Any]) -> dict[str, Any]:
    """Data of any earlier format, in the present one."""
    if data["format"] == 1:  # constant noise on the line, without units
        added = {"columns": [], "units": [], "time_unit": ""}
        absent = dict.fromkeys(("levels", "scheme", "free_form"))
        models = [model | {"diffusion_terms": [], "period": []} for model in data["models"]]
        data = data | added | absent | {"format": 2, "models": models}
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
        "period": model.period,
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
        "landscape": asdict(model.landscape()) if len(model.intensities) == 1 else None,
    }


def _decode_model(data: dict[str, Any], variables: tuple[str, ...]) -> Model:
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
        if len(groups) != len(variables) or used - {*variables, *data["parameters"]}:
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
    return Model(terms, noise, shape, *plain, diffusion, data["period"])


def _convert(data: Any, sequence: type) -> Any:
    """Make every nested sequence a list, or a tuple."""
    if isinstance(data, dict):
        return {key: _convert(value, sequence) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return sequence(_convert(item, sequence) for item in data)
    return data
