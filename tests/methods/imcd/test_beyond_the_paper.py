"""Shapes within cells, the calibrated cutoff, regularization, explanations and new rows."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.designs import grouped_normal_values, wide_frame
from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.errors import ColumnError
from tests import helpers
from tests.helpers import curves, kinds, random_frame, seeds


def test_two_modes_are_seen_only_with_a_latent_for_each_cell():
    rng = np.random.default_rng(0)
    values = rng.uniform(-1, 1, (100, 400))
    values[:3] = np.sign(values[:3]) * rng.uniform(0.8, 1, (3, 400))
    values = values * rng.uniform(0.95, 1.05, (100, 1)) + np.r_[0, 0, 0, rng.normal(0, 0.05, 97)][:, None]
    grouped = pd.Series(values.ravel()).groupby(np.repeat(np.arange(100), 400))
    assert set(grouped.sda.aggregate(latent="cell").sda.imcd().outliers[:3]) == {0, 1, 2}
    assert not grouped.sda.aggregate(latent="kde").sda.imcd().is_outlier[:3].any()


def test_a_concat_of_two_aggregates_is_fitted_with_each_cells_latent():
    parts = [grouped_normal_values(15, 2, 50, seed).groupby("group").sda.aggregate() for seed in (0, 1)]
    frame = pd.concat(parts, ignore_index=True)
    raw = frame.sda.imcd(cutoff="chi2").raw
    assert_allclose(raw.covariance, helpers.covariance(curves(frame[raw.support])), atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*the subset leaves out only")
def test_fdr_flags_are_benjamini_and_hochbergs():
    for share, level in itertools.product([0, 0.05, 0.2], [0.01, 0.05, 0.3]):
        fit = make_intervals(300, 4, contamination=share).sda.imcd(cutoff="fdr", level=level)
        assert fit.is_outlier.tolist() == (stats.false_discovery_control(fit.p_values) <= level).tolist()


@pytest.mark.parametrize("cutoff", ["fdr", "farness"])
def test_p_values_of_clean_rows_are_about_uniform(cutoff):
    p_values = make_intervals(5000, 5, latent="triangular").sda.imcd(cutoff=cutoff).p_values
    assert stats.kstest(p_values, "uniform").statistic < 0.03
    assert 0.005 < (p_values < 0.01).mean() < 0.016


def test_fdr_finds_many_range_outliers_where_farness_does_not():
    data = make_intervals(500, 5, contamination=0.2, shift="range", latent="triangular")
    flagged = data.sda.imcd(cutoff="fdr").is_outlier
    assert flagged[data["is_outlier"]].all()
    assert flagged[~data["is_outlier"]].sum() <= 10


def test_fdr_flags_few_clean_rows_in_small_samples():
    shares = [make_intervals(40, 8, random_state=s).sda.imcd(cutoff="fdr").is_outlier.mean() for s in range(60)]
    assert np.mean(shares) <= 0.01


def test_fdr_works_with_a_latent_for_each_cell():
    raw = grouped_normal_values(300, 3, 100, seed=0)
    raw.loc[raw["group"] < 15, "x1"] += 8
    flagged = raw.groupby("group").sda.aggregate(latent="cell").sda.imcd(cutoff="fdr").is_outlier
    assert flagged[:15].all()
    assert flagged[15:].sum() <= 4


def test_regularization_handles_more_columns_than_rows():
    frames = [wide_frame(seed) for seed in range(4)]
    flagged = np.concatenate([frame.sda.imcd(regularization="auto", n_starts=50).is_outlier for frame in frames])
    truth = np.concatenate([frame["is_outlier"] for frame in frames])
    assert flagged[truth].mean() >= 0.9
    assert flagged[~truth].mean() <= 0.08


@pytest.mark.parametrize("kind", ["shared", "mixed", "cell"])
def test_regularized_rows_are_scored_by_the_estimate_without_them(kind):
    frame = random_frame(9, 12, kind=kind)
    fit, values = frame.sda.imcd(regularization=0.3, reweight=False, cutoff="adjbox"), curves(frame)
    support = fit.support.to_numpy()
    target = fit.covariance.to_numpy() - 0.7 * helpers.covariance(values[support])
    assert_allclose(target, np.diag(np.diag(target)), atol=1e-4)
    for row in range(9):
        others = values[support & (np.arange(9) != row)]
        matrix = 0.7 * helpers.covariance(others) + target
        expected = helpers.squared_distances(values[[row]], others.mean(axis=0), matrix)[0]
        assert fit.squared_distances[row] == pytest.approx(expected, rel=1e-3)
    assert_allclose(fit.explain(parts=True).sum(axis=1), fit.squared_distances)
    assert_allclose(fit.interactions(0).sum(axis=1), fit.explain().loc[0])


def test_auto_leaves_a_well_conditioned_frame_alone():
    frame = make_intervals(200, 4)
    fit = frame.sda.imcd(regularization="auto")
    assert fit.regularization == 0
    assert fit.squared_distances.equals(frame.sda.imcd().squared_distances)


@settings(max_examples=10)
@given(seeds, kinds)
def test_explanations_are_shapley_values_by_their_definition(seed, kind):
    frame = random_frame(25, 3, seed, kind)
    fit, values = frame.sda.imcd(cutoff="chi2"), curves(frame)
    deviation = values[0] - values[fit.support].mean(axis=0)
    precision = np.linalg.inv(fit.covariance)

    def worth(columns, deviation):
        kept = np.isin(range(3), columns)[:, None] * deviation
        return (helpers.products(kept[None])[0] * precision).sum()

    def shapley(deviation):
        result = np.zeros(3)
        for order in itertools.permutations(range(3)):
            for place, column in enumerate(order):
                result[column] += worth(order[: place + 1], deviation) - worth(order[:place], deviation)
        return result / math.factorial(3)

    centers = (frame.sda.center.loc[0] - fit.barycenter.sda.center).to_numpy()[:, None]
    parts = fit.explain(parts=True).loc[0]
    assert_allclose(fit.explain().loc[0], shapley(deviation), atol=1e-3)
    assert_allclose(parts["center"], shapley(centers), atol=1e-3)
    assert_allclose(parts["range"], shapley(deviation - centers), atol=1e-3)
    assert_allclose(fit.explain(parts=True).sum(axis=1), fit.squared_distances)
    assert_allclose(fit.interactions(0).sum(axis=1), fit.explain().loc[0])


def test_the_repr_names_the_column_that_drives_each_outlier():
    frame = make_intervals(50, 3).rename(index={7: "seven"})
    frame.loc["seven", "x2"] = frame.loc["seven", "x2"] + 30
    assert [line.split()[0] for line in repr(frame.sda.imcd()).splitlines()[1:3]] == ["seven", "x2"]


def test_new_rows_are_scored_with_their_own_latents():
    old, new = (grouped_normal_values(40, 2, 60, seed) for seed in (0, 1))
    fit = old.groupby("group").sda.aggregate(latent="cell").sda.imcd()
    rows = new.assign(x1=np.exp(new["x1"])).groupby("group").sda.aggregate(latent="cell")
    expected = helpers.squared_distances(curves(rows), curves(fit.barycenter.to_frame().T)[0], fit.covariance)
    table = fit.predict(rows.iloc[:, ::-1].assign(note="kept aside"))
    assert_allclose(table["squared_distances"], expected, rtol=1e-4)
    assert table["is_outlier"].tolist() == (expected > fit.threshold).tolist()
    assert_allclose(fit.explain(rows).sum(axis=1), table["squared_distances"])
    assert fit.predict(rows.iloc[:0]).empty
    with pytest.raises(ColumnError, match="lacks the interval column 'x2'"):
        fit.predict(rows[["x1"]])


@pytest.mark.parametrize("kind", ["shared", "mixed", "cell"])
def test_predicting_the_fitted_rows_gives_the_fit(kind):
    frame = random_frame(50, 3, kind=kind)
    fit = frame.sda.imcd()
    pd.testing.assert_frame_equal(fit.predict(frame), fit.to_frame().assign(support=False))


def test_generated_intervals_follow_the_papers_design():
    assert_allclose(make_intervals(100_000, 5).sda.cov(), np.diag([0.02, 0.10, 0.22, 0.39, 0.61]), atol=0.01)
    data = make_intervals(50_000, 2, contamination=0.5, shift="both", correlated=True)
    groups = pd.concat([data.sda.center, data.sda.range], axis=1).groupby(data["is_outlier"])
    assert_allclose(groups.mean(), [[0, 0, 3, 3], [2, 0, 8, 3]], atol=0.02)
    assert_allclose(groups.corr().iloc[0], [1, 0.8, 0.1, 0.1], atol=0.02)
