import numpy as np
from hypothesis import given

from pandas_interval_sda.numerics.cells.rows import Rows
from tests.helpers import seeds


@given(seeds)
def test_equal_rows_have_no_variance_at_all(seed):
    values = np.random.default_rng(seed).normal(size=(3, 2, 2)).repeat([4, 7], axis=2)
    mean, covariance = Rows(values, np.ones((3, 3))).moments(np.arange(11) >= 4)
    assert np.array_equal(mean, values[:, :, -1])
    assert not covariance.any()
