"""Telling the user about long work, always on standard error.

Stages nest, and share one line. A thread redraws it, so its clock runs through long steps.
"""

import logging
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, TextIO, TypeVar

T = TypeVar("T")

# One-line notices ("Compiling ..."). The command line shows them; a program may attach a handler.
log = logging.getLogger("mpt_symbolic")

PATIENCE = 1.0  # seconds; a stage that ends sooner is never shown
REDRAW = 0.25  # seconds between two drawings of the line
WIDTH = 80  # characters, or fewer in a narrow terminal


@dataclass(eq=False)
class Stage:
    """Work under way, of `total` steps if their number is known."""

    name: str
    total: int | None = None
    done: int = 0
    start: float = field(default_factory=monotonic)


_stages: list[Stage] = []  # from the outermost inwards


@contextmanager
def stage(name: str, total: int | None = None) -> Iterator[Stage]:
    """Name the work in a block or a decorated function, for display if it proves long."""
    current = Stage(name, total)
    if not _watched():
        yield current
        return
    line = None if _stages else _Line(sys.stderr)
    _stages.append(current)
    try:
        yield current
    finally:
        if current in _stages:  # an error may have left inner loops unfinished
            del _stages[_stages.index(current) :]
        if line:
            line.close()


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate as a stage whose steps are the items."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with stage(label, total) as current:
        for item in items:
            yield item
            current.done += 1


def in_parallel(tasks: Iterable[Any], jobs: int, label: str, total: int) -> Iterable[Any]:
    """The results of joblib's delayed tasks in order, tracked where the backend allows it."""
    from joblib import Parallel

    try:
        parallel = Parallel(n_jobs=jobs, return_as="generator")
    except ValueError:  # the backend "multiprocessing" hands back all results at once
        parallel = Parallel(n_jobs=jobs)
    return track(parallel(tasks), label, total)


def status(stages: Sequence[Stage], now: float, width: int) -> str:
    """The line: the outermost count among the lasting stages, the innermost name, and the time."""
    lasting = [each for each in stages if now - each.start >= PATIENCE]
    if not lasting:
        return ""
    from tqdm import tqdm

    elapsed = tqdm.format_interval(now - lasting[0].start)
    counted = next((each for each in lasting if (each.total or 0) > 1), None)
    if counted is None:
        return f"[{elapsed}] {lasting[-1].name}"[:width]
    inner = "" if counted is lasting[-1] else lasting[-1].name
    layout = f"[{elapsed}] {{desc}} |{{bar:20}}| {{n}}/{{total}} {{unit}}"
    meter = tqdm.format_meter(
        counted.done, counted.total or 0, 0, prefix=counted.name, unit=inner, bar_format=layout
    )
    return meter.rstrip()[:width]


def _watched() -> bool:
    """Whether a terminal or a notebook shows this work. Workers leave the line to their parent."""
    if threading.current_thread() is not threading.main_thread():
        return False
    if sys.stderr is None or multiprocessing.parent_process():
        return False
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


class _Line:
    """The line on the screen, from the start of the outermost stage to its end."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._shown = ""
        self._lock = threading.Lock()
        self._closed = threading.Event()
        threading.Thread(target=self._redraw, daemon=True).start()
        log.addFilter(self._make_way)

    def close(self) -> None:
        log.removeFilter(self._make_way)
        self._closed.set()
        self._show("")

    def _redraw(self) -> None:
        while not self._closed.wait(REDRAW):
            self._show(status(tuple(_stages), monotonic(), self._width()))

    def _make_way(self, notice: logging.LogRecord) -> bool:
        self._show("")
        return True

    def _width(self) -> int:
        """The last column stays free, since some terminals wrap when it is filled."""
        try:
            columns = os.get_terminal_size(self._stream.fileno()).columns
        except (OSError, ValueError):
            columns = 0
        return min(columns or WIDTH, WIDTH) - 1

    def _show(self, text: str) -> None:
        with self._lock, suppress(OSError, ValueError):  # a lost terminal must not end a fit
            if self._closed.is_set():
                text = ""
            if text != self._shown:
                self._stream.write(f"\r{text.ljust(len(self._shown))}" + ("" if text else "\r"))
                self._stream.flush()
                self._shown = text
