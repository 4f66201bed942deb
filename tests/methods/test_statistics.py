"""The classical statistics, against brute-force integration of the quantile functions."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import squareform

import pandas_interval_sda as sda
from pandas_interval_sda.errors import (
    ColumnError,
    DataTypeError,
    InvalidValueError,
    OptionError,
    SingularWarning,
)
from pandas_interval_sda.latent import Triangular
from tests import helpers
from tests.helpers import curves, from_arrays, kinds, random_frame, seeds

# The error of the brute-force rule.
CLOSE = {"rtol": 1e-4, "atol": 1e-4}


@settings(max_examples=15)
@given(seeds, kinds)
def test_statistics_are_integrals_of_the_quantile_functions(seed, kind):
    frame = random_frame(8, 3, seed, kind)
    values = curves(frame)
    mean, matrix = values.mean(axis=0), helpers.covariance(values)
    assert_allclose(curves(frame.sda.barycenter().to_frame().T)[0], mean, atol=1e-10)
    assert_allclose(frame.sda.cov(ddof=0), matrix, **CLOSE)
    assert_allclose(frame.sda.var(), np.diag(matrix) * 8 / 7, **CLOSE)
    assert_allclose(frame.sda.corr(), matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix))), **CLOSE)
    latents = (mean - frame.sda.center.mean().to_numpy()[:, None]) / (frame.sda.range.mean().to_numpy()[:, None] / 2)
    assert_allclose(frame.sda.latent_mean(), latents.mean(axis=1), **CLOSE)
    assert_allclose(frame.sda.latent_cross_moments(), helpers.products(latents[None])[0], **CLOSE)
    for metric, weights in [("mallows", np.eye(3)), ("mahalanobis", matrix)]:
        method = getattr(frame.sda, f"{metric}_distance")
        assert_allclose(method(squared=True), helpers.squared_distances(values, mean, weights), **CLOSE)
        pairs = np.array([helpers.squared_distances(values, row, weights) for row in values])
        assert_allclose(method(to=2) ** 2, pairs[2], **CLOSE)
        assert_allclose(frame.sda.pairwise_distances(metric=metric, squared=True), pairs, **CLOSE)


def test_hundreds_of_distinct_latents():
    rng = np.random.default_rng(0)
    latents = [Triangular(mode) for mode in rng.uniform(-1, 1, 300)]
    frame = pd.DataFrame({"x": sda.SymbolicInterval.from_centers(np.zeros(300), 2, latents)})
    assert_allclose(frame.sda.cov(ddof=0), helpers.covariance(curves(frame)), rtol=1e-6)


@given(seeds)
def test_the_general_form_agrees_with_the_closed_form(seed):
    frame = random_frame(9, 3, seed)
    other = pd.concat([frame, random_frame(2, 3, seed, "cell")], ignore_index=True)
    general = frame.sda.pairwise_distances(other, metric="mahalanobis", squared=True).iloc[:, :9]
    assert_allclose(general, frame.sda.pairwise_distances(metric="mahalanobis", squared=True), rtol=1e-7, atol=1e-9)


@given(seeds, kinds, st.integers(1, 4))
def test_the_mean_squared_distance_is_the_number_of_columns(seed, kind, p):
    assert random_frame(12, p, seed, kind).sda.mahalanobis_distance(squared=True).mean() == pytest.approx(p)


@given(seeds)
def test_zero_ranges_give_the_ordinary_covariance(seed):
    centers = np.random.default_rng(seed).normal(size=(10, 3))
    assert_allclose(from_arrays(centers).sda.cov(), np.cov(centers.T), atol=1e-12)


@given(seeds, kinds, st.floats(-1e3, 1e3), st.floats(1e-6, 1e6))
def test_distances_do_not_depend_on_units(seed, kind, shift, factor):
    frame = random_frame(10, 3, seed, kind)
    moved = frame.assign(x0=frame["x0"] + shift, x1=frame["x1"] * factor)
    assert_allclose(moved.sda.mahalanobis_distance(), frame.sda.mahalanobis_distance(), rtol=1e-8)


def test_incomplete_rows_are_passed_over_and_keep_their_place():
    frame = random_frame(9, 2, kind="mixed").assign(label="a")
    frame.iloc[0, 0] = pd.NA
    complete = frame.dropna()
    assert_allclose(frame.sda.cov(), complete.sda.cov())
    assert_allclose(frame.sda.var(), [complete["x0"].sda.var(), frame["x1"].sda.var()])
    assert_allclose(frame.sda.mahalanobis_distance(), [np.nan, *complete.sda.mahalanobis_distance()])
    assert frame.sda.pairwise_distances().isna().sum().tolist() == [9] + [1] * 8
    assert frame.sda.describe().loc["count"].tolist() == [8, 9]
    assert frame.iloc[:0].sda.cov().isna().all(axis=None)
    assert frame.iloc[:0].sda.mallows_distance().empty


def test_pairwise_distances_suit_scipy():
    assert squareform(random_frame(6, 2, kind="cell").sda.pairwise_distances()).shape == (15,)


def test_other_rows_and_covariances_are_matched_by_name():
    frame = random_frame(9, 3)
    expected = frame.sda.mahalanobis_distance(to=4)
    assert_allclose(frame.sda.mahalanobis_distance(frame.iloc[4, ::-1], frame.sda.cov(0).iloc[::-1, ::-1]), expected)
    assert_allclose(frame.sda.pairwise_distances(frame.iloc[[4], ::-1], metric="mahalanobis")[4], expected, atol=1e-12)
    with pytest.raises(ColumnError, match="'x2'"):
        frame.sda.pairwise_distances(frame[["x0", "x1"]])
    with pytest.raises(OptionError, match="no row 'z'"):
        frame.sda.mallows_distance(to="z")
    with pytest.raises(InvalidValueError, match="semidefinite"):
        frame.sda.mahalanobis_distance(covariance=np.ones((3, 3)) - np.eye(3) / 2)


def test_a_singular_covariance_leaves_the_redundant_column_out():
    frame = random_frame(9, 2)
    with pytest.warns(SingularWarning, match="'copy' and 'flat'"):
        result = frame.assign(copy=frame["x0"] * 0.1, flat=frame["x0"] * 0 + 0.1).sda.mahalanobis_distance()
    assert_allclose(result, frame.sda.mahalanobis_distance())


def test_describe():
    column = pd.Series(sda.SymbolicInterval.from_bounds([0, 2, None], [6, 8, None], Triangular(1)))
    expected = {"count": 2, "center": 4, "range": 6, "mean": 5, "std": 2**0.5, "min": 0, "max": 8}
    assert column.sda.describe().to_dict() == pytest.approx(expected)


def test_bounds_are_mapped_and_written_beside_the_other_columns():
    frame = pd.DataFrame({"id": [7, 8], "x": sda.SymbolicInterval.from_bounds([1, None], [100, 3], Triangular(1))})
    assert frame.sda.map_bounds(np.log10)["x"].tolist() == [sda.IntervalCell(1, 2, Triangular(1)), pd.NA]
    expected = pd.DataFrame({"id": [7, 8], "x_lower": [1, np.nan], "x_upper": [100, np.nan]})
    pd.testing.assert_frame_equal(frame.sda.to_bounds(), expected)
    assert sda.from_bounds(expected, latent=Triangular(1)).equals(frame)
    with pytest.raises(InvalidValueError, match=r"'x'.*row 0.*increasing"):
        frame.sda.map_bounds(np.negative)
    with pytest.raises(InvalidValueError, match=r"'x'.*finite number in row 0"):
        frame.sda.map_bounds(lambda bound: np.log(bound - 1))


def test_results_share_no_memory_with_the_frame():
    frame = random_frame(3, 1)
    before, centers = frame.copy(), frame.sda.center
    centers.iloc[0, 0] = 99
    assert frame.equals(before)


def test_a_frame_without_intervals_points_to_the_ways_to_make_them():
    with pytest.raises(DataTypeError, match=r"aggregate.*from_bounds"):
        pd.DataFrame({"x": [1.0]}).sda.imcd()


def test_distances_of_many_columns_are_the_sums_over_each():
    frame = pd.concat(
        [random_frame(5, 7, seed, kind) for seed in (0, 1) for kind in ("shared", "mixed", "cell")], axis=1
    )
    frame.columns = range(42)
    values = curves(frame)
    expected = ((values[:, None] - values) ** 2).mean(axis=3).sum(axis=2)
    assert_allclose(frame.sda.pairwise_distances(squared=True), expected, **CLOSE)
    assert_allclose(frame.sda.mallows_distance(frame.iloc[2, ::-1], squared=True), expected[2], **CLOSE)


@pytest.mark.parametrize("method", ["mallows_distance", "pairwise_distances", "var", "describe", "latent_mean"])
def test_what_needs_only_the_diagonal_builds_no_matrix_of_the_columns(method):
    columns = 1000
    frame = from_arrays(np.random.default_rng(0).normal(size=(4, columns)), 1.0)
    tracemalloc.start()
    getattr(frame.sda, method)()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * columns**2


def test_counts_are_those_of_the_raw_values_or_missing():
    raw = pd.DataFrame({"a": [1, 2, 3, np.nan, 5, np.nan], "b": [1.0, 2, 4, 8, 16, 32]}).groupby(list("xxxyyz"))
    frame = raw.sda.aggregate(latent="uniform")
    counts = frame.sda.count
    pd.testing.assert_frame_equal(counts, raw.count().astype("Int64").replace(0, pd.NA))
    counts.iloc[0, 0] = 99
    assert frame["a"].sda.count.tolist() == [3, 1, pd.NA]
    assert random_frame(3, 2).sda.count.isna().all(axis=None)


def test_one_row_has_no_sample_variance():
    frame = random_frame(1, 2)
    assert frame.sda.cov().isna().all(axis=None)
    assert frame.sda.var(ddof=0).tolist() == [0, 0]


def test_the_origin_of_a_distance_may_be_a_frame_of_one_row_or_one_cell_for_all_columns():
    frame = pd.DataFrame({"a": [(0, 2), (3, 5)], "b": [(1, 3), (4, 6)]}).astype("symbolic_interval")
    assert_allclose(frame.sda.mallows_distance(frame[:1], squared=True), [0, 9 + 9])
    assert_allclose(frame.sda.mallows_distance(frame.loc[0, "a"], squared=True), [0 + 1, 9 + 16])
    with pytest.raises(OptionError, match="`to` has 2 rows"):
        frame.sda.mallows_distance(frame)


def test_a_column_with_no_cell_is_described_by_its_count_alone():
    frame = pd.DataFrame({"a": [(0, 2), (3, 5)], "b": [None, None]}).astype("symbolic_interval")
    assert frame.sda.describe()["b"].dropna().to_dict() == {"count": 0}
