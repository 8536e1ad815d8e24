"""Telling the user about long work, always on standard error."""

import logging
import sys
from collections.abc import Iterable
from typing import Any, TypeVar

T = TypeVar("T")

# One-line notices ("Compiling ..."). The command line shows them; a program may attach a handler.
log = logging.getLogger("mpt_symbolic")

# Work that ends sooner than this many seconds needs no bar.
PATIENCE = 1.0


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Iterate with a progress bar, if standard error is a terminal and the work proves long."""
    if sys.stderr is None or not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, delay=PATIENCE, leave=False)


def in_parallel(tasks: Iterable[Any], jobs: int, label: str, total: int) -> Iterable[Any]:
    """The results of joblib's delayed tasks in order, tracked where the backend allows it."""
    from joblib import Parallel

    try:
        parallel = Parallel(n_jobs=jobs, return_as="generator")
    except ValueError:  # the backend "multiprocessing" hands back all results at once
        parallel = Parallel(n_jobs=jobs)
    return track(parallel(tasks), label, total)
