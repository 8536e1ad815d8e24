"""Keeping users' pickles readable. Earlier releases had the public classes in this package."""

from importlib import import_module
from typing import Any


def public_class(name: str) -> type:
    """The class of that name in `public/`, which is looked up only when a pickle is read."""
    homes = {"FreeForm": "free_form", "Model": "model", "Result": "result"}
    kind: type = getattr(import_module(f"mpt_symbolic.public.{homes[name]}"), name)
    return kind


class UnpickledAsPublic:
    """A plain record that comes out of a pickle as the public class of the same name."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if UnpickledAsPublic in type(self).__bases__:
            object.__setattr__(self, "__class__", public_class(type(self).__name__))
