"""Running generated modules as plain Python, which saves the seconds that numba would take."""

from unittest import mock

import numba

from mpt_symbolic.codegen.kernels import Kernels
from mpt_symbolic.codegen.loading import import_module
from mpt_symbolic.codegen.store import ensure_module


def without_jit():
    return mock.patch.object(numba.config, "DISABLE_JIT", True)


def plain_kernels(basis):
    with without_jit():
        return Kernels(basis, import_module(ensure_module(basis)))
