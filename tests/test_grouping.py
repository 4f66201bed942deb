import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda import _compat


@pytest.mark.parametrize("dtype", ["int8", "uint64", "float32", "float64"])
@pytest.mark.parametrize("options", [{}, {"sort": False}, {"dropna": False}, {"dropna": False, "sort": False}])
@pytest.mark.parametrize("as_index", [True, False])
def test_a_long_numeric_key_has_the_groups_and_labels_of_pandas(dtype, options, as_index, monkeypatch):
    monkeypatch.setattr(_compat, "_MANY_ROWS", 5)
    key = np.array([7, np.nan if "float" in dtype else 9, 2, 7, 0, 2], dtype=dtype)
    rows = pd.DataFrame({"key": key, "x": np.arange(6.0)})
    grouping = _compat.Grouping.of(rows.groupby("key", as_index=as_index, **options))
    inside = grouping.groups >= 0
    sums = pd.DataFrame({"x": np.bincount(grouping.groups[inside], rows["x"][inside])})
    pd.testing.assert_frame_equal(grouping.label(sums), rows.groupby("key", as_index=as_index, **options).sum())
