"""Find the stochastic equation dX = f(X) dt + ε dB behind transition paths and recordings.

The names in `__all__` are the public interface. Each is imported on first use, because SymPy,
numba and SciPy take most of a second to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpt_symbolic.basis.basis import Basis as Basis
    from mpt_symbolic.batching import identify_each as identify_each
    from mpt_symbolic.codegen.kernels import Kernels as Kernels
    from mpt_symbolic.codegen.loading import load_kernels as load_kernels
    from mpt_symbolic.data.reading import read_data as read_data
    from mpt_symbolic.derivation.expansion import Expansion as Expansion
    from mpt_symbolic.derivation.expansion import derive as derive
    from mpt_symbolic.errors import InputError as InputError
    from mpt_symbolic.errors import SolveError as SolveError
    from mpt_symbolic.estimation.constraints import Constraints as Constraints
    from mpt_symbolic.forward.most_probable import TransitionPath as TransitionPath
    from mpt_symbolic.forward.most_probable import most_probable_path as most_probable_path
    from mpt_symbolic.forward.simulation import simulate as simulate
    from mpt_symbolic.identification import identify as identify
    from mpt_symbolic.public.model import Model as Model
    from mpt_symbolic.public.result import Result as Result
    from mpt_symbolic.windows.cutting import cut_windows as cut_windows

_HOMES = {
    "Basis": "basis.basis",
    "Constraints": "estimation.constraints",
    "Expansion": "derivation.expansion",
    "InputError": "errors",
    "Kernels": "codegen.kernels",
    "Model": "public.model",
    "Result": "public.result",
    "SolveError": "errors",
    "TransitionPath": "forward.most_probable",
    "cut_windows": "windows.cutting",
    "derive": "derivation.expansion",
    "identify": "identification",
    "identify_each": "batching",
    "load_kernels": "codegen.loading",
    "most_probable_path": "forward.most_probable",
    "read_data": "data.reading",
    "simulate": "forward.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("mpt-symbolic")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
