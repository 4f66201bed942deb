"""What the scores and the flags of ``detect()`` do and do not depend on."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pandas_interval_sda.errors import DataWarning, TooFewRowsError
from tests.helpers import raw_rows, seeds


def detect(rows, **options):
    return rows.groupby("group").sda.detect(**options)


def messy(groups, seed, sizes=(1, 40)):
    rows, rng = raw_rows(groups, seed, sizes), np.random.default_rng(seed)
    rows["rain"] = rng.exponential(size=len(rows)) * (rng.random(len(rows)) < 0.02)
    rows["stars"] = rng.integers(1, 4, len(rows))
    rows["c"] = np.exp(10 * rows["c"] - 30).mask(rows["group"] % 7 == 0)
    return rows.assign(a=rows["a"].mask(rng.random(len(rows)) < 0.1))


def check_units_and_order(rows, seed):
    changed = rows.assign(a=rows["a"] * 1e9, b=1e6 - rows["b"], c=rows["c"] * 1e-9, rain=rows["rain"] * 25.4)
    changed = changed.assign(stars=rows["stars"] * 0.1 + 0.7, group=-rows["group"])
    changed = changed.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    assert_allclose(detect(changed).scores[::-1], detect(rows).scores, atol=1e-5, rtol=1e-5)


@settings(max_examples=15)
@given(seeds, st.integers(10, 150))
def test_scores_do_not_depend_on_units_or_on_any_order(seed, groups):
    check_units_and_order(messy(groups, seed), seed)


@pytest.mark.parametrize(("factor", "shift"), [(1e300, 0), (1e-300, 0), (10, 1e9)])
def test_nor_on_the_most_extreme_units(factor, shift):
    rows = raw_rows(40)
    assert_allclose(detect(rows.assign(c=rows["c"] * factor + shift)).scores, detect(rows).scores, atol=0.01)


def test_nor_do_they_among_thousands_of_groups():
    check_units_and_order(messy(6000, 0, (1, 6)), 0)


@settings(max_examples=25)
@given(seeds, st.integers(8, 40), st.integers(1, 5), st.sampled_from([0, 0.6]), st.sampled_from([1, 2, 1000]))
def test_every_group_with_a_value_gets_a_finite_score_and_shares(seed, groups, most, gaps, distinct):
    rng = np.random.default_rng(seed)
    keys = np.repeat(np.arange(groups), rng.integers(1, most + 1, groups))
    values = rng.integers(distinct, size=(len(keys), 3)) ** 3.0
    values[:, 1:][(rng.random((len(keys), 2)) < gaps) & (keys[:, None] > 0)] = np.nan
    found = detect(pd.DataFrame(values).assign(group=keys))
    assert np.isfinite(found.scores).all()
    assert found.p_values.between(0, 1).all()
    assert_allclose(found.explain().sum(axis=1), 1)
    assert (found.explain() >= 0).all(axis=None)
    assert "nan" not in repr(found)


@pytest.mark.parametrize("value", [1e15, -9.97e36, 1.7e308])
def test_one_wild_value_is_flagged_and_hides_no_other_group(value):
    rows = raw_rows()
    rows.loc[rows["group"] == 7, "c"] += 1
    rows.loc[rows.index[-1], "c"] = value
    found = detect(rows)
    assert found.outliers[:2].tolist() == [119, 7]
    assert np.isfinite(found.scores).all()
    assert f"{value:.3g}" in found.reasons()["text"].iloc[0]


@pytest.mark.parametrize("extra", [lambda r: 5.0, lambda r: r["b"], lambda r: 32 - 1.8 * r["a"]])
def test_a_constant_or_repeated_column_changes_no_score(extra):
    rows = messy(100, 1)
    assert_allclose(detect(rows.assign(extra=extra)).scores, detect(rows).scores, atol=1e-5)


def test_a_column_that_is_the_sum_of_others_raises_no_alarm_until_it_is_broken():
    rows = raw_rows(200).assign(total=lambda rows: rows["a"] + rows["b"] / 10)
    assert len(detect(rows).outliers) <= 2
    rows.loc[rows["group"] == 7, "total"] += 1
    assert detect(rows).outliers[0] == 7


def test_columns_may_outnumber_the_groups():
    rng, keys = np.random.default_rng(0), np.repeat(np.arange(30), 20)
    rows = pd.DataFrame(rng.normal(size=(30, 80))[keys] + rng.normal(size=(600, 80))).assign(group=keys)
    rows.loc[keys == 7, range(10)] += 6
    assert detect(rows, fdr=0.02).outliers.tolist() == [7]


def test_equal_rows_have_no_outliers():
    assert not detect(raw_rows(30).assign(a=1.0, b=0.0, c=0.1)).is_outlier.any()


def test_groups_of_one_row_are_judged_as_points():
    rows = raw_rows(300, sizes=(1, 1))
    rows.loc[7, ["a", "b"]] = [22, 480]
    assert detect(rows).outliers[0] == 7


def test_the_same_mean_is_unusual_in_a_large_group_and_not_in_a_small_one():
    rng = np.random.default_rng(0)
    keys = np.repeat(np.arange(200), np.tile([2, 400], 100))
    rows = pd.DataFrame({"group": keys, "x": rng.normal(size=len(keys))})
    for group in (0, 1):
        rows.loc[keys == group, "x"] += 0.6 - rows.loc[keys == group, "x"].mean()
    assert detect(rows).is_outlier[[0, 1]].tolist() == [False, True]


@pytest.mark.parametrize(("size", "gap"), [(1, 25), (2, 12), (4, 7)])
def test_a_handful_of_rows_that_are_all_far_out_is_flagged(size, gap):
    keys = np.repeat(np.arange(1000), np.tile([size, 50], 500))
    rows = pd.DataFrame({"group": keys, "x": np.random.default_rng(0).normal(size=len(keys)) + gap * (keys == 0)})
    assert detect(rows).outliers.tolist() == [0]


def test_rows_dealt_at_random_make_hardly_any_group_unusual():
    rng = np.random.default_rng(0)
    keys = np.repeat(np.arange(1500), rng.geometric(0.03, 1500))
    values = np.column_stack([rng.lognormal(size=(len(keys), 2)), rng.random(len(keys)) < 0.1])
    assert detect(pd.DataFrame(values).assign(group=keys)).is_outlier.mean() < 0.005


def test_a_group_is_judged_on_the_cells_that_it_has():
    rows = raw_rows()
    rows.loc[rows["group"].isin([7, 8]), ["a", "b"]] = np.nan
    rows.loc[rows["group"] == 7, "c"] += 1
    found = detect(rows, ignore="gaps")
    assert found.is_outlier[[7, 8]].tolist() == [True, False]
    assert found.explain().loc[7].tolist() == [0, 0, 1, 0]


def test_a_mostly_zero_column_does_not_take_over():
    rows, rng = raw_rows(400), np.random.default_rng(1)
    wet = rng.random(400) < 0.2
    rows["rain"] = wet[rows["group"]] * rng.exponential(size=len(rows)) * (rng.random(len(rows)) < 0.3)
    rows.loc[rows["group"] == 7, "c"] += 2
    found = detect(rows)
    assert found.is_outlier[wet].mean() < 1 / 3
    assert found.outliers[0] == 7


def test_few_clean_groups_are_flagged():
    assert np.mean([detect(raw_rows(200, seed)).is_outlier.mean() for seed in range(10)]) < 0.02


@pytest.mark.parametrize("fdr", [0.02, 0.3])
def test_flags_are_benjamini_and_hochbergs_and_come_most_unusual_first(fdr):
    rows = raw_rows(200)
    rows["c"] += np.where(rows["group"] < 20, rows["group"] * 0.06, 0)
    found = detect(rows, fdr=fdr)
    expected = found.scores[stats.false_discovery_control(found.p_values) <= fdr].sort_values(ascending=False)
    assert len(expected) > 1
    assert found.outliers.tolist() == detect(rows).outliers_at(fdr).tolist() == expected.index.tolist()
    assert found.is_outlier.sum() == len(expected)


def test_a_lower_support_fraction_finds_a_larger_unusual_minority():
    rows = raw_rows(300)
    rows.loc[rows["group"] < 90, "c"] += 1.5
    found = [detect(rows, support_fraction=share).is_outlier[:90].mean() for share in (0.5, 0.9)]
    assert found[0] > 0.9 > 0.1 > found[1]
    rows.loc[rows["group"].between(60, 89), "c"] -= 1.5
    assert "A lower support_fraction flags more" in repr(detect(rows))
    assert "support_fraction" not in repr(detect(rows[rows["group"] >= 55]))


@pytest.fixture(scope="module")
def sites():
    north, south = raw_rows(60, 1), raw_rows(60, 2)
    south["c"] += 2
    north.loc[north["group"] == 7, "c"] += 2
    return pd.concat([north.assign(site="north"), south.assign(site="south")], ignore_index=True)


def test_within_compares_a_group_only_with_its_own_kind(sites):
    found = sites.groupby(["site", "group"]).sda.detect(within="site")
    assert found.outliers[0] == ("north", 7)
    assert not sites.groupby(["site", "group"]).sda.detect().is_outlier["north", 7]
    for site, rows in sites.groupby("site"):
        assert_allclose(found.scores[site], detect(rows).scores)


@pytest.mark.parametrize("within", [["site", "year"], ("year", "site")])
def test_within_takes_several_keys_and_missing_ones(sites, within):
    rows = sites.assign(year=2024, site=sites["site"].replace("south", None))
    found = rows.groupby(["year", "site", "group"], dropna=False).sda.detect(within=within)
    assert_allclose(found.scores, sites.groupby(["site", "group"]).sda.detect(within="site").scores)


def test_a_kind_with_too_few_groups_is_named_and_not_scored(sites):
    rows = sites[(sites["site"] == "north") | (sites["group"] < 3)]
    with pytest.warns(DataWarning, match="No score for 3 groups whose 'site' is 'south'.* at least"):
        found = rows.groupby(["site", "group"]).sda.detect(within="site")
    assert found.scores.isna().groupby("site").sum().tolist() == [0, 3]
    assert "No score for 3 groups" in repr(found)
    with pytest.raises(TooFewRowsError, match=r"of the same 'group'.*no kind has more than 2"):
        sites.groupby(["site", "group"]).sda.detect(within="group")
