"""Where generated modules live: finding one that is there, and writing one that is not."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from mpt_symbolic.basis.basis import Basis
from mpt_symbolic.codegen.naming import fingerprint, is_intact, module_name, read_name
from mpt_symbolic.codegen.parts import Part, parts_in
from mpt_symbolic.errors import InputError
from mpt_symbolic.output import write_text
from mpt_symbolic.progress import log


def built_in_folder() -> Path:
    """Inside the package when it is installed from a wheel; `generated/` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    bundled = package / "_generated"
    return bundled if bundled.is_dir() else package.parent / "generated"


def cache_folder() -> Path:
    return Path(os.environ.get("MPT_CACHE") or user_cache_path("mpt-symbolic"))


def search_path() -> list[Path]:
    chosen = [Path(name) for name in os.environ.get("MPT_KERNELS", "").split(os.pathsep) if name]
    return [*chosen, built_in_folder(), cache_folder()]


def find_module(basis: Basis, part: Part = Part.NONE) -> Path | None:
    """The first intact module for the basis that holds a part."""
    for folder in search_path():
        for file in copies_in(folder, basis):
            source = read_module(file)
            if part in parts_in(source) and is_intact(source):
                return file
    return None


def copies_in(folder: Path, basis: Basis) -> list[Path]:
    """The complete module under its own name, then the others, those of equal bases included."""
    own = folder / f"{module_name(basis)}.py"
    try:
        found = filter(read_name, folder.glob(f"*_{fingerprint(basis)}*.py"))
        return sorted(found, key=lambda file: (file != own, file))
    except OSError:
        return []


def read_module(file: Path) -> str:
    """A module's text, or nothing if it cannot be read."""
    try:
        return file.read_text(encoding="utf-8")
    except (OSError, UnicodeError):
        return ""


def write_module(basis: Basis, folder: Path, part: Part | None = None) -> tuple[Path, bool]:
    """Generate the module with just a part, or else the complete one, into a folder.

    Returns its file, and whether that had to be written.
    """
    from mpt_symbolic.codegen.emission import emit

    source, file = emit(basis, part), folder / f"{module_name(basis, part)}.py"
    if read_module(file) == source:
        return file, False
    with suppress(OSError):  # writing reports a folder that cannot be made
        folder.mkdir(parents=True, exist_ok=True)
    write_text(file, source)
    return file, True


def ensure_module(basis: Basis, part: Part | None = None) -> Path:
    """An intact module with a part, or else with all. It goes to the cache if there is none."""
    if found := find_module(basis, ~Part.NONE if part is None else part):
        return found
    log.info("Deriving the kernels of a new basis.")
    try:
        return write_module(basis, cache_folder(), part)[0]
    except InputError as error:
        if not isinstance(error.__cause__, OSError):
            raise
    return write_module(basis, _scratch_folder(), part)[0]


@cache
def _scratch_folder() -> Path:
    """A private folder for this process, for when the cache cannot be written."""
    folder = tempfile.mkdtemp(prefix="mpt-symbolic-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
