"""What identifies a generated module: its file name, the basis that it records, and its seal."""

import ast
import hashlib
import json
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mpt_symbolic.basis.basis import (
    Basis,
    assemble,
    coordinates,
    file_stem,
    known_inputs,
    substituted,
    velocities,
)
from mpt_symbolic.basis.library import BUILT_IN
from mpt_symbolic.codegen import template
from mpt_symbolic.codegen.parts import SUFFIXES, Part
from mpt_symbolic.errors import InputError
from mpt_symbolic.variables import velocity_name

# Raise this when what fills the templates changes: modules of other generators are ignored.
GENERATOR_VERSION = 5
UNNAMED = "terms"  # labels the module of a basis that is neither built in nor from a file
MAX_LABEL = 60  # characters; numba's cache files have longer names still
ANY_RANGE = (1.0, 2.0)  # a module does not depend on the ranges of the shape parameters

_SEAL = "# sha256 of the text above: "
_OWN_NAMES = "# The names in the basis that this was written for: "


@lru_cache(maxsize=256)
def neutral(basis: Basis) -> Basis:
    """The basis in x0, x1, ..., u0, ... and p0, ...: users' names never reach generated code."""
    variables = {name: f"x{i}" for i, name in enumerate(basis.variables)}
    parameters = {name: f"p{i}" for i, name in enumerate(basis.parameters)}
    inputs = {name: f"u{i}" for i, name in enumerate(known_inputs(basis))}
    inputs |= {name: velocity_name(f"x{i}") for name, i in velocities(basis).items()}
    names, ranges = variables | parameters | inputs, dict.fromkeys(parameters.values(), ANY_RANGE)
    terms, noise = substituted(basis.terms, names), substituted(basis.diffusion, names)
    return assemble(terms, variables.values(), ranges, noise, inputs.values())


def definition(basis: Basis) -> str:
    """The line of a module from which it can be generated again."""
    plain = neutral(basis)
    fields = {"drift": plain.terms, "noise": plain.diffusion, "parameters": list(plain.parameters)}
    return f"BASIS = {json.dumps(fields | {'inputs': list(plain.inputs)})}"


def own_names(basis: Basis) -> str:
    """The comment that says what x0, u0 and p0 stand for. It is no part of the fingerprint."""
    plain, own = ((*coordinates(each), *each.parameters) for each in (neutral(basis), basis))
    return _OWN_NAMES + ", ".join(map(" is ".join, zip(plain, own, strict=True)))


def recorded_names(source: str) -> str:
    """That comment in a module's text, or nothing."""
    return next((line for line in source.splitlines() if line.startswith(_OWN_NAMES)), "")


def recorded_basis(source: str) -> Basis | None:
    """The basis that a module's text defines, if that can be read. Nothing is executed."""
    line = re.search(r"^BASIS = (.*)$", source, re.MULTILINE)
    try:
        fields = ast.literal_eval(line[1]) if line else {}
        variables = [f"x{i}" for i in range(len(fields["drift"]))]
        ranges = dict.fromkeys(fields["parameters"], ANY_RANGE)
        return assemble(
            fields["drift"], variables, ranges, fields["noise"], fields.get("inputs", ())
        )
    except (InputError, KeyError, RecursionError, SyntaxError, TypeError, ValueError):
        return None


def generator() -> str:
    """The generator's version, and a digest by which any change to a template counts too."""
    texts = "".join(each.template for each in template.ALL)
    return f"generator version {GENERATOR_VERSION} (template {_digest(texts)[:8]})"


def fingerprint(basis: Basis) -> str:
    return _digest(generator() + definition(basis))[:16]


def label(basis: Basis) -> str:
    """The stem of the basis's file, or its built-in name, as a part of a Python name."""
    built_in = {name.replace("-", "_"): each for name, each in BUILT_IN.items()}
    if not file_stem(basis):
        return next((n for n, each in built_in.items() if neutral(each) == neutral(basis)), UNNAMED)
    stem = re.sub(r"[^A-Za-z0-9]", "_", file_stem(basis))[:MAX_LABEL]
    return stem if stem[0].isalpha() and stem not in (*built_in, UNNAMED) else f"file_{stem}"


def module_name(basis: Basis, part: Part | None = None) -> str:
    """Of the module with just this part, or else of the complete one."""
    return f"{label(basis)}_{fingerprint(basis)}{SUFFIXES.get(part, '')}"


class Name(NamedTuple):
    """What the name of a module's file says."""

    label: str
    fingerprint: str
    part: Part | None  # None if the module is complete

    def __str__(self) -> str:
        return f"{self.label}_{self.fingerprint}{SUFFIXES.get(self.part, '')}.py"


def read_name(file: Path) -> Name | None:
    parts = {suffix: part for part, suffix in SUFFIXES.items()}
    found = re.fullmatch(rf"(\w+)_([0-9a-f]{{16}})({'|'.join(parts)})?\.py", file.name)
    return found and Name(found[1], found[2], parts.get(found[3]))


def seal(source: str) -> str:
    """Append a checksum, by which a truncated or edited module is known."""
    return f"{source}{_SEAL}{_digest(source)}\n"


def is_generated(source: str) -> bool:
    """Whether a text begins as a module does, edited or not."""
    return source.startswith(template.MODULE.template.partition("$")[0])


def is_intact(source: str) -> bool:
    return seal(source.rpartition(_SEAL)[0]) == source


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
