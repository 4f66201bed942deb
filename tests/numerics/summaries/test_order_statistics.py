import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.summaries.order_statistics import outer_quantiles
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
