"""What is read from the values inside cells, and the statistics of histograms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, InvalidValueError, LatentWarning, OptionError
from tests.helpers import covariance, curves, histogram_frame, kinds, random_frame, random_histograms, seeds

from_quantiles, from_histograms = sda.SymbolicInterval.from_quantiles, sda.SymbolicInterval.from_histograms


def exact_curves(*columns):
    """Give histograms' quantile functions (rows, columns, nodes), scaled so that their dot products are integrals."""
    levels = [[np.append(0, np.cumsum(w)) / np.cumsum(w)[-1] for w in weights] for _, weights in columns]
    edges = np.unique(np.concatenate([one for column in levels for one in column]))
    nodes = (edges[:-1, None] + np.diff(edges)[:, None] * (0.5 + np.array([-1, 1]) / 12**0.5)).ravel()
    values = [
        [np.interp(nodes, *cell) for cell in zip(p, x, strict=True)] for p, (x, _) in zip(levels, columns, strict=True)
    ]
    return np.transpose(values, (1, 0, 2)) * np.sqrt(np.repeat(np.diff(edges) / 2, 2))


@settings(max_examples=15)
@given(seeds, st.sampled_from([3, 8, 90]))
def test_the_covariance_and_the_distances_of_histograms_are_exact(seed, n):
    columns = [random_histograms(n, seed + j) for j in range(2)]
    frame = pd.DataFrame({j: from_histograms(*column) for j, column in enumerate(columns)})
    values = exact_curves(*columns)
    gaps = values - values.mean(axis=0)
    products = gaps @ gaps.transpose(0, 2, 1)
    assert_allclose(frame.sda.cov(0), products.mean(axis=0), rtol=1e-9)
    assert_allclose(frame.sda.mallows_distance(squared=True), (gaps**2).sum(axis=(1, 2)), rtol=1e-9)
    expected = (products * np.linalg.inv(products.mean(axis=0))).sum(axis=(1, 2))
    assert_allclose(frame.sda.mahalanobis_distance(squared=True), expected, rtol=1e-9)
    assert_allclose(frame.sda.pairwise_distances(squared=True)[0], ((values - values[0]) ** 2).sum(axis=(1, 2)), 1e-9)


def test_a_thin_tail_counts_in_full():
    cells = pd.Series(from_quantiles([[0, 1, 2], [0, 1, 2 + 3e6]], [0, 0.99999, 1]))
    assert cells.sda.mallows_distance(to=0, squared=True)[1] == pytest.approx(1e-5 * 3e6**2 / 3, rel=1e-7)


def test_histograms_and_other_latents_mix_in_one_frame():
    parts = [histogram_frame(5, 2), random_frame(6, 2, kind="mixed"), random_frame(2, 2, kind="cell")]
    frame = pd.concat(parts, ignore_index=True)
    values = curves(frame)
    assert_allclose(frame.sda.cov(0), covariance(values), rtol=1e-3)
    assert_allclose(frame.sda.mallows_distance() ** 2, ((values - values.mean(0)) ** 2).mean(2).sum(1), rtol=2e-3)


def test_imcd_finds_a_histogram_that_differs_only_in_shape_and_scores_any_batch_alike():
    rng = np.random.default_rng(0)
    weights = rng.dirichlet([20, 60, 90, 60, 20], (2, 200))
    weights[0, 7] = [0.45, 0.05, 0, 0.05, 0.45]
    frame = pd.DataFrame({j: from_histograms(np.arange(6), weights[j]) for j in range(2)})
    fit = frame.sda.imcd(n_starts=20)
    assert fit.outliers[0] == 7
    assert_allclose(fit.predict(frame[5:8])["squared_distances"], fit.squared_distances[5:8], rtol=1e-9)


def test_imcd_of_histograms_with_gaps_has_the_exact_covariance_and_keeps_its_precision_when_stored():
    weights = np.random.default_rng(0).dirichlet([50, 50], (2, 200))
    frame = pd.DataFrame({j: from_histograms([0, 1, 9, 10], np.insert(weights[j], 1, 0, axis=1)) for j in range(2)})
    fit = frame.sda.imcd(n_starts=5)
    assert_allclose(fit.covariance, frame[fit.support].sda.cov(0), rtol=1e-9)
    assert_allclose(pickle.loads(pickle.dumps(fit)).predict(frame)["squared_distances"], fit.squared_distances)


def test_a_fit_to_histograms_takes_one_of_a_single_bin_but_warns_of_plain_bounds():
    weights = np.random.default_rng(0).dirichlet([5, 5], 20)
    fit = pd.Series(from_histograms([0, 1, 2], weights)).sda.imcd(n_starts=5)
    assert fit.predict(pd.Series(from_histograms([0, 1, 2], [[1, 1], [1, 0]])))["is_outlier"].tolist() == [False, True]
    with pytest.warns(LatentWarning, match=r"than the fit's \('histogram'\).*their histograms or quantiles"):
        fit.predict(pd.Series([(0, 2)], dtype="symbolic_interval"))


def test_the_mean_of_very_many_histograms_keeps_its_mean_and_its_far_tail():
    rng = np.random.default_rng(0)
    weights = rng.dirichlet([5, 5, 5], 3000) * (1 - 1e-4)
    cells = pd.Series(from_histograms([0, 1, 2, 3, 1e4], np.column_stack([weights, np.full(3000, 1e-4)])))
    mean = pd.Series([cells.mean()], dtype=cells.dtype)
    assert mean.array.nbytes < 70_000
    assert mean.sda.cell_mean().item() == pytest.approx((weights @ [0.5, 1.5, 2.5]).mean() + 1e-4 * 5001.5, rel=1e-9)
    for level in (0.3, 0.999, 0.99995):
        assert mean.sda.cell_quantile(level).item() == pytest.approx(cells.sda.cell_quantile(level).mean(), rel=1e-3)


@given(seeds, kinds)
def test_a_cells_moments_are_those_of_its_quantile_function(seed, kind):
    frame = random_frame(3, 1, seed, kind)
    values = curves(frame)
    assert_allclose(frame.sda.cell_mean(), values.mean(axis=2), atol=1e-5)
    assert_allclose(frame.sda.cell_std(), values.std(axis=2), atol=1e-4)
    assert_allclose(frame.sda.cell_quantile(0.3), curves(frame, [0.3])[:, :, 0], atol=1e-12)


def test_a_histograms_moments_are_scipys():
    edges, weights = [1e9, 1e9 + 1, 1e9 + 4, 1e9 + 5, 1e9 + 20], [5, 0, 2, 1]
    cells, law = (
        pd.Series(from_histograms(edges, [weights, None])),
        stats.rv_histogram((weights, [0, 1, 4, 5, 20]), density=False),
    )
    assert_allclose([cells.sda.cell_mean() - 1e9, cells.sda.cell_std()], [[law.mean(), np.nan], [law.std(), np.nan]])


@pytest.mark.parametrize("q", [50, -0.1, np.nan, [0.5, 2], [], "median"])
def test_a_quantile_needs_probabilities(q):
    with pytest.raises(OptionError, match="a number from 0 to 1"):
        random_frame(2, 1).sda.cell_quantile(q)


@given(seeds, kinds, st.sampled_from([1e-6, 1.8, 1e9]), st.sampled_from([0, 32, -1e3]))
def test_a_linear_function_of_the_values_is_arithmetic(seed, kind, factor, shift):
    frame = pd.concat([random_frame(3, 1, seed, kind), histogram_frame(3, 1, seed)])
    mapped, expected = frame.sda.map_values(lambda x: x * factor + shift), frame * factor + shift
    assert [cell.latent for cell in mapped["x0"]] == [cell.latent for cell in expected["x0"]]
    assert_allclose(mapped.sda.to_bounds(), expected.sda.to_bounds(), rtol=1e-12)


def test_the_logs_of_a_cell_have_the_mean_of_the_logs_and_its_count():
    raw = pd.Series(np.random.default_rng(0).lognormal(1.4, 2, 5000))
    logs = raw.groupby(np.zeros(5000)).sda.aggregate("minmax", latent="cell").sda.map_values(np.log)
    assert logs.sda.cell_mean().item() == pytest.approx(np.log(raw).mean(), rel=0.01)
    assert logs.sda.count.item() == 5000


@pytest.mark.parametrize("function", [np.log, np.exp, np.floor, lambda x: (x - 2.5) ** 3, lambda x: np.clip(x, 2, 3)])
def test_mapped_cells_have_the_moments_of_the_mapped_values(function):
    histograms = from_histograms([1e-3, 1, 4, 6, 6, 9], [[3, 1, 0, 1, 1], [0, 1, 0, 1, 0], [0, 0, 1, 0, 1], None])
    blend = sda.SymbolicInterval([histograms[0], "[1, 5] ~ beta(2, 5)"]).mean()
    frame = pd.DataFrame({"x": [(1, 7), *histograms, "[1, 7] ~ triangular(0.3)", blend, 3]}, dtype="symbolic_interval")
    mapped, values = frame.sda.map_values(function), function(curves(frame.dropna()))
    assert mapped.isna().equals(frame.isna())
    assert (abs(mapped.dropna().sda.cell_mean() - values.mean(axis=2)) <= 0.01 * values.std(axis=2) + 1e-9).all(
        axis=None
    )
    assert_allclose(mapped.dropna().sda.cell_std(), values.std(axis=2), rtol=0.015, atol=1e-9)


@pytest.mark.parametrize(("a", "b"), [(2, 5), (2, 20), (20, 2)])
def test_a_long_thin_tail_does_not_inflate_the_mapped_values(a, b):
    cubes = pd.Series([f"[0, 1] ~ beta({a}, {b})"], dtype="symbolic_interval").sda.map_values(lambda x: x**3)
    mean, square = stats.beta.moment(3, a, b), stats.beta.moment(6, a, b)
    assert cubes.sda.cell_mean().item() == pytest.approx(mean, rel=0.002)
    assert cubes.sda.cell_std().item() == pytest.approx((square - mean**2) ** 0.5, rel=0.02 if b == 20 else 0.001)


def test_given_quantiles_are_mapped_exactly():
    logs = pd.Series(from_quantiles([[1, 3, 80, 1e6]], [0, 0.5, 0.999, 1])).sda.map_values(np.log)
    assert [logs.sda.cell_quantile(q).item() for q in (0.5, 0.999)] == np.log([3, 80]).tolist()


@pytest.mark.parametrize("cell", [(-1, 2), from_histograms([-1, 1, 2], [[1, 3]])[0]])
def test_a_function_that_falls_or_fails_inside_a_cell_is_refused(cell):
    frame = pd.DataFrame({"x": [(3, 4), cell]}, index=["a", "b"], dtype="symbolic_interval")
    with pytest.raises(InvalidValueError, match=r"'x' has values between which the function falls in row 'b'"):
        frame.sda.map_values(np.square)
    with pytest.raises(InvalidValueError, match=r"not map to a finite number in row 'b'"):
        frame.sda.map_values(lambda x: np.sqrt(x**2 - 0.5))


def test_bounds_are_closed_and_what_is_missing_is_unknown():
    cells = pd.Series([(0.1, 0.7), (2, 3), None], index=list("abc"), dtype="symbolic_interval", name="x")

    def expect(result, *values):
        pd.testing.assert_series_equal(result, pd.Series(values, index=cells.index, dtype="boolean", name="x"))

    expect(cells.sda.contains(0.1), True, False, None)
    expect(cells.sda.contains([None, 3, 1]), None, True, None)
    expect(cells.sda.contains(pd.Series({"c": 0, "b": 2, "a": 2})), False, True, None)
    expect(cells.sda.contains(pd.NA), None, None, None)
    for other in ((0.7, 1), pd.Interval(0.7, 1), "[0.7, 1]", cells["a"], (-np.inf, 1), 0.5):
        expect(cells.sda.overlaps(other), True, False, None)
    expect(cells.sda.overlaps([(1, 2), (0, 9), (0, 1)]), False, True, None)
    expect(cells.sda.overlaps(cells[::-1] + 1), False, True, None)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda cells: cells.contains([1, 2, 3]), InvalidValueError, "3 values for 2 rows"),
        (lambda cells: cells.contains(pd.Series({0: 1.0})), InvalidValueError, "lacks row 1"),
        (lambda cells: cells.contains("a"), DataTypeError, "not numbers"),
        (lambda cells: cells.overlaps((2, 1)), InvalidValueError, "lower bound above"),
    ],
)
def test_what_cannot_be_paired_with_the_cells_is_refused(call, error, message):
    with pytest.raises(error, match=message):
        call(random_frame(2, 1)["x0"].sda)


def test_the_hausdorff_distance_takes_the_larger_gap_of_each_column():
    frame = pd.DataFrame(
        {"a": [(0, 1), (1, 4), None], "b": [(0, 9), "[4, 8] ~ beta(2, 5)", 1]}, dtype="symbolic_interval"
    )
    expected = [[0, 5, np.nan], [5, 0, np.nan], [np.nan] * 3]
    assert_allclose(frame.sda.pairwise_distances(metric="hausdorff"), expected)
    assert frame.head(1).sda.pairwise_distances(frame[["b", "a"]], metric="hausdorff", squared=True).loc[0, 1] == 25
