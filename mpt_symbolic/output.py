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
    if named.is_char_device() or named.is_fifo():  # a stream has no old content to protect
        yield named
        return
    target = named.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write {file}: {error.strerror}. Name a file in a folder that you can write to."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(file: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically, with the same bytes on every system."""
    with replacing(file) as scratch:
        scratch.write_bytes(text.encode())
