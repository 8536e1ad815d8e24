"""The libraries of the optional extra `formats`."""

from importlib import import_module
from typing import Any

from mpt_symbolic.errors import InputError


def optional(module: str, source: str, kind: str) -> Any:
    """Import a module, or say how to get it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{source} is {kind}, which needs {module.partition('.')[0]}. Install the extra "
            "'formats': pip install 'mpt-symbolic[formats]'."
        ) from error
