"""Importing a generated module, so that numba can cache what it compiles."""

import importlib.util
import sys
from functools import lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from mpt_symbolic.basis.basis import Basis, Names, Ranges
from mpt_symbolic.basis.library import resolve_basis
from mpt_symbolic.codegen.jet_kernels import JetKernels
from mpt_symbolic.codegen.kernels import DriftKernels, Kernels
from mpt_symbolic.codegen.parts import Part
from mpt_symbolic.codegen.store import ensure_module
from mpt_symbolic.compiling import keep_on_disk


class _SourceOnlyLoader(SourceFileLoader):
    """Bytecode of an earlier file with this name could be stale, and numba would cache it."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def import_module(file: Path, *, keep: bool = True) -> ModuleType:
    """With `keep`, the machine code of its functions is cached on disk."""
    name = f"mpt_symbolic_{file.stem}"
    spec = importlib.util.spec_from_file_location(name, loader=_SourceOnlyLoader(name, str(file)))
    assert spec is not None and spec.loader is not None
    # numba's cache finds a function's module by this name, which must be the same in every run.
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    for public in module.__all__ if keep else ():
        keep_on_disk(getattr(module, public))
    return module


_imported = lru_cache(maxsize=None)(import_module)


def _module(basis: Basis, part: Part) -> ModuleType:
    return _imported(ensure_module(basis, part).resolve())


@lru_cache(maxsize=256)
def load_drift(basis: Basis) -> Kernels:
    """The terms and the drift alone, as raw data and simulations need them."""
    return DriftKernels(basis, _module(basis, Part.NONE))


@lru_cache(maxsize=256)
def load_jets(basis: Basis) -> JetKernels:
    return JetKernels(basis, _module(basis, Part.JETS))


@lru_cache(maxsize=256)
def _kernels(basis: Basis) -> Kernels:
    return Kernels(basis, _module(basis, Part.PATH_EQUATION))


def load_kernels(
    basis: Any = None,
    parameters: Ranges | None = None,
    *,
    diffusion: Any = None,
    inputs: Names | None = None,
) -> Kernels:
    """The compiled kernels of a basis. They are derived and generated if need be.

    Parameters
    ----------
    basis : Basis, str, list or path, optional
        A `Basis`, terms, a built-in name, or a .py file, which is run. The default is "paper".
    parameters : dict, optional
        The range (low, high) of each shape parameter that the terms use.
    diffusion : optional
        One term h² a component, in any form that `basis` takes, for the noise g² = ε²h².
    inputs : str or list, optional
        The names of known inputs that the terms use. The time, t, needs no declaration.

    Returns
    -------
    Kernels
        Θ, G and their derivatives as functions of arrays.

    Raises
    ------
    InputError
        If the terms are dependent or not twice differentiable, or the noise has no path equation.

    Examples
    --------
    >>> load_kernels("cubic").terms([2.0]).tolist()
    [[1.0, 2.0, 4.0, 8.0]]
    """
    return _kernels(resolve_basis(basis, parameters, diffusion=diffusion, inputs=inputs))
