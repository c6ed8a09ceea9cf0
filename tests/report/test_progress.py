"""Long work shows on a terminal, and nowhere else."""

import io
import sys
import threading

import pytest

from renewalkit.report import progress


class Stream(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal, self.labelled = is_terminal, threading.Event()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        if "solving" in text:
            self.labelled.set()
        return super().write(text)


def test_long_work_shows_its_label(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream := Stream(is_terminal=True))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress.working("solving"):
        assert stream.labelled.wait(60)


@pytest.mark.parametrize(("is_terminal", "quiet"), [(True, 3600), (False, 0)])
def test_short_or_piped_work_shows_nothing(monkeypatch, is_terminal, quiet):
    monkeypatch.setattr(sys, "stderr", stream := Stream(is_terminal))
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    with progress.working("solving"):
        pass
    assert stream.getvalue() == ""
