"""Keeping a folder of modules current: what is stale or damaged in it, and what is left over."""

import difflib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.emission import emit
from mpt_symbolic.codegen.naming import (
    UNNAMED,
    Name,
    fingerprint,
    generator,
    is_intact,
    label,
    module_name,
    read_name,
    recorded_basis,
    recorded_names,
)
from mpt_symbolic.codegen.store import read_module, write_module
from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text

DIFF_LINES = 30  # enough to see what kind of change it is


def modules_in(folder: Path) -> dict[Path, Name]:
    """Each file that is named as a module is."""
    return {file: name for file in sorted(folder.glob("*.py")) if (name := read_name(file))}


def update(basis: Basis, folder: Path) -> Iterator[str]:
    """Write the basis's module, remove those of its file's earlier versions, and report."""
    file, written = write_module(basis, folder)
    yield f"Wrote {file}" if written else f"Kept {file}, which is up to date"
    for old in superseded(basis, folder):
        yield _remove(old, f"which {file.name} replaces")


def renew(folder: Path) -> Iterator[str]:
    """Generate every other stale module again from the basis that it records. Yields a report."""
    for file, name in modules_in(folder).items():
        stored = read_module(file)
        if not _faults_of(file, name):
            continue
        basis = recorded_basis(stored)
        # The record of a damaged module counts only if its name bears it out.
        if basis is None or not (is_intact(stored) or name.fingerprint == fingerprint(basis)):
            yield _remove(file, "which records no basis to generate it from")
            continue
        fresh = folder / str(name._replace(fingerprint=fingerprint(basis)))
        write_text(fresh, emit(basis, name.part, recorded_names(stored)))
        yield f"Wrote {fresh}"
        if fresh != file:
            yield _remove(file, f"which {fresh.name} replaces")


def check(bases: Sequence[Basis], folder: Path, *, others: bool) -> dict[Path, list[str]]:
    """What is wrong with the module of each basis and, on request, with every other module."""
    found = {}
    for basis in bases:
        file = folder / f"{module_name(basis)}.py"
        found[file] = _differences(file, emit(basis)) if file.exists() else ["it is missing"]
        found |= {old: [f"{file.name} replaces it"] for old in superseded(basis, folder)}
    rest = {file: name for file, name in modules_in(folder).items() if others and file not in found}
    return found | {file: _faults_of(file, name) for file, name in rest.items()}


def describe(found: dict[Path, list[str]]) -> Iterator[str]:
    for file, faults in found.items():
        yield f"{file} is STALE: {faults[0]}" if faults else f"{file} is current"
        yield from faults[1:]


def superseded(basis: Basis, folder: Path) -> list[Path]:
    """The modules that bear the name of the basis's file, but are not its own."""
    own, current = label(basis), fingerprint(basis)
    named = [item for item in modules_in(folder).items() if item[1].label == own != UNNAMED]
    return [file for file, name in named if name.fingerprint != current]


def _faults_of(file: Path, name: Name) -> list[str]:
    stored = read_module(file)
    basis = recorded_basis(stored)
    if basis is None or generator() not in stored:
        return ["another generator wrote it" if is_intact(stored) else "it is damaged"]
    if name.fingerprint != fingerprint(basis):
        return ["it holds another basis than its name says"]
    return _differences(file, emit(basis, name.part, recorded_names(stored)))


def _differences(file: Path, source: str) -> list[str]:
    stored, fresh = read_module(file).splitlines(), source.splitlines()
    lines = difflib.unified_diff(stored, fresh, "stored", "fresh", lineterm="")
    changes = list(islice(lines, DIFF_LINES))
    return changes and ["it differs from what the generator writes", *changes]


def _remove(file: Path, reason: str) -> str:
    """Only a module with its seal unbroken is removed: any other may hold someone's work."""
    if not is_intact(read_module(file)):
        return f"Left {file}, {reason}: it was edited or damaged. Delete it yourself."
    try:
        file.unlink(missing_ok=True)
        for compiled in file.parent.glob(f"__pycache__/{file.stem}.*"):
            compiled.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot remove {file}: {error.strerror}. Delete it yourself.") from error
    return f"Removed {file}, {reason}"
