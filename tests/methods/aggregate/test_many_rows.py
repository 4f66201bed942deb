"""With many rows, keys are numbered and groups are summarized by other routes, which must give pandas' answer."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

ROWS = 200_000


@pytest.mark.parametrize("options", [{}, {"sort": False}, {"dropna": False}, {"sort": False, "dropna": False}])
@pytest.mark.parametrize("keys", ["whole", "gapped", ["gapped", "whole"]])
def test_bounds_and_labels_are_those_of_pandas(keys, options):
    rng = np.random.default_rng(0)
    whole, gapped = rng.integers(-5, 20, ROWS), rng.choice([2.5, np.nan, -1.0, 0.0], ROWS)
    raw = pd.DataFrame({"whole": whole, "gapped": gapped, "x": rng.normal(size=ROWS)})
    grouped = raw.groupby(keys, **options)[["x"]]
    cells = grouped.sda.aggregate(bounds="minmax")
    assert_frame_equal(cells.sda.lower, raw.groupby(keys, **options)[["x"]].min())
    assert_frame_equal(cells.sda.upper, grouped.max())
