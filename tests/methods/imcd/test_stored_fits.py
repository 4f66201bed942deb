"""Fits that were pickled once, in each version of the format, and are never written again."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pandas_interval_sda.errors import FormatError
from pandas_interval_sda.methods.imcd import state
from pandas_interval_sda.methods.imcd.result import restore_result

STORED = Path(__file__).parents[2] / "stored"


def raw_rows(groups):
    steps = np.arange(groups * 12)
    values = {"a": np.sin(steps) + np.cos(steps // 12 * 2.0), "b": np.cos(steps**2) * (2 + np.sin(steps // 12))}
    return pd.DataFrame(values, index=steps // 12)


def frame():
    days = raw_rows(16).groupby(level=0).sda.aggregate(latent="triangular").assign(staff=3)
    days.loc[4, "b"], days.loc[9, "a"] = pd.NA, days.loc[9, "a"] + 20
    return days


def fit():
    return frame().sda.imcd(cutoff="f", missing="marginal", consistent=True)


def test_a_fit_of_version_2_opens_whole():
    stored = pd.read_pickle(STORED / "imcd-v2.pickle")
    pd.testing.assert_frame_equal(stored.to_frame(), fit().to_frame())
    assert stored.outliers[0] == 9
    assert repr(stored) == repr(fit())
    assert stored._columns.to_frame().sda.count.equals(frame().sda.count)


def test_a_fit_of_version_1_scores_a_group_alike_in_any_batch():
    stored, raw = pd.read_pickle(STORED / "imcd-v1.pickle"), raw_rows(20).loc[16:]
    assert_allclose(stored.explain().sum(axis=1), stored.squared_distances)
    assert stored.is_outlier.equals((stored.squared_distances > stored.threshold).rename("is_outlier"))
    alone = [stored.predict(rows.groupby(level=0).sda.aggregate()) for _, rows in raw.groupby(level=0)]
    pd.testing.assert_frame_equal(pd.concat(alone), stored.predict(raw.groupby(level=0).sda.aggregate()), rtol=1e-9)
    again = stored.predict(raw_rows(16).loc[:7].groupby(level=0).sda.aggregate())
    assert_allclose(again["squared_distances"], stored.squared_distances[:8], rtol=1e-9)


def test_a_fit_of_a_later_version_is_refused():
    with pytest.raises(FormatError, match="Upgrade"):
        restore_result(state.VERSION + 1, {})
