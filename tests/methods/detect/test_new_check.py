"""The check that docs/architecture.md builds needs its module and its entry, and nothing else."""

import re
from pathlib import Path

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
import pandas_interval_sda.dask
from pandas_interval_sda.methods.detect import checks

PAGE = Path(__file__).resolve().parents[3] / "docs" / "architecture.md"
SENTENCE = "amount is negative in 20% of rows"


def sales(shops, with_refunds):
    """Each shop has 200 amounts. In one, the smallest fifth changes sign, which hardly moves the mean or the spread."""
    rng = np.random.default_rng(0)
    amounts = np.sort(rng.exponential(20, (len(shops), 200)))
    amounts[shops.index(with_refunds), :40] *= -1
    return pd.DataFrame({"shop": np.repeat(shops, 200), "amount": amounts.ravel()})


HISTORY, NEW = sales(range(40), 7), sales(range(40, 44), 42)


def add_the_check(patch):
    [source] = re.findall(r"^```py\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    module = {"__package__": checks.__name__}
    exec(source, module)
    patch.setitem(checks.CHECKS, "negatives", module["NEGATIVES"])


@pytest.fixture
def found(monkeypatch):
    add_the_check(monkeypatch)
    return HISTORY.groupby("shop").sda.detect()


def test_the_new_check_flags_a_group_in_its_own_words(found):
    assert found.outliers.tolist() == [7]
    reason = found.reasons().iloc[0]
    assert reason["text"].startswith(SENTENCE)
    assert (reason["aspect"], reason["observed"]) == ("shape", 0.2)


def test_it_runs_on_dask(found):
    lazy = dd.from_pandas(HISTORY, npartitions=3).groupby("shop").sda.detect()
    pd.testing.assert_frame_equal(lazy.reasons(), found.reasons())


def test_a_saved_fit_applies_it_to_new_rows(found, tmp_path):
    found.save(tmp_path / "shops.sda")
    saved = sda.load_detection(tmp_path / "shops.sda")
    assert saved.predict(NEW).query("is_outlier").index.tolist() == [42]
    assert saved.reasons(NEW)["text"].iloc[0].startswith(SENTENCE)


def test_the_report_and_the_plots_show_it(found):
    assert SENTENCE in re.sub(r"<[^>]*>", "", found.to_html())
    [ax] = np.ravel(found.plot.group(7))
    assert "is negative" in ax.get_title()
    plt.close(ax.figure)


def test_an_older_fit_goes_on_without_it(monkeypatch, tmp_path):
    older = HISTORY.groupby("shop").sda.detect()
    older.save(tmp_path / "shops.sda")
    before = older.reasons(NEW, groups=42)
    assert not before["text"].str.contains("negative").any()
    add_the_check(monkeypatch)
    pd.testing.assert_frame_equal(sda.load_detection(tmp_path / "shops.sda").reasons(NEW, groups=42), before)


def test_a_release_without_it_refuses_the_fit(found, monkeypatch, tmp_path):
    found.save(tmp_path / "shops.sda")
    monkeypatch.undo()
    with pytest.raises(sda.errors.FormatError, match="negatives"):
        sda.load_detection(tmp_path / "shops.sda")
