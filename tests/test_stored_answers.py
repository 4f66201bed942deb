"""A stored fit gives the answers that it gave."""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import InconsistentVersionWarning

import _sda_command
import pandas_interval_sda as sda
from tests.stored import answers

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    ("kind", "ask", "count"),
    [("detection", answers.detection_answers, 3), ("estimator", answers.estimator_answers, 13)],
)
def test_fits_of_an_earlier_release_answer_as_they_did(kind, ask, count):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        stored = pd.read_pickle(STORED / f"{kind}-answers-v1.pickle")
    assert len(stored) == count
    for name, (fit, expected) in stored.items():
        check(ask(fit), expected, name)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning", "ignore:.*fit again")
@pytest.mark.parametrize(("kind", "count"), [("imcd", 2), ("estimator", 13), ("detection", 3), ("checked", 1)])
def test_fits_of_the_latest_release_answer_as_they_did(kind, count):
    stored = pd.read_pickle(STORED / "answers-0a00c66.pickle")[kind]
    assert len(stored) == count
    for name, (fit, expected) in stored.items():
        ask = getattr(answers, f"{kind}_answers")
        check(ask(WithoutBands(fit) if kind in ("detection", "checked") else fit), expected, name)


class Opening(str):
    """Equals any sentence that is the same up to its band."""

    __hash__ = str.__hash__

    def __eq__(self, other):
        return str(self).partition(", where")[0] == str(other).partition(", where")[0]


class WithoutBands:
    """A fit of format version 2, whose bands of levels and spreads grew with the values that they judged.

    Those are corrected, so here any will do. All else must be as it was.
    """

    def __init__(self, fit):
        self.fit = fit

    def __getattr__(self, name):
        return getattr(self.fit, name)

    def reasons(self, new=None):
        table = self.fit.reasons(new).astype(object)
        for line in np.flatnonzero(table["aspect"].isin(["level", "spread"])):
            table.iloc[line, [4, 5]] = None
            table.iloc[line, 7] = Opening(table.iloc[line, 7])
        return table

    def episodes(self, new=None):
        table = self.fit.episodes(new)
        return table.assign(text=pd.Series(map(Opening, table["text"]), dtype=object))


def check(given, expected, name):
    for call, values in expected.items():
        same = [v if isinstance(v, str | bool) else pytest.approx(v, 1e-7, 1e-9, nan_ok=True) for v in values]
        same = [None if new is None else old for new, old in zip(given[call], same, strict=True)]
        assert given[call] == same, (name, call)


@pytest.mark.filterwarnings("ignore:.*fit again")
def test_a_detection_with_every_check_answers_as_it_did_from_its_pickle_and_its_file():
    pickled, expected = pd.read_pickle(STORED / "detection-v2.pickle")
    for name, found in {"pickle": pickled, "file": sda.load_detection(STORED / "detection-v1.sda")}.items():
        check(answers.checked_answers(WithoutBands(found)), expected, name)


@pytest.mark.filterwarnings("ignore:.*fit again")
def test_a_detection_of_format_version_3_answers_as_it_did():
    expected = json.loads((STORED / "detection-v3.json").read_text(encoding="utf-8"))
    check(answers.checked_answers(sda.load_detection(STORED / "detection-v3.sda")), expected, "file")


def test_a_fit_that_the_command_saved_remembers_how_its_rows_were_read(tmp_path, capsys):
    """It was fitted to 20 days of `when;temp`, with the day first, decimal commas, and -999 for no value."""
    rows = [f"03/04/2024 {hour:02}:00;{'-999' if hour % 2 else f'2{hour % 3},5'}" for hour in range(24)]
    (tmp_path / "day.csv").write_text("\n".join(["when;temp", *rows]))
    fit = ["--fit", str(STORED / "command-v1.sda"), "--fail-on-flag"]
    assert _sda_command.main(["detect", str(tmp_path / "day.csv"), *fit]) == 3
    assert re.search("2024-04-03.*temp is missing in 50% of rows", capsys.readouterr().out)


def test_a_fit_that_the_command_saved_remembers_its_zone_and_how_many_rows_lacked_a_key(tmp_path, capsys):
    """It was fitted to 20 days in Tokyo of hourly `when,site,temp`, where every fourth row had no site."""
    hours = pd.date_range("2024-03-21 15:00", periods=24, freq="h", tz="UTC")
    temps = np.random.default_rng(1).normal(20, 2, 24).round(1)
    line = ["detect", str(tmp_path / "day.csv"), "--fit", str(STORED / "command-v2.sda"), "--fail-on-flag"]
    for sites, code in ((["north"] * 3 + [""], 0), (["north"] + [""] * 11, 3)):
        rows = pd.DataFrame({"when": hours, "site": (sites * 6)[:24], "temp": temps})
        rows.to_csv(tmp_path / "day.csv", index=False)
        assert _sda_command.main(line) == code
    assert "'site' has no value in 22 of 24 rows" in capsys.readouterr().out


def test_a_guarded_fit_answers_as_it_did():
    fit, expected = pd.read_pickle(STORED / "imcd-v4.pickle")
    check(answers.imcd_answers(fit), expected, "version 4")
    assert "The guard acted: 12 fitted rows" in repr(fit)


def test_a_cellwise_fit_answers_as_it_did():
    fit, expected = pd.read_pickle(STORED / "cellmcd-v1.pickle")
    check(answers.cellwise_answers(fit), expected, "version 1")


def test_a_bootstrap_opens_whole():
    found = pd.read_pickle(STORED / "bootstrap-v1.pickle")
    assert (found.n_resamples, found.n_failed) == (10, 0)
    assert (found.flag_rate[:12] > 0.5).all()
    assert found.to_frame().loc["center", "estimate"].abs().max() < 0.5


def test_a_monitor_answers_as_it_did_from_its_pickle_and_its_file():
    pickled, expected = pd.read_pickle(STORED / "monitor-v1.pickle")
    sample = json.loads((STORED / "verdict-v1.json").read_text(encoding="utf-8"))
    assert sample["alerts"]
    for name, monitor in {"pickle": pickled, "file": sda.load_monitor(STORED / "monitor-v1.sda")}.items():
        given, verdict = answers.monitor_answers(monitor)
        check(given, expected, name)
        written = json.loads(verdict.to_json())
        assert written | {"alerts": None} == sample | {"alerts": None}
        assert written["alerts"] == [pytest.approx(alert) for alert in sample["alerts"]]
