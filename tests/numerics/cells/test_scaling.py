import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pandas_interval_sda.numerics.cells.rows import Rows
from pandas_interval_sda.numerics.cells.scaling import sorted_median_size, standardize


@given(st.lists(st.integers(-5, 9), min_size=1, max_size=12))
def test_median_size_of_a_sorted_sample(values):
    assert sorted_median_size(np.sort(values).astype(float)) == np.median(np.abs(values))


def test_a_column_is_scaled_by_its_mad_or_if_mostly_tied_by_that_of_the_other_rows():
    centers = np.array([[1, 2, 4, 7, 11, 16, 22], [5, 5, 5, 5, 3, 9, 11]], dtype=float)
    rows = Rows(np.stack([centers, 0 * centers], axis=1), np.eye(2))
    scaling = standardize(rows)
    assert np.allclose(scaling.scale, [1.4826 * 5, 1.4826 * 4])
    assert np.allclose(rows.values[:, 0] * scaling.scale[:, None], centers - [[7], [5]])
    assert {column: tied.sum() for column, tied in scaling.ties.items()} == {1: 4}
