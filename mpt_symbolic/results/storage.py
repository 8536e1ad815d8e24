"""Results as versioned JSON data, and back. docs/results.md describes the format."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.basis.terms import check_name, normalise, symbols_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.results.model import Estimate, Model, estimates, label
from mpt_symbolic.results.record import Record, Table, Trace

FORMAT = 1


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
    }
    if whole:
        data["grid"] = record.grid and vars(record.grid)
        data["traces"] = [vars(trace) for trace in record.traces]
    return dict(_convert(data, list))


def decode(data: Any) -> dict[str, Any]:
    """The fields of the record that `encode` was given."""
    version = data["format"]
    if version != FORMAT:
        raise InputError(
            f"its format is {version!r} and this release reads format {FORMAT}. "
            "Upgrade mpt-symbolic."
        )
    data = _convert(data, tuple)
    basis = Basis(data["basis"]["terms"], data["variables"], data["basis"]["parameters"])
    plain = ("verdict", "explanation", "kind", "method", "warnings", "measurement_noise")
    return {name: data[name] for name in plain} | {
        "basis": basis,
        "models": tuple(_decode_model(model, basis.variables) for model in data["models"]),
        "grid": Table(**data["grid"]) if data.get("grid") else None,
        "traces": tuple(Trace(**trace) for trace in data.get("traces", ())),
    }


def _encode_model(model: Model) -> dict[str, Any]:
    return {
        "drift": model.drift,
        "epsilon": model.epsilon,
        "epsilon_stderr": [noise.stderr for noise in model.intensities],
        "parameters": {shape.name: shape.value for shape in model.parameters},
        "parameters_stderr": {shape.name: shape.stderr for shape in model.parameters},
        "terms": [
            [{"term": term.name, "value": term.value, "stderr": term.stderr} for term in terms]
            for terms in model.terms
        ],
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

    # Terms and names pass the same checks as when a user types them.
    terms = tuple(
        read((normalise(term["term"]), term["value"], term["stderr"]) for term in component)
        for component in data["terms"]
    )
    known = {*variables, *data["parameters"]}
    if len(terms) != len(variables) or any(symbols_in(term.name) - known for term in done):
        raise ValueError("a model's terms do not match the variables")
    noise = read(zip(variables, data["epsilon"], data["epsilon_stderr"], strict=True))
    shape = read(
        (check_name(name, "parameter"), value, data["parameters_stderr"][name])
        for name, value in data["parameters"].items()
    )
    return Model(terms, noise, shape, data["extent"], data["covariance"], data["probability"])


def _convert(data: Any, sequence: type) -> Any:
    """Make every nested sequence a list, or a tuple."""
    if isinstance(data, dict):
        return {key: _convert(value, sequence) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return sequence(_convert(item, sequence) for item in data)
    return data
