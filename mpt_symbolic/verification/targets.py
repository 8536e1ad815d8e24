"""Which modules to verify. Unlike every other use, this one accepts edited and damaged files."""

import os
from pathlib import Path
from typing import NamedTuple

from mpt_symbolic.basis.basis import Basis, drift_only
from mpt_symbolic.codegen.naming import generator, is_generated, read_name, recorded_basis
from mpt_symbolic.codegen.store import (
    copies_in,
    ensure_module,
    find_module,
    read_module,
    search_path,
)
from mpt_symbolic.codegen.upkeep import modules_in, superseded
from mpt_symbolic.errors import InputError


class Target(NamedTuple):
    file: Path
    basis: Basis


def holds_modules(name: str) -> bool:
    """Whether a name is that of a folder or of a generated module, and so of no basis."""
    path = Path(name)
    if os.path.isfile(path):  # noqa: PTH113 - Path's own raises if terms are too long for a name
        return bool(read_name(path)) or is_generated(read_module(path))
    return os.path.isdir(path)  # noqa: PTH112


def everywhere(basis: Basis) -> list[Target]:
    """Each different module of a basis, in the checkout that we are in and where commands look."""
    checkout = _checkout_folders()
    for folder in checkout:
        _refuse_superseded(basis, folder)
    files = [file for folder in (*checkout, *search_path()) for file in copies_in(folder, basis)]
    if not any(map(_is_complete, files)):
        files.append(ensure_module(basis))
    by_text: dict[str, Path] = {}
    for file in files:
        by_text.setdefault(read_module(file), file)
    targets = [Target(file, basis) for file in by_text.values()]
    # Raw data take the drift's terms from the module of the same basis with constant noise.
    plain = find_module(drift_only(basis)) if basis.diffusion else None
    return [*targets, Target(plain, drift_only(basis))] if plain else targets


def named(path: Path, basis: Basis | None) -> list[Target]:
    """A module, or those in a folder. Without a basis, each is held to the one that it records."""
    if path.is_file():
        files = [path]
    else:
        files = copies_in(path, basis) if basis else list(modules_in(path))
    if not files:
        which = "module of this basis" if basis else "modules"
        raise InputError(f"{path} holds no {which}. Write one with mpt generate --out.")
    return [Target(file.resolve(), basis or _recorded(file)) for file in files]


def _is_complete(file: Path) -> bool:
    name = read_name(file)
    return name is not None and name.part is None


def _checkout_folders() -> list[Path]:
    """Where scripts/regenerate.py writes. An installed package does not otherwise look there.

    Modules are imported, so a checkout above us counts only if it has our folder's owner.
    """
    here = Path.cwd()
    roots = (root for root in (here, *here.parents) if root.stat().st_uid == here.stat().st_uid)
    return [root / "generated" for root in roots if (root / "scripts/regenerate.py").is_file()][:1]


def _refuse_superseded(basis: Basis, folder: Path) -> None:
    """A fresh module elsewhere must not pass in the place of the one that the user wrote."""
    if (others := superseded(basis, folder)) and not copies_in(folder, basis):
        raise InputError(
            f"{others[0]} was written for other terms, or by another version of the generator. "
            "Run scripts/regenerate.py on the basis again, and install this checkout if it changed."
        )


def _recorded(file: Path) -> Basis:
    source = read_module(file)
    basis = recorded_basis(source)
    if basis is None or generator() not in source:
        raise InputError(f"{file} is damaged, or another version wrote it. Generate it again.")
    return basis
