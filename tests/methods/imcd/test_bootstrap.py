"""Refits on resampled rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.errors import DataWarning, OptionError, SingularWarning, TooFewRowsError


def normal(count, seed=0):
    """Centers of variance 1 that are correlated by 0.6, and ranges that do not vary."""
    centers = np.random.default_rng(seed).multivariate_normal([5, -5], [[1, 0.6], [0.6, 1]], count)
    return pd.DataFrame(
        {name: sda.SymbolicInterval.from_centers(centers[:, i], np.full(count, 2.0)) for i, name in enumerate("ab")}
    )


@pytest.fixture(scope="module")
def fit():
    return make_intervals(80, 3, contamination=0.05).sda.imcd(n_starts=20)


def test_without_trimming_the_standard_errors_are_the_textbooks():
    table = normal(400).sda.imcd(support_fraction=1, reweight=False).bootstrap(300).to_frame()
    expected = np.array([1, 1, 0, 0, 2**0.5, 2**0.5, 1 - 0.6**2]) / 400**0.5
    assert_allclose(table["standard_error"], expected, rtol=0.2, atol=1e-12)
    assert_allclose(table["high"] - table["low"], 2 * 1.96 * expected, rtol=0.2, atol=1e-12)


def test_the_table_holds_the_fits_own_estimates(fit):
    table = fit.bootstrap(5).to_frame()
    assert table.index.names == ["quantity", "column", "other"]
    assert table.columns.tolist() == ["estimate", "standard_error", "low", "high"]
    assert table.loc["center", "estimate"].tolist() == fit.barycenter.sda.center.tolist()
    assert table.loc["range", "estimate"].tolist() == fit.barycenter.sda.range.tolist()
    assert table.loc[("variance", "x2"), "estimate"].item() == fit.covariance.loc["x2", "x2"]
    assert table.loc[("correlation", "x1", "x3"), "estimate"] == fit.correlation.loc["x1", "x3"]


def test_gross_outliers_are_sure_and_hardly_widen_the_intervals():
    clean = normal(150)
    spoilt = clean.assign(a=clean["a"] + np.where(clean.index < 15, 12, 0))
    before, after = (frame.sda.imcd(n_starts=20).bootstrap(60) for frame in (clean, spoilt))
    assert (after.flag_rate[:15] == 1).all()
    assert after.flag_rate[15:].mean() < 0.05
    errors = [found.to_frame().drop("range")["standard_error"] for found in (before, after)]
    assert (errors[1] < 1.5 * errors[0]).all()


def test_the_refits_have_the_fits_options():
    rates = normal(100).sda.imcd(level=0.8, reweight=False, support_fraction=0.6, n_starts=20).bootstrap(20).flag_rate
    assert 0.15 < rates.mean() < 0.35


def test_a_lower_confidence_gives_narrower_intervals_from_the_same_refits(fit):
    wide, narrow = (fit.bootstrap(12, confidence_level=level).to_frame() for level in (0.95, 0.5))
    assert wide["standard_error"].equals(narrow["standard_error"])
    assert ((wide["low"] < narrow["low"]) & (narrow["high"] < wide["high"])).all()
    assert not fit.bootstrap(12, random_state=1).to_frame().equals(wide)


def test_a_row_with_gaps_has_a_rate_only_if_it_is_scored():
    frame = make_intervals(60, 3, contamination=0.05)
    frame.loc[59, "x3"] = pd.NA
    with pytest.warns(DataWarning, match="leaves out"):
        omitting = frame.sda.imcd(n_starts=20)
    assert omitting.bootstrap(5).flag_rate.isna().tolist() == [False] * 59 + [True]
    assert frame.sda.imcd(n_starts=20, missing="marginal").bootstrap(5).flag_rate[59] == 1


def test_resamples_that_cannot_be_fitted_are_counted():
    points = pd.DataFrame(np.random.default_rng(0).normal(size=(10, 3))).astype("symbolic_interval")
    with pytest.warns(SingularWarning, match=r"\d+ of 40 resamples could not be fitted"):
        found = points.sda.imcd(reweight=False).bootstrap(40)
    assert 0 < found.n_failed < found.n_resamples
    assert f"of which {found.n_failed} could not be fitted" in repr(found)
    assert np.isfinite(found.to_frame().to_numpy()).all()


@pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.SDAWarning")
def test_it_is_an_error_if_none_can():
    points = pd.DataFrame(np.random.default_rng(0).normal(size=(16, 11))).astype("symbolic_interval")
    with pytest.raises(TooFewRowsError, match="10 of 10 resamples"):
        points.sda.imcd().bootstrap(10)


@pytest.mark.parametrize("options", [{"n_resamples": 1}, {"confidence_level": 95}, {"random_state": -1}])
def test_bad_options_are_named(fit, options):
    with pytest.raises(OptionError, match=next(iter(options))):
        fit.bootstrap(**options)


def test_the_result_is_immutable_and_can_be_pickled(fit):
    found = fit.bootstrap(5)
    with pytest.raises(AttributeError):
        found.n_failed = 1
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
