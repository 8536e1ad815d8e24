import io
import logging
import threading

import pytest

from mpt_symbolic import progress
from mpt_symbolic.progress import Stage, log, stage, status, track


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.written = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self.written:
            super().write(text)
            self.written.notify_all()

    def shows(self, text):
        with self.written:
            return self.written.wait_for(lambda: text in self.screen()[-1], timeout=60)

    def screen(self):
        rows = []
        for line in self.getvalue().split("\n"):
            row = ""
            for part in line.split("\r"):
                row = part + row[len(part) :]
            rows.append(row.rstrip())
        return rows


def terminal(monkeypatch):
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    monkeypatch.setattr(progress, "PATIENCE", 0.0)
    monkeypatch.setattr(progress, "REDRAW", 0.01)
    return screen


def test_short_stages_and_counts_of_one_never_show():
    stages = [Stage("Identifying", start=0), Stage("Fitting", 1, 1, 2), Stage("Search", 9, 3, 92.9)]
    assert status(stages[:1], 0.5, 79) == ""
    assert status(stages, 93, 79) == "[01:33] Fitting"


def test_the_outermost_count_keeps_the_bar():
    stages = [Stage("Files", 4, 1, start=0), Stage("Searching", 9, 3, start=1)]
    assert status(stages, 5, 79) == f"[00:05] Files |{'█' * 5:20}| 1/4 Searching"
    assert len(status(stages, 5, 20)) == 20


def test_a_long_step_shows_on_one_line_that_notices_and_the_end_clear(monkeypatch):
    screen = terminal(monkeypatch)
    monkeypatch.setattr(log, "handlers", [logging.StreamHandler(screen)])
    with stage("Identifying"):
        assert screen.shows("Identifying")
        for k in track("abc", "Searching"):
            assert screen.shows(f"{'abc'.index(k)}/3")
        log.warning("Compiling.")
    assert screen.screen() == ["Compiling.", ""]


def test_an_error_ends_unfinished_loops(monkeypatch):
    screen = terminal(monkeypatch)
    steps = track(range(5), "Searching")
    with pytest.raises(KeyboardInterrupt), stage("Identifying"):
        next(steps)
        assert screen.shows("Searching")
        raise KeyboardInterrupt
    assert screen.screen() == [""]
    with stage("Simulating"):
        steps.close()
        assert screen.shows("] Simulating")


def test_a_pipe_gets_nothing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0.0)
    threads = threading.active_count()
    assert [threading.active_count() for _ in track(range(2), "Fitting")] == [threads] * 2
    assert capsys.readouterr().err == ""
