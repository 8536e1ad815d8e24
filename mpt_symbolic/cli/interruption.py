"""Ctrl-C as a `KeyboardInterrupt`, wherever it lands.

In a compiled call numba turns it into a `SystemError`. In one of LLVM's callbacks or in a
finaliser, Python prints it and carries on, and the compilation may then fail with any error.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

RETRY = 0.05  # seconds after which a lost interrupt is sent again: the callback has returned


@contextmanager
def interruptible() -> Iterator[None]:
    """Once Ctrl-C was pressed, the block soon ends, and ends in a `KeyboardInterrupt`."""
    heeded = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not heeded or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed, running = False, True
    retries: list[threading.Timer] = []
    earlier_hook = sys.unraisablehook

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        nonlocal pressed
        pressed = True
        if running:
            raise KeyboardInterrupt

    def resend(lost: "sys.UnraisableHookArgs") -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            retries.append(threading.Timer(RETRY, signal.raise_signal, [signal.SIGINT]))
            retries[-1].start()
        elif not pressed:  # else it is the finaliser of something that was left half made
            earlier_hook(lost)

    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = resend
    try:
        yield
    finally:
        running = False
        for retry in retries:
            retry.cancel()
            retry.join()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt  # the hook stays, for the finalisers that run on exit
        sys.unraisablehook = earlier_hook
