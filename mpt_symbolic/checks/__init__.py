"""Statistics of the data, and a model's predictions of the very same statistics."""

from mpt_symbolic.checks.observation import observe

__all__ = ["observe"]
