"""numba compilation with a disk cache that survives damage and read-only installs."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache
from numba.core.sigutils import normalize_signature
from numba.extending import is_jitted

from mpt_symbolic.progress import log

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _announce() -> None:
    log.info("Compiling kernels; later runs reuse them.")


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """numba's own cache raises on a truncated file and never rebuilds it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            loaded = super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise nearly anything
            loaded = None
            with suppress(OSError):
                self.flush()
        # Processes that save different signatures at once can leave one under the other's name.
        if loaded is not None and loaded.signature.args == normalize_signature(sig)[0]:
            return loaded
        _announce()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def keep_on_disk(dispatcher: Any) -> None:
    """Cache a numba function's machine code, if any cache folder can be written."""
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT leaves functions as they are
        return
    with suppress(RuntimeError):
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)


def compiled(function: F) -> F:
    """Compile on first use, with IEEE division and without the interpreter lock."""
    dispatcher = njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
    keep_on_disk(dispatcher)
    return cast(F, dispatcher)
