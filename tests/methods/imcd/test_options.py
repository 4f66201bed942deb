"""``missing="marginal"``, ``consistent=True`` and ``cutoff="f"``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.errors import DataWarning, SingularWarning, TooFewRowsError
from tests.helpers import from_arrays, random_frame


def with_gaps(frame, share, seed=0):
    """Blank cells at random, but never a whole row."""
    gaps = np.random.default_rng(seed).random(frame.shape) < share
    return frame.mask(gaps & ~gaps.all(axis=1, keepdims=True))


def test_a_marginal_distance_of_points_is_the_chi_square_quantile_of_the_same_tail():
    points = np.random.default_rng(0).normal(size=(500, 4)) @ np.triu(np.ones((4, 4)))
    frame = from_arrays(points)
    frame.iloc[:100, 1:3] = pd.NA
    fit = frame.sda.imcd(missing="marginal", cutoff="chi2", consistent=True, n_starts=20)
    deviations = (points[:100] - fit.barycenter.sda.center.to_numpy())[:, [0, 3]]
    own = np.sum(deviations @ np.linalg.inv(fit.covariance.iloc[[0, 3], [0, 3]]) * deviations, axis=1)
    factor = fit.squared_distances[100:].median() / stats.chi2.median(4)
    assert_allclose(fit.squared_distances[:100], factor * stats.chi2.isf(stats.chi2.sf(own / factor, 2), 4), 1e-6)


@pytest.mark.parametrize(("cutoff", "tail"), [("farness", 0.05), ("fdr", 0.05), ("fdr", 0.01)])
def test_clean_rows_with_gaps_look_as_unusual_as_complete_ones(cutoff, tail):
    frame = with_gaps(make_intervals(6000, 4).drop(columns="is_outlier"), 0.25)
    distances = frame.sda.imcd(missing="marginal", cutoff=cutoff, n_starts=20).squared_distances
    gaps = frame.isna().sum(axis=1)
    beyond = distances > distances[gaps == 0].quantile(1 - tail)
    assert_allclose([beyond[gaps == 1].mean(), beyond[gaps > 1].mean()], tail, rtol=0.5)


@pytest.mark.parametrize("kind", ["shared", "cell"])
@pytest.mark.parametrize("options", [{}, {"regularization": 0.2}, {"cutoff": "f"}], ids=str)
def test_a_row_with_gaps_is_flagged_explained_and_predicted(kind, options):
    frame = with_gaps(random_frame(60, 3, kind=kind), 0.05)
    frame.iloc[0] = [pd.NA, frame.iloc[1:, 1].mean() + 1e4, frame.iloc[1:, 2].mean()]
    fit = pickle.loads(pickle.dumps(frame.sda.imcd(missing="marginal", n_starts=20, **options)))
    plain, gapped = frame.dropna().sda.imcd(n_starts=20, **options), frame.isna().any(axis=1)
    assert fit.outliers[0] == 0
    assert fit.to_frame()[~gapped].equals(plain.to_frame())
    assert fit.raw.squared_distances.notna().all()
    assert not fit.support[gapped].any()
    assert fit.explain().isna().equals(frame.isna())
    assert_allclose(fit.explain(parts=True).sum(axis=1), fit.squared_distances)
    assert_allclose(fit.interactions(0).sum(axis=1, min_count=1), fit.explain().loc[0])
    assert_allclose(fit.predict(frame[gapped])["squared_distances"], fit.squared_distances[gapped], rtol=1e-9)
    assert_allclose(fit.predict(frame[:1])["squared_distances"], fit.squared_distances[0], rtol=1e-9)


def test_a_redundant_column_speaks_for_the_missing_one():
    frame = random_frame(40, 2).assign(x2=lambda f: f["x0"] * 2, x3=lambda f: f["x0"] * 3)
    with pytest.warns(SingularWarning, match="redundant"):
        fit = frame.sda.imcd(missing="marginal")
    for gone in (["x0"], ["x0", "x2"], ["x3"]):
        new = frame.copy()
        new.loc[:, gone] = pd.NA
        assert_allclose(fit.predict(new)["squared_distances"], fit.squared_distances, rtol=1e-6)
    assert np.isinf(fit.predict(new.assign(x2=new["x2"] + 1))["squared_distances"]).all()


def test_a_row_with_no_cell_has_no_distance():
    frame = random_frame(30, 2).reindex(range(31))
    with pytest.warns(DataWarning, match=r"1 row with no cell at all \(30\)"):
        assert frame.sda.imcd(missing="marginal").squared_distances.isna().tolist() == [False] * 30 + [True]


def test_consistent_points_have_the_factors_of_croux_and_haesbroeck():
    points = np.random.default_rng(0).normal(size=(4000, 3))
    fit = from_arrays(points).sda.imcd(cutoff="chi2", consistent=True, n_starts=20)
    for estimate, share in [(fit.raw, 0.75), (fit, 0.975)]:
        factor = share / stats.chi2.cdf(stats.chi2.ppf(share, 3), 5)
        assert_allclose(estimate.covariance, factor * np.cov(points[estimate.support].T, ddof=0))
    assert fit.support.equals((fit.raw.squared_distances <= stats.chi2.ppf(0.975, 3)).rename("support"))
    assert fit.is_outlier.mean() == pytest.approx(0.025, abs=0.006)
    assert fit.raw.logdet == from_arrays(points).sda.imcd(cutoff="adjbox", n_starts=20).raw.logdet


@pytest.mark.parametrize("cutoff", ["farness", "adjbox", "chi2", "fdr", "f"])
@pytest.mark.parametrize("reweight", [True, False])
def test_a_consistent_covariance_of_clean_intervals_is_the_classical_one(cutoff, reweight):
    frame = make_intervals(5000, 3)
    fit = frame.sda.imcd(cutoff=cutoff, consistent=True, reweight=reweight, n_starts=20)
    assert np.mean(np.diag(fit.covariance) / frame.sda.var()) == pytest.approx(1, abs=0.025)


def test_outliers_do_not_inflate_a_consistent_covariance_under_farness():
    frame = make_intervals(5000, 3, contamination=0.15, shift="both")
    fit = frame.sda.imcd(consistent=True, level=0.8, n_starts=20)
    assert np.mean(np.diag(fit.covariance) / frame[~frame["is_outlier"]].sda.var()) == pytest.approx(1, abs=0.025)


def test_the_f_cutoff_sets_aside_as_many_clean_points_as_published():
    frames = [from_arrays(np.random.default_rng(seed).normal(size=(500, 5))) for seed in range(6)]
    for consistent, share in [(False, 0.105), (True, 0.026)]:
        fits = [frame.sda.imcd(cutoff="f", consistent=consistent, n_starts=20) for frame in frames]
        assert 1 - np.mean([fit.support.mean() for fit in fits]) == pytest.approx(share, rel=0.25)


def test_the_f_cutoff_says_when_rows_are_too_few():
    with pytest.raises(TooFewRowsError, match=r"4 rows behind the estimate and 3 columns.*cutoff='farness'"):
        random_frame(6, 3).sda.imcd(cutoff="f", reweight=False)


def test_rows_off_an_exact_fit_do_not_count_as_trimmed():
    points = np.c_[np.random.default_rng(0).normal(size=100), np.arange(100) < 10]
    with pytest.warns(SingularWarning, match="exact fit"):
        raw = from_arrays(points).sda.imcd(consistent=True).raw
    factor = 75 / 90 / stats.chi2.cdf(stats.chi2.ppf(75 / 90, 1), 3)
    assert raw.covariance.iloc[0, 0] == pytest.approx(factor * points[raw.support, 0].var())


def test_no_row_is_closer_for_its_gap_than_it_is_on_its_own_cells():
    rng = np.random.default_rng(0)
    frame = from_arrays(rng.normal(size=(200, 2)), rng.normal(20, 12**0.5, (200, 2)) * [0, 1])
    fit, new = frame.sda.imcd(missing="marginal", n_starts=10), from_arrays(np.array([[12.0, 0]]))
    new.loc[0, "x1"] = pd.NA
    own = (12 - fit.barycenter["x0"].center) ** 2 / fit.covariance.iloc[0, 0]
    assert fit.predict(new).loc[0, "squared_distances"] >= own * (1 - 1e-12)
