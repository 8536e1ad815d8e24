"""numba compilation, with a disk cache that is never stale and never fatal.

numba keys its cache on a function's own file, though the machine code also holds every function
that it calls and every constant that it reads. It raises on a truncated cache file, and never
rebuilds it. Mending that takes some of numba's internals, which are used here and nowhere else.
Should a release rename them, every run compiles afresh.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.extending import is_jitted, register_jitable

from mpt_symbolic.progress import log

F = TypeVar("F", bound=Callable[..., Any])

# numba compiles its own versions of what these hold, and its release is in the key already.
LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "scipy"}
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
    "no_cfunc_wrapper": True,  # C's way in, which only `by_address` needs
}


def compiled(function: F) -> F:
    """Compile on first use, with IEEE division and without the interpreter lock."""
    dispatcher = njit(nogil=True, **OPTIONS)(function)
    keep_on_disk(dispatcher)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """For what only compiled functions call. Python's way in would take as long to compile."""
    return cast(F, register_jitable(**OPTIONS)(function))


def keep_on_disk(dispatcher: Any) -> None:
    """Cache a numba function's machine code, if any cache folder can be written."""
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT leaves functions as they are
        return
    # numba raises a RuntimeError if no folder can be written; the others tell of new internals.
    with suppress(RuntimeError, ImportError, AttributeError, TypeError):
        from numba.core.caching import FunctionCache

        function_cache = FunctionCache(dispatcher.py_func)
        function_cache._cache_file = _CheckedFiles(function_cache._cache_file, dispatcher)
        dispatcher._cache = function_cache


def by_address(function: Any, *examples: Any) -> Any:
    """A numba function of such arguments, as an argument for which no caller is compiled anew."""
    if not is_jitted(function):
        return function
    try:
        from numba.core.types import CompileResultWAP
    except ImportError:
        return function
    signature, function = tuple(map(typeof, examples)), _with_c_entry(function)
    function.compile(signature)
    return CompileResultWAP(function.overloads[signature])


@cache
def _with_c_entry(function: Any) -> Any:
    if not function.targetoptions.get("no_cfunc_wrapper"):
        return function
    dispatcher = njit(nogil=True, **OPTIONS | {"no_cfunc_wrapper": False})(function.py_func)
    keep_on_disk(dispatcher)
    return dispatcher


@dataclass(frozen=True)
class _CheckedFiles:
    """numba's files of one function, keyed also on all that goes into its machine code.

    The code is stored with its key. numba's index alone can point to the wrong file, after an
    interrupted save or two at once.
    """

    files: Any
    dispatcher: Any

    def load(self, key: Any) -> Any:
        wanted = key, _digest(self.dispatcher)
        try:
            stored, code = self.files.load(wanted) or (None, None)
        except Exception:  # unpickling damaged bytes can raise nearly anything
            stored = None
            self.flush()
        if stored == wanted:
            return code
        _announce()
        return None

    def save(self, key: Any, code: Any) -> None:
        stored = key, _digest(self.dispatcher)
        with suppress(OSError):
            self.files.save(stored, (stored, code))

    def flush(self) -> None:
        with suppress(OSError):
            self.files.flush()


@cache
def _announce() -> None:
    log.info("Compiling kernels; later runs reuse them.")


def _digest(dispatcher: Any) -> str:
    """Of what is in memory, since a file may have been edited after it was imported."""
    return hashlib.sha256("\n".join(_ingredients(dispatcher, set())).encode()).hexdigest()


def _ingredients(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """A value and all that it refers to, as text that is the same in every run."""
    parts: list[Any] = []
    if is_jitted(value):
        parts = [value.targetoptions, value.py_func]
    elif isinstance(value, FunctionType) and _is_ours(value.__module__) and value not in seen:
        seen.add(value)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        read = _read_from(value.__globals__, sorted(_names(value.__code__)))
        parts = [value.__code__, value.__defaults__, cells, read]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_names, value.co_varnames, value.co_consts]
    elif isinstance(value, type):  # such as a named tuple
        parts = [value.__name__, *(getattr(value, n, ()) for n in ("_fields", "_field_defaults"))]
    elif isinstance(value, np.ndarray):
        parts = [value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    elif isinstance(value, dict):
        parts = sorted(value.items())
    elif isinstance(value, set | frozenset):
        parts = sorted(map(repr, value))
    elif isinstance(value, tuple | list):
        parts = list(value)
    else:
        yield getattr(value, "__name__", None) or repr(value)
    for part in parts:
        yield from _ingredients(part, seen)


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that some code reads, its inner functions included."""
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _read_from(namespace: dict[str, Any], names: list[str]) -> dict[str, Any]:
    """What these names stand for in a namespace, or as attributes of our modules in it."""
    found = {name: namespace[name] for name in names if name in namespace}
    for name, module in list(found.items()):
        if isinstance(module, ModuleType) and _is_ours(module.__name__):
            found[name] = _read_from(vars(module), [other for other in names if other != name])
    return found


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in LIBRARIES
