import io
import sys
import threading

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda import _progress
from pandas_interval_sda._progress import Progress
from pandas_interval_sda.datasets import make_intervals

pytest.importorskip("tqdm")


class Terminal(io.StringIO):
    def isatty(self):
        return True


class KernelStream(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.fixture
def shown(monkeypatch):
    """Run some work as if it were slow, and give what it wrote."""

    def run(work, stream=Terminal, quiet_seconds=0):
        monkeypatch.setattr(_progress, "_QUIET_SECONDS", quiet_seconds)
        monkeypatch.setattr(sys, "stderr", stream())
        work()
        return sys.stderr.getvalue()

    monkeypatch.delenv(_progress.SWITCH, raising=False)
    return run


def count():
    with Progress("Counting", 10, "things") as progress:
        progress.advance(3)


def test_slow_work_shows_a_bar_and_erases_it(shown):
    *_, bar, blank, end = shown(count).split("\r")
    assert bar.startswith("Counting:  30%")
    assert (blank.strip(), end) == ("", "")


def test_quick_work_and_redirected_output_stay_silent(shown):
    assert shown(count, quiet_seconds=1000) == shown(count, io.StringIO) == ""


@pytest.mark.parametrize("value", ["0", "off", "False"])
def test_the_switch_turns_bars_off(shown, monkeypatch, value):
    monkeypatch.setenv("SDA_PROGRESS", value)
    assert shown(count) == ""


def test_without_tqdm_there_is_no_bar_and_no_error(shown, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert shown(count) == ""


def test_work_in_another_thread_draws_no_bar(shown):
    thread = threading.Thread(target=count)
    assert shown(lambda: (thread.start(), thread.join())) == ""


def test_a_notebook_gets_the_bar_outside_its_error_stream(shown, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    assert shown(count, KernelStream) == ""
    assert "Counting:  30%" in capsys.readouterr().out


@pytest.mark.parametrize("rows", [100, 700])
def test_a_fit_reports_its_starts_and_then_its_steps(shown, rows):
    starts, _, steps = shown(lambda: make_intervals(rows, 3).sda.imcd(n_starts=40)).partition("Refining")
    assert "40/40" in starts
    assert "1 steps" in steps


def test_an_aggregation_reports_the_rows_that_have_a_group(shown):
    raw = pd.DataFrame({"key": np.repeat([1, 2, np.nan], 50), "x": np.arange(150.0)})
    assert "100/100" in shown(raw.groupby("key").sda.aggregate)
