import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pandas_interval_sda.numerics.cells.scaling import sorted_median_size


@given(st.lists(st.integers(-5, 9), min_size=1, max_size=12))
def test_median_size_of_a_sorted_sample(values):
    assert sorted_median_size(np.sort(values).astype(float)) == np.median(np.abs(values))
