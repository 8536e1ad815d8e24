"""How many threads a computation may use, and a map that uses them."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """The cores that affinity and a container's quota allow, or fewer if OMP_NUM_THREADS says so.

    One of several jobs gets one thread, so that `jobs` is the number of cores in use.
    """
    from joblib import cpu_count
    from joblib.parallel import get_active_backend

    backend, _ = get_active_backend()
    if backend.nesting_level:
        return 1
    cores: int = cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(asked)) if asked.isdecimal() and int(asked) else cores


def on_threads(function: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """The results in order, of a function that releases the interpreter lock."""
    threads = min(thread_count(), len(items)) if len(items) > 1 else 1  # joblib is slow to import
    if threads == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)
