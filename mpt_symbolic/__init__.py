"""Find the stochastic equation dX = f(X) dt + ε dB behind transition paths and recordings.

The names in `__all__` are the public interface. Each is imported on first use, because SymPy,
numba and SciPy take most of a second to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpt_symbolic.basis.basis import Basis as Basis
    from mpt_symbolic.codegen.kernels import Kernels as Kernels
    from mpt_symbolic.codegen.loading import load_kernels as load_kernels
    from mpt_symbolic.data.reading import read_data as read_data
    from mpt_symbolic.errors import InputError as InputError
    from mpt_symbolic.errors import SolveError as SolveError

_HOMES = {
    "Basis": "basis.basis",
    "InputError": "errors",
    "Kernels": "codegen.kernels",
    "SolveError": "errors",
    "load_kernels": "codegen.loading",
    "read_data": "data.reading",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
