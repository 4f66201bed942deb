"""``reasons()`` names what was planted, in numbers that can be checked against the frame."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import SingularWarning
from tests.helpers import from_arrays, kinds, random_frame, seeds

UNITS = np.array([1, 1000, 0.01, 5])
FIELDS = ["column", "aspect", "direction", "observed", "typical_low", "typical_high", "share", "text"]


def planted(seed, skewed, groups=300, size=80, each=10):
    """Four columns that follow one factor; `each` groups get a low level, a wide spread and a broken relation."""
    rng = np.random.default_rng(seed)
    factor = rng.normal(size=groups)
    factor[2 * each : 3 * each] = rng.choice([-1, 1], each) * rng.uniform(1.2, 1.8, each)
    levels = factor[:, None] + rng.normal(0, 0.2, (groups, 4))
    noise = rng.gamma(3, size=(groups, size, 4)) - 3 if skewed else rng.normal(size=(groups, size, 4))
    noise *= 0.4 / noise.std()
    truth = []
    for group, column in enumerate(rng.integers(4, size=3 * each)):
        if group < each:
            levels[group, column] = -6
            truth.append(("level", "low"))
        elif group < 2 * each:
            noise[group, :, column] *= 6
            truth.append(("spread", "high"))
        else:
            # Half of these stay at the mean while the others move, so Shapley values do not point to them.
            levels[group, column] = -factor[group] * (group % 2)
            truth.append(("relation", "low" if factor[group] > 0 else "high"))
        truth[-1] = ("abcd"[column], *truth[-1])
    values = (levels[:, None] + noise).reshape(-1, 4) * UNITS + 50
    return pd.DataFrame(values, columns=list("abcd")).groupby(np.repeat(np.arange(groups), size)), truth


@pytest.mark.parametrize("latent", ["kde", "cell"])
@pytest.mark.parametrize("skewed", [False, True])
def test_the_first_reason_names_what_was_planted(latent, skewed):
    right = []
    for seed in range(3):
        grouped, truth = planted(seed, skewed)
        reasons = grouped.sda.aggregate(latent=latent).sda.imcd(n_starts=20).reasons()
        first = reasons.loc[~reasons.index.duplicated() & (reasons.index < len(truth)), FIELDS[:3]]
        assert not reasons["observed"].between(reasons["typical_low"], reasons["typical_high"]).any()
        right += [tuple(found) == truth[group] for group, *found in first.itertuples()]
    assert len(right) >= 70
    assert np.mean(right) >= 0.95


def test_the_numbers_are_the_frames_own(cars):
    fit = cars.sda.imcd(level=0.9)
    reasons, typical = fit.reasons(), cars[fit.support & ~fit.is_outlier].sda.center
    assert reasons.columns.tolist() == FIELDS
    assert reasons.index.unique().equals(fit.outliers)
    ferrari, shapley = reasons.loc["Ferrari"].iloc[0], fit.explain().loc["Ferrari"]
    assert ferrari[FIELDS[:4]].tolist() == ["TopSpeed", "level", "high", cars.loc["Ferrari", "TopSpeed"].center]
    assert_allclose(ferrari[FIELDS[4:6]].tolist(), typical["TopSpeed"].quantile([0.025, 0.975]))
    assert ferrari["share"] == pytest.approx(shapley["TopSpeed"] / shapley.clip(lower=0).sum())
    assert reasons.loc["HondaNSK", "text"].startswith("EngCap is low for its other columns: centered at 3,078")


def test_the_band_of_a_relation_is_the_regression_on_the_other_columns():
    rng = np.random.default_rng(0)
    x = rng.normal(size=2000)
    fit = from_arrays(np.c_[x, 100 + 30 * x + rng.normal(0, 2, 2000)]).sda.imcd(cutoff="adjbox", n_starts=10)
    [reason] = fit.reasons(from_arrays(np.array([[0.5, 145.0], [0, 100]]))).itertuples()
    assert reason[:5] == (0, "x1", "relation", "high", 145)
    assert_allclose([reason.typical_low, reason.typical_high], [115 - 3.92, 115 + 3.92], atol=0.4)


def test_a_cells_own_latent_gives_its_mean_and_standard_deviation():
    values = np.random.default_rng(0).uniform(size=(40, 2000))
    values[0], values[1] = values[0] ** 4, values[1].round()
    frame = (
        pd.Series(values.ravel(), name="x")
        .groupby(np.repeat(np.arange(40), 2000))
        .sda.aggregate("minmax", latent="cell")
    )
    reasons = frame.sda.imcd().reasons().loc[[0, 1]]
    assert reasons[FIELDS[1:3]].to_numpy().tolist() == [["level", "low"], ["spread", "high"]]
    assert_allclose(reasons["observed"], [values[0].mean(), values[1].std()], rtol=0.02)


def test_a_long_tail_is_a_wide_spread_although_it_moves_the_center():
    rng = np.random.default_rng(0)
    lower, upper = rng.normal(0, 1, 60), rng.normal(100, 10, 60)
    upper[:4], lower[4], upper[4] = 300, 150, 300
    frame = pd.Series(sda.SymbolicInterval.from_bounds(lower, upper), name="delay")
    assert frame.sda.imcd().reasons().loc[range(5), "aspect"].tolist() == ["spread"] * 4 + ["level"]


def test_a_row_off_an_exact_relation_is_told_what_the_relation_gives():
    points = np.random.default_rng(0).normal(size=(60, 2)) @ [[1, 0, 2], [0, 1, 1]]
    points[0] = 0.5, -0.25, 1.5
    with pytest.warns(SingularWarning, match="exact fit"):
        reason = from_arrays(points).sda.imcd().reasons().loc[0]
    assert reason[FIELDS[:3]].tolist() == ["x2", "relation", "high"]
    assert_allclose(reason[FIELDS[3:7]].tolist(), [1.5, 0.75, 0.75, 1])


@settings(max_examples=15)
@given(seeds, kinds)
def test_every_flagged_row_has_reasons_that_agree_with_their_numbers(seed, kind):
    frame = random_frame(30, 1 + seed % 3, seed, kind)
    if frame.shape[1] > 1:
        frame.iloc[:5, 0] = pd.NA
    fit = frame.sda.imcd(cutoff="chi2", level=0.9, support_fraction=1, missing="marginal", reweight=False)
    reasons = fit.reasons()
    assert reasons.index.unique().equals(fit.outliers)
    assert np.isfinite(reasons[FIELDS[3:7]]).all(axis=None)
    high = reasons["direction"] == "high"
    outside = np.where(
        high, reasons["observed"] > reasons["typical_high"], reasons["observed"] < reasons["typical_low"]
    )
    assert (outside != reasons["text"].str.contains(" side")).all()
    for _, shares in reasons.groupby(level=0)["share"]:
        assert shares.is_monotonic_decreasing
        assert 0 < shares.sum() <= 1 + 1e-9
    pd.testing.assert_frame_equal(fit.reasons(frame), reasons)
    assert fit.reasons(frame[~fit.is_outlier]).columns.tolist() == FIELDS


def test_units_follow_the_numbers_in_an_overview():
    fit = sda.datasets.make_intervals(100, 3, contamination=0.03).sda.imcd()
    [entry] = fit._overview(replace(fit._view(), units={"x1": "°C"}), most=1).entries
    assert entry.reasons[0].text.count(" °C") == 2


def test_a_range_that_does_not_follow_the_other_ranges_is_a_relation():
    rng = np.random.default_rng(0)
    ranges = rng.normal(10, 2, (300, 1)) + rng.normal(0, 0.2, (300, 3))
    fit = from_arrays(rng.normal(0, 0.01, (300, 3)), ranges).sda.imcd(cutoff="adjbox", n_starts=10)
    reason = fit.reasons(from_arrays(np.zeros((1, 3)), np.array([[8, 8, 12.0]]))).iloc[0]
    assert reason["text"].startswith("x2 varies widely for its other columns: a range of 12")
    assert reason["aspect"] == "relation"
    assert 7.2 < reason["typical_low"] < 8 < reason["typical_high"] < 8.8
