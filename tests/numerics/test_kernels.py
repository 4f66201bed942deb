"""The fast routes to quantiles, medians, inverses and selections, against NumPy's plain ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.inversion import invert
from pandas_interval_sda.numerics.order_statistics import outer_quantiles
from pandas_interval_sda.numerics.scaling import sorted_median_size
from pandas_interval_sda.numerics.selection import smallest
from tests.helpers import seeds


@pytest.mark.parametrize("order", ["random", "sorted", "periodic", "tied"])
@given(seeds, st.integers(1, 3000), st.sampled_from([(0, 1), (0.01, 0.99), (0.003, 0.98), (0.25, 0.5)]))
def test_outer_quantiles_are_those_of_the_values_present(order, seed, length, levels):
    rng = np.random.default_rng(seed)
    lines = rng.normal(size=(4, length))
    lines = {
        "sorted": np.sort(lines),
        "periodic": lines + 10 * (np.arange(length) % 3),
        "tied": lines.round(),
    }.get(order, lines)
    lines[:, 1:][rng.random((4, length - 1)) < [[0], [0.1], [0.9], [1]]] = np.nan
    expected, last = np.nanquantile(lines, levels, axis=1), np.isfinite(lines).sum(axis=1, keepdims=True) - 1
    assert_allclose(np.array(outer_quantiles(lines, last, *levels))[:, :, 0], expected, atol=1e-12)


@given(st.lists(st.integers(-5, 9), min_size=1, max_size=12))
def test_median_size_of_a_sorted_sample(values):
    assert sorted_median_size(np.sort(values).astype(float)) == np.median(np.abs(values))


@given(seeds, st.integers(1, 12), st.sampled_from([1, 5, 60]))
def test_batched_inverses_and_determinants(seed, columns, count):
    points = np.random.default_rng(seed).normal(size=(count, columns, 2 * columns + 2))
    matrices = points @ points.transpose(0, 2, 1)
    inverses, pivots = invert(matrices.transpose(1, 2, 0).copy(), np.zeros((columns, count)))
    assert_allclose(inverses.transpose(2, 0, 1), np.linalg.inv(matrices), atol=1e-10)
    assert_allclose(pivots.prod(axis=0), np.linalg.det(matrices))


@given(seeds, st.sampled_from([20, 700]), st.sampled_from([(1, 1e-12), (1e200, 1e199), (0, 1e-200)]))
def test_selection_tells_apart_values_that_float32_cannot(seed, length, place):
    values = place[0] + place[1] * np.random.default_rng(seed).permutation(length)
    assert np.flatnonzero(smallest(values[None], 7)).tolist() == sorted(np.argsort(values)[:7])


@given(seeds, st.integers(1, 10))
def test_barely_regular_matrices_keep_their_determinants(seed, rank):
    points = np.random.default_rng(seed).normal(size=(60, 25, rank))
    matrices = points @ points.transpose(0, 2, 1) + 1e-11 * np.eye(25)
    _, pivots = invert(matrices.transpose(1, 2, 0).copy(), np.full((25, 60), 1e-14))
    assert_allclose(np.log(pivots).sum(axis=0), np.linalg.slogdet(matrices)[1], atol=0.01)
