"""Writing files so that a failed or interrupted run leaves the old content in place."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpt_symbolic.errors import InputError


@contextmanager
def replacing(file: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `file` if the block succeeds."""
    named = Path(file)
    try:
        if named.is_char_device() or named.is_fifo():  # a stream has no old content to protect
            yield named
        else:
            yield from _through_scratch(Path(os.path.realpath(named)))
    except BrokenPipeError:  # the reader has all that it wants, which is no fault of the name
        raise
    except OSError as error:
        raise InputError(
            f"cannot write {file}: {error.strerror or error}. "
            "Name a file in a folder that you can write to."
        ) from error


def _through_scratch(target: Path) -> Iterator[Path]:
    scratch = target.parent / f".{secrets.token_hex(6)}{target.suffix}"
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(file: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with the same bytes on every system."""
    with replacing(file) as scratch:
        scratch.write_bytes(text.encode())
