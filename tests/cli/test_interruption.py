"""Ctrl-C at the places where Python cannot raise it."""

import ctypes
import signal
import sys
import time

import click
import pytest
from click.testing import CliRunner

from mpt_symbolic.cli.common import Command


@pytest.fixture(autouse=True)
def heeding(monkeypatch):
    monkeypatch.setattr(sys, "unraisablehook", sys.__unraisablehook__)
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    yield
    signal.signal(signal.SIGINT, earlier)


def press(*_):
    signal.raise_signal(signal.SIGINT)


def outcome(work):
    result = CliRunner().invoke(click.command(cls=Command)(work), catch_exceptions=False)
    return result.exit_code, result.output


def test_an_error_that_follows_a_lost_interrupt_is_that_interrupt():
    def work():
        ctypes.CFUNCTYPE(None)(press)()  # as LLVM calls numba back with the compiled code
        raise RuntimeError("no compiled object yet")

    assert outcome(work) == (130, "Interrupted.\n")


def test_work_does_not_go_on_after_a_lost_interrupt():
    def work():
        ctypes.CFUNCTYPE(None)(press)()
        for _ in range(3000):
            time.sleep(0.01)
        click.echo("Done.")

    assert outcome(work) == (130, "Interrupted.\n")


def test_other_errors_pass_and_the_handler_is_restored():
    with pytest.raises(ZeroDivisionError):
        outcome(lambda: 1 / 0)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert sys.unraisablehook is sys.__unraisablehook__
