"""Running the package with some of its named constants multiplied, to see whether they matter.

Every top-level statement that depends on such a constant is run again, in the order of import. So
derived constants, default arguments, other modules' imports and compiled code all follow.
"""

import ast
import pkgutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

from numba.core.caching import NullCache
from numba.extending import is_jitted

import mpt_symbolic
from mpt_symbolic.errors import InputError


class _Statement(NamedTuple):
    module: ModuleType
    code: CodeType
    is_import: bool
    names: tuple[str, ...]  # that it binds
    constants: frozenset[str]  # on which they depend


class _Package(NamedTuple):
    """Names are full ones, such as mpt_symbolic.estimation.policy.CONFIDENT."""

    assigned: list[str]  # every constant, derived ones and arrays too
    values: dict[str, float]  # of those that are positive numbers, written out
    sources: dict[str, frozenset[str]]  # the constants on which each top-level name depends
    statements: list[_Statement]


_in_force: dict[str, float] = {}
_bound: dict[tuple[CodeType, frozenset[tuple[str, float]]], dict[str, Any]] = {}


def values() -> dict[str, float]:
    """Of the constants that are written out, by their full names."""
    return _package().values


def compiled_in() -> set[str]:
    """The constants that compiled code holds, so that each new value costs a compilation."""
    jitted = (s for s in _package().statements if is_jitted(getattr(s.module, s.names[0])))
    return set().union(*(each.constants for each in jitted if not each.is_import))


def read_factors(options: Iterable[str]) -> dict[str, float]:
    """Full names and their factors, from NAME=FACTOR with as much of the module as is needed."""
    factors = {}
    for option in options:
        name, _, number = option.partition("=")
        found = [full for full in _package().assigned if f".{full}".endswith(f".{name}")]
        if len(found) != 1:
            fault = f"could be {' or '.join(found)}" if found else "is no constant of the package"
            raise InputError(f"{name!r} {fault}. Give its module and its name, as in module.NAME.")
        try:
            factors[found[0]] = float(number)
        except ValueError:
            raise InputError(f"cannot read {option!r}. Write NAME=2 or NAME=0.5.") from None
    return factors


def scale(factors: Mapping[str, float]) -> None:
    """Put these factors in force in this process, in place of any earlier ones."""
    changed = {name for name, _ in factors.items() ^ _in_force.items()}
    for module, code, is_import, names, constants in _package().statements if changed else ():
        if not changed & constants:
            continue
        key = code, frozenset((name, factors[name]) for name in constants & factors.keys())
        if is_import or key not in _bound:
            exec(code, vars(module))  # the package's own source
            _bound[key] = {name: getattr(module, name) for name in names}
            for name, value in _bound[key].items():
                if (full := f"{module.__name__}.{name}") in factors:
                    _bound[key][name] = _times(value, factors[full])
                elif key[1] and is_jitted(value) and not is_import:
                    value._cache = NullCache()  # numba freezes constants into its cache
        vars(module).update(_bound[key])
    _in_force.clear()
    _in_force.update(factors)


def _times(value: Any, factor: float) -> Any:
    """A whole number stays whole, and a positive one positive."""
    return max(round(value * factor), min(value, 1)) if isinstance(value, int) else value * factor


def read_by(work: Callable[[], object]) -> set[str]:
    """The constants that the functions which `work` calls can see."""
    called: dict[CodeType, str] = {}

    def note(frame: FrameType, *_: object) -> None:
        called[frame.f_code] = frame.f_globals.get("__name__", "")

    sources, earlier = _package().sources, sys.gettrace()
    sys.settrace(note)
    try:
        work()
    finally:
        sys.settrace(earlier)
    names = (f"{home}.{name}" for code, home in called.items() for name in code.co_names)
    return set().union(*(sources.get(name, ()) for name in names))


@cache
def _package() -> _Package:
    for found in pkgutil.walk_packages(mpt_symbolic.__path__, "mpt_symbolic."):
        if not found.name.endswith("__main__"):
            import_module(found.name)
    package = _Package([], {}, {}, [])
    # A module takes its final place in sys.modules when its import ends, so after all it imports.
    for home, module in list(sys.modules.items()):
        file = Path(getattr(module, "__file__", None) or "")
        if not file.is_relative_to(mpt_symbolic.__path__[0]):
            continue
        for node in ast.parse(file.read_text(encoding="utf-8")).body:
            bound = dict(_bindings(node, module, package))
            package.sources.update({f"{home}.{name}": each for name, each in bound.items()})
            if constants := frozenset().union(*bound.values()):
                code = compile(ast.Module([node], []), file, "exec")
                is_import = isinstance(node, ast.ImportFrom)
                package.statements.append(_Statement(module, code, is_import, (*bound,), constants))
    return package


def _bindings(
    node: ast.stmt, module: ModuleType, package: _Package
) -> Iterator[tuple[str, frozenset[str]]]:
    """Each name that a statement binds, with its sources. New constants join the package."""

    def sources(*parts: ast.AST) -> frozenset[str]:
        read = (f"{module.__name__}.{name}" for part in parts for name in _names(part))
        return frozenset().union(*(package.sources.get(name, ()) for name in read))

    if isinstance(node, ast.ImportFrom):
        for alias in node.names:
            found = package.sources.get(f"{node.module}.{alias.name}", frozenset())
            yield alias.asname or alias.name, found
    elif isinstance(node, ast.FunctionDef):  # a decorator may compile it, or cache its results
        yield node.name, sources(node if node.decorator_list else node.args)
    elif isinstance(node, ast.Assign):
        for name in _names(node.targets[0]):
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if not _names(node.value) and type(value) in (int, float) and value > 0:
                package.values[full] = value
            package.assigned.append(full)
            yield name, sources(node.value) | {full}


def _names(node: ast.AST) -> list[str]:
    return [each.id for each in ast.walk(node) if isinstance(each, ast.Name)]
