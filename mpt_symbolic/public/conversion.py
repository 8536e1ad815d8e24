"""From a plain record to the class that extends it."""

from dataclasses import fields
from typing import Any, TypeVar

T = TypeVar("T")


def extended(kind: type[T], record: Any, **context: Any) -> T:
    """The record's fields in the subclass `kind`, with the context in which it is shown."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return kind(**values, **context)
