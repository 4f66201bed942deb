"""What both results say of their groups: bands that hold only what is possible, and new rows under the fitted ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, DataWarning

GROUP = np.arange(60).repeat(40)


def band(rows, aspect, new=None):
    reasons = rows.groupby("group").sda.detect().reasons(new, groups=0)
    return reasons.query("aspect == @aspect")[["typical_low", "typical_high"]].iloc[0].tolist()


def test_the_band_of_a_boolean_ends_at_all_true():
    shares = np.append(0.3, np.random.default_rng(0).choice([0.9, 0.95, 1, 1], 59))
    rows = pd.DataFrame({"group": GROUP, "ok": np.tile(np.arange(40), 60) < 40 * shares[GROUP]})
    assert band(rows, "level")[1] == 1


def test_the_band_of_a_size_runs_between_whole_rows():
    rng = np.random.default_rng(0)
    group = np.arange(60).repeat([4, *rng.poisson(80, 59)])
    low, high = band(pd.DataFrame({"group": group, "x": rng.normal(size=len(group))}), "size")
    assert low % 1 == high % 1 == 0 and low < 80 < high


def test_the_band_of_gaps_starts_at_none_since_few_are_no_fault():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(len(GROUP)) < np.where(GROUP, 0.3, 0.95), np.nan, rng.normal(size=len(GROUP)))
    low, high = band(pd.DataFrame({"group": GROUP, "x": x}), "gaps")
    assert low == 0 and 0.3 < high < 0.6


def test_a_negative_new_group_does_not_move_the_band_of_what_was_never_negative():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"group": GROUP, "rain": rng.exponential(1, 60)[GROUP] * rng.uniform(0.5, 1.5, len(GROUP))})
    assert band(rows, "level", rows[:40].assign(rain=rng.normal(-50, 0.2, 40)))[0] == 0


def test_predict_needs_rows():
    found = pd.Series(np.random.default_rng(0).normal(size=len(GROUP))).groupby(GROUP).sda.detect()
    for result in (found, sda.datasets.make_intervals(30, 2).sda.imcd()):
        with pytest.raises(DataTypeError, match="needs new rows"):
            result.predict(None)


def test_flagged_rows_are_no_part_of_what_is_typical_even_in_the_support():
    data = sda.datasets.make_intervals(200, 1, contamination=0.01, shift="both")
    fit = data.sda.imcd(support_fraction=1, reweight=False, cutoff="chi2")
    data.loc[199, "x1"] += 20
    reason = fit.reasons(data[199:]).iloc[0]
    typical = data.loc[~fit.is_outlier, "x1"].sda.center
    assert_allclose([reason["typical_low"], reason["typical_high"]], typical.quantile([0.025, 0.975]))


def test_a_new_row_is_less_surprising_than_a_fitted_one_at_the_same_distance():
    """It had no part in the estimate, whose error adds to its distance."""
    data = sda.datasets.make_intervals(40, 3)
    fit = data.sda.imcd(cutoff="fdr")
    far = fit.p_values.between(0.02, 0.3)
    assert far.any() and (fit.predict(data)["p_values"] > fit.p_values)[far].all()


def test_a_row_with_no_distance_has_no_reason():
    data = sda.datasets.make_intervals(40, 3)
    data.loc[3, "x1"] = None
    with pytest.warns(DataWarning, match="missing cell"):
        fit = data.sda.imcd()
    assert set(fit.reasons(groups=[3, 4]).index) == {4}
