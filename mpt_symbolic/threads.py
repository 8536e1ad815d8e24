"""How many threads a computation may use, and a map that uses them."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator, ExitStack
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401 - it loads the second BLAS, which must be found too
from threadpoolctl import ThreadpoolController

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


class _SerialBlas(ContextDecorator):
    """Holds BLAS to one thread, until the last of the fits that run side by side has ended.

    Our matrices are small. BLAS's own threads gain little on them, and spin while they wait for
    each other: beside another busy process, that makes a fit several times slower.
    """

    def __init__(self) -> None:
        self._lock, self._limit, self._fits = threading.Lock(), ExitStack(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._fits:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._fits += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._fits -= 1
            if not self._fits:
                self._limit.close()


_libraries = cache(ThreadpoolController)
serial_blas = _SerialBlas()
