"""The fast routes to quantiles, medians, inverses and selections, against NumPy's plain ones."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.mcd.inversion import factorize, pivots, precisions
from pandas_interval_sda.numerics.mcd.selection import smallest
from tests.helpers import seeds


@given(seeds, st.integers(1, 45), st.sampled_from([1, 5, 60]))
def test_batched_inverses_and_determinants(seed, columns, count):
    points = np.random.default_rng(seed).normal(size=(count, columns, 2 * columns + 2))
    matrices = points @ points.transpose(0, 2, 1)
    factors = factorize(matrices.copy(), np.zeros((count, columns)))
    assert_allclose(precisions(factors), np.linalg.inv(matrices), atol=1e-10)
    assert_allclose(pivots(factors).prod(axis=1), np.linalg.det(matrices))


@given(seeds, st.sampled_from([20, 700]), st.sampled_from([(1, 1e-12), (1e200, 1e199), (0, 1e-200)]))
def test_selection_tells_apart_values_that_float32_cannot(seed, length, place):
    values = place[0] + place[1] * np.random.default_rng(seed).permutation(length)
    assert np.flatnonzero(smallest(values[None], 7)).tolist() == sorted(np.argsort(values)[:7])


@given(seeds, st.integers(1, 10))
def test_barely_regular_matrices_keep_their_determinants(seed, rank):
    points = np.random.default_rng(seed).normal(size=(60, 25, rank))
    matrices = points @ points.transpose(0, 2, 1) + 1e-11 * np.eye(25)
    factors = factorize(matrices.copy(), np.full((60, 25), 1e-14))
    assert_allclose(np.log(pivots(factors)).sum(axis=1), np.linalg.slogdet(matrices)[1], atol=0.01)


@given(seeds, st.integers(1, 20))
def test_selection_orders_negative_values(seed, size):
    values = np.random.default_rng(seed).normal(size=20)
    assert np.flatnonzero(smallest(values[None], size)).tolist() == sorted(np.argsort(values)[:size])
