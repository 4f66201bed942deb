"""``imcd()`` on ordinary and on hard inputs."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from sklearn.covariance import EmpiricalCovariance, MinCovDet

import pandas_interval_sda as sda
from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.errors import (
    CutoffWarning,
    DataWarning,
    OptionError,
    SingularWarning,
    TooFewRowsError,
)
from tests import helpers
from tests.helpers import curves, from_arrays, kinds, random_frame, seeds

CUTOFFS = ["farness", "adjbox", "chi2", "fdr", "f"]


@pytest.fixture(params=[60, 900], ids=["small", "large"])
def frame(request):
    return make_intervals(request.param, 3, contamination=0.1, latent="triangular").drop(columns="is_outlier")


@settings(max_examples=10)
@given(seeds, kinds)
def test_both_estimates_are_the_integrals_over_their_support(seed, kind):
    frame = random_frame(30, 3, seed, kind)
    fit, values = frame.sda.imcd(cutoff="chi2"), curves(frame)
    for estimate in (fit.raw, fit):
        inside = values[estimate.support]
        matrix = helpers.covariance(inside)
        assert_allclose(estimate.covariance, matrix, rtol=1e-4, atol=1e-4)
        assert_allclose(estimate.squared_distances, helpers.squared_distances(values, inside.mean(0), matrix), 1e-3)
        assert estimate.squared_distances[estimate.support].mean() == pytest.approx(3)
    assert fit.raw.logdet == pytest.approx(np.linalg.slogdet(fit.raw.covariance)[1])


def test_units_change_nothing(frame):
    expected = frame.sda.imcd()
    fit = frame.assign(x1=frame["x1"] * 1e9, x2=frame["x2"] * 1e-9, x3=frame["x3"] + 1e6).sda.imcd()
    assert_allclose(fit.squared_distances, expected.squared_distances, rtol=1e-6)
    assert fit.outliers.equals(expected.outliers)


@pytest.mark.parametrize("cutoff", CUTOFFS)
@pytest.mark.parametrize("size", [1e15, 1e300])
@pytest.mark.parametrize("columns", [[0], [0, 1, 2]])
def test_one_huge_cell_is_flagged_and_costs_no_precision(frame, cutoff, size, columns):
    frame.iloc[5, columns] = sda.IntervalCell(size, 1)
    fit = frame.sda.imcd(cutoff=cutoff)
    assert fit.outliers[0] == 5
    assert not fit.support[5]
    assert_allclose(fit.correlation, frame[fit.support].sda.corr(), atol=1e-12)
    assert_allclose(fit.raw.covariance, frame[fit.raw.support].sda.cov(ddof=0), atol=1e-12)
    assert fit.farness.notna().all()
    assert "x1" in repr(fit)


def test_one_column_is_enough(frame):
    planted = set(frame.index[-len(frame) // 10 :])
    assert planted <= set(frame["x1"].sda.imcd(cutoff="chi2").outliers)
    assert frame[["x1"]].sda.imcd().outliers.equals(frame["x1"].sda.imcd().outliers)


def test_zero_ranges_give_the_ordinary_mcd():
    centers = np.random.default_rng(0).normal(size=(40, 2))
    centers[:6] += 5
    # scikit-learn makes only 30 starts, so even the best of several fits may miss the optimum.
    fits = [MinCovDet(support_fraction=0.75, random_state=seed).fit(centers) for seed in range(20)]
    raw = from_arrays(centers).sda.imcd().raw
    assert raw.logdet <= min(np.linalg.slogdet(fit.raw_covariance_)[1] for fit in fits) + 1e-12
    subset = centers[raw.support]
    ordinary = EmpiricalCovariance().fit(subset)
    assert len(subset) == 30
    assert_allclose(raw.covariance, ordinary.covariance_)
    assert_allclose(raw.squared_distances, ordinary.mahalanobis(centers))


@pytest.mark.parametrize("cutoff", CUTOFFS)
@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda frame: frame["x1"] * 0 + 0.1, "'extra' is constant"),
        (
            lambda frame: sda.SymbolicInterval([(0.1, 0.1 + 0.2), (0.1, 0.3)] * (len(frame) // 2)),
            "'extra' is constant",
        ),
        (lambda frame: frame["x2"] * 0.1, "'extra' is a linear function of 'x2'"),
        (lambda frame: frame["x2"] * 0.1 + 1e6, "'extra' is a linear function of 'x2'"),
    ],
)
def test_a_redundant_column_is_named_and_changes_no_distance(frame, cutoff, extra, message):
    with pytest.warns(SingularWarning, match=message) as caught:
        fit = frame.assign(extra=extra(frame)).sda.imcd(cutoff=cutoff)
    expected = frame.sda.imcd(cutoff=cutoff)
    assert len(caught) == 1
    assert_allclose(fit.squared_distances, expected.squared_distances, rtol=1e-9)
    assert fit.outliers.equals(expected.outliers)
    assert (fit.explain()["extra"] == 0).all()


@pytest.mark.parametrize("cutoff", CUTOFFS)
@pytest.mark.parametrize("on_plane", [lambda frame: frame["x1"] * 0 + 7, lambda frame: frame["x1"] * 3 + 1])
def test_rows_off_an_exact_fit_are_infinitely_far(frame, cutoff, on_plane):
    off = frame.index % 5 == 0
    frame["x3"] = frame["x3"].where(off, on_plane(frame))
    with pytest.warns(SingularWarning, match=f"exact fit: in {(~off).sum()} of {len(frame)} rows, column 'x3'"):
        fit = frame.sda.imcd(cutoff=cutoff)
    assert np.isinf(fit.squared_distances).tolist() == off.tolist()
    assert fit.is_outlier[off].all()
    assert (fit.farness[off] == 1).all()
    assert fit.raw.logdet == -np.inf
    assert_allclose(fit.predict(frame)["squared_distances"], fit.squared_distances)
    assert_allclose(fit.explain(parts=True).sum(axis=1), fit.squared_distances)


def test_an_exact_fit_on_a_hyperplane_of_several_columns():
    centers = np.random.default_rng(0).normal(size=(80, 4))
    centers[15:, 3] = centers[15:, 0] - 2 * centers[15:, 2]
    with pytest.warns(SingularWarning, match="'x3' is a linear function of 'x0' and 'x2'"):
        fit = from_arrays(centers).sda.imcd()
    assert np.flatnonzero(np.isinf(fit.squared_distances)).tolist() == list(range(15))


def test_the_raw_subset_stands_if_reweighting_leaves_a_singular_one():
    centers = np.random.default_rng(0).normal(size=(100, 2))
    centers[:73, 1] = 0
    with pytest.warns(SingularWarning, match="raw subset stands"), pytest.warns(CutoffWarning, match="27 of the 100"):
        fit = from_arrays(centers).sda.imcd(cutoff="chi2")
    assert fit.support.equals(fit.raw.support)


@pytest.mark.parametrize("cutoff", CUTOFFS)
@pytest.mark.parametrize("kind", ["shared", "cell"])
def test_equal_rows_have_no_outliers(cutoff, kind):
    with pytest.warns(SingularWarning, match="All rows are equal") as caught:
        fit = pd.concat([random_frame(1, 2, kind=kind) for _ in range(30)]).sda.imcd(cutoff=cutoff)
    assert len(caught) == 1
    assert (len(fit.outliers), fit.squared_distances.max()) == (0, 0)
    assert np.isfinite(fit.threshold)


@pytest.mark.parametrize("rows", range(6))
def test_too_few_rows_gives_the_smallest_number_that_works(rows):
    with pytest.raises(TooFewRowsError, match=r"at least 6 complete rows.*regularization='auto'"):
        random_frame(rows, 3).sda.imcd()
    assert random_frame(6, 3).sda.imcd(cutoff="chi2").raw.support.sum() == 4


def test_rows_with_missing_cells_keep_their_place(frame):
    frame.iloc[[3, 8], 1] = pd.NA
    with pytest.warns(DataWarning, match=r"2 rows with a missing cell \(3 and 8\).*The gaps: 2 in 'x2'") as caught:
        fit = frame.sda.imcd()
    expected = frame.dropna().sda.imcd()
    assert len(caught) == 1
    assert fit.outliers.equals(expected.outliers)
    assert_allclose(fit.squared_distances, expected.squared_distances.reindex(frame.index))
    assert not fit.to_frame().loc[[3, 8], ["is_outlier", "support"]].any(axis=None)
    assert fit.explain().loc[3].isna().all()


@pytest.mark.parametrize(
    "labels",
    [pd.Index(["a", "b"] * 30), pd.MultiIndex.from_product([range(6), list("abcdefghij")], names=["n", "s"])],
)
@pytest.mark.parametrize("names", [[0, 1, 2], ["x", "x", None], pd.MultiIndex.from_product([["a"], [1, 2, 3]])])
def test_any_labels_are_kept(labels, names):
    plain = random_frame(60, 3)
    frame = plain.set_axis(labels).set_axis(names, axis=1)
    fit = frame.sda.imcd(cutoff="chi2")
    pd.testing.assert_index_equal(fit.outliers, labels[plain.sda.imcd(cutoff="chi2").outliers])
    pd.testing.assert_index_equal(fit.covariance.columns, frame.columns)
    pd.testing.assert_index_equal(fit.predict(frame).index, labels)
    assert fit.explain(parts=True).shape == (60, 9)
    assert "60 rows" in repr(fit)


def test_a_repeated_call_gives_the_same_result_and_leaves_the_global_state_alone(frame):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    pd.testing.assert_frame_equal(frame.sda.imcd().to_frame(), frame.sda.imcd().to_frame(), check_exact=True)
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002


def test_an_edit_shows_in_a_new_fit_and_not_in_the_old_one(frame):
    fit = frame.sda.imcd()
    table, explanation = fit.to_frame(), fit.explain()
    frame.loc[2, "x2"] = sda.IntervalCell(500, 1)
    assert frame.sda.imcd().outliers[0] == 2
    assert fit.to_frame().equals(table)
    assert fit.explain().equals(explanation)


def test_a_result_is_immutable_and_picklable(frame):
    fit = frame.sda.imcd(cutoff="fdr")
    table, distances = fit.to_frame(), fit.squared_distances
    distances.iloc[0] = -1
    with pytest.raises(AttributeError):
        fit.threshold = 0
    copy = pickle.loads(pickle.dumps(fit))
    assert fit.to_frame().equals(table)
    assert copy.to_frame().equals(table)
    assert copy.predict(frame).equals(fit.predict(frame))
    assert pickle.loads(pickle.dumps(fit.raw)).logdet == fit.raw.logdet


@pytest.mark.parametrize("cutoff", CUTOFFS)
def test_outliers_are_the_rows_above_the_threshold_farthest_first(frame, cutoff):
    fit = frame.sda.imcd(cutoff=cutoff)
    distances = fit.squared_distances
    threshold = fit.to_frame().get("threshold", fit.threshold)
    assert fit.outliers.tolist() == distances[distances > threshold].sort_values(ascending=False).index.tolist()
    assert fit.outliers_at(fit.level).equals(fit.outliers)
    assert frame.sda.imcd(cutoff=cutoff, reweight=False).squared_distances.equals(fit.raw.squared_distances)


def test_a_level_beyond_the_transforms_bound_warns_and_names_another_cutoff():
    with pytest.warns(CutoffWarning, match="subset leaves out"):
        fit = make_intervals(200, 3, contamination=0.2).sda.imcd(level=0.7, guard=False)
    with pytest.warns(CutoffWarning, match="'fdr'"):
        assert len(fit.outliers_at(1 - 1e-12)) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff": "farnes"}, "'farness', 'adjbox', 'chi2', 'fdr' or 'f'"),
        ({"level": 95}, "between 0 and 1"),
        ({"cutoff": "adjbox", "level": -1}, "above 0"),
        ({"support_fraction": 0.3}, "from 0.5 to 1"),
        ({"support_size": 31}, "from 15 to 30"),
        ({"n_starts": 0}, "at least 1"),
        ({"reweight": "no"}, "True or False"),
        ({"regularization": 2}, "'auto' or a number"),
        ({"regularization": "auto", "cutoff": "fdr"}, "do not hold under regularization"),
        ({"regularization": 0.1, "cutoff": "f"}, "cutoff='f' do not hold under regularization"),
        ({"regularization": 0.1, "consistent": True}, "consistent=True do not hold under regularization"),
        ({"consistent": 1}, "True or False"),
        ({"missing": "drop"}, "'omit' or 'marginal'"),
        ({"random_state": "seed"}, "whole number"),
    ],
)
def test_bad_options_list_what_is_valid(options, message):
    with pytest.raises(OptionError, match=message):
        random_frame(30, 2).sda.imcd(**options)
