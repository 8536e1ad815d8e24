"""Running the package with one of its named constants multiplied, to see whether it matters.

The module is changed as it is imported, so that constants derived from this one, default
arguments, and other modules that import it by name all follow.
"""

import ast
import atexit
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable, Mapping
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import mpt_symbolic
from mpt_symbolic.errors import InputError

PACKAGE = Path(mpt_symbolic.__file__).parent
# A whole number stays whole, and a positive one positive.
_RESCALE = "{0} = max(round({0} * {1}), min({0}, 1)) if isinstance({0}, int) else {0} * {1}"


def read_factors(options: Iterable[str]) -> dict[str, float]:
    """Full names and their factors, from NAME=FACTOR with as much of the module as is needed."""
    factors = {}
    for option in options:
        name, _, number = option.partition("=")
        try:
            factors[_full_name(name)] = float(number)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"cannot read {option!r}. Write NAME=2 or NAME=0.5.") from None
    return factors


def scale(factors: Mapping[str, float]) -> None:
    """Apply the factors in this process, before their modules are imported."""
    if late := [name for name in factors if name.rpartition(".")[0] in sys.modules]:
        raise InputError(f"{late[0]} is in use before any fit. Edit its module instead.")
    if any(map(_is_compiled_in, factors)):
        # numba freezes constants into its cache, which must neither be read nor spoiled.
        from numba.core import config

        os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="mpt-scaled-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        config.reload_config()
    if factors:
        sys.meta_path.insert(0, _Finder(factors))


class _Finder:
    def __init__(self, factors: Mapping[str, float]) -> None:
        self.factors = factors

    def find_spec(self, module: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        split = ((*name.rpartition(".")[::2], factor) for name, factor in self.factors.items())
        own = {constant: factor for home, constant, factor in split if home == module}
        spec = PathFinder.find_spec(module, path) if own else None
        if spec is None or spec.origin is None:
            return None

        class Loader(SourceFileLoader):
            def get_code(self, fullname: str) -> CodeType:  # no bytecode is read or written
                return compile(_rescaled(Path(self.path), own), self.path, "exec")

        spec.loader = Loader(module, spec.origin)
        return spec


def _rescaled(file: Path, factors: Mapping[str, float]) -> ast.Module:
    body = []
    for statement in _statements(file):
        body.append(statement)
        for name in _assigned(statement) & factors.keys():
            body += ast.parse(_RESCALE.format(name, factors[name])).body
    return ast.Module(body, [])


def _statements(file: Path) -> list[ast.stmt]:
    return ast.parse(file.read_text(encoding="utf-8")).body


def _assigned(statement: ast.stmt) -> set[str]:
    nodes = ast.walk(statement) if isinstance(statement, ast.Assign | ast.AnnAssign) else ()
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def _full_name(name: str) -> str:
    names = [
        ".".join([*file.relative_to(PACKAGE.parent).with_suffix("").parts, constant])
        for file in sorted(PACKAGE.rglob("*.py"))
        for statement in _statements(file)
        for constant in _assigned(statement)
    ]
    found = [full for full in names if f".{full}".endswith(f".{name}")]
    if len(found) != 1:
        fault = f"could be {' or '.join(found)}" if found else "is no constant of the package"
        raise InputError(f"{name!r} {fault}. Give its module and its name, as in module.NAME.")
    return found[0]


def _is_compiled_in(name: str) -> bool:
    """Whether a module with compiled code mentions the constant, or is or imports its module."""
    *_, home, constant = name.split(".")
    mention = re.compile(rf"\b{constant}\b|\.{home} import")
    texts = (file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py"))
    return any(re.search(r"@compiled|njit", text) and mention.search(text) for text in texts)
