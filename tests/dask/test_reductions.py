"""The min, max and mean of interval columns are pandas', however the rows are partitioned."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda.dask  # noqa: F401
from tests.dask.test_aggregate import partitioned
from tests.helpers import LEVELS, random_frame

CUTS = (0, 0, 1, 4)


def assert_same(result, expected):
    if expected is pd.NA or not hasattr(expected, "latent"):
        assert result is expected or result == pytest.approx(expected)
    else:
        assert_allclose([result.center, result.range], [expected.center, expected.range])
        assert_allclose(result.latent.ppf(LEVELS), expected.latent.ppf(LEVELS), atol=1e-12)


@pytest.mark.parametrize("how", ["min", "max", "mean"])
@pytest.mark.parametrize("skipna", [True, False])
@pytest.mark.parametrize("kind", ["shared", "mixed"])
def test_reductions_are_those_of_pandas(how, skipna, kind):
    frame = random_frame(20, 2, kind=kind)
    frame.iloc[[0, 7], 0] = pd.NA
    frame.insert(1, "n", range(20))
    # With skipna=False, Dask itself gives NaN for numbers if a partition is empty.
    for columns in (["x0", "n", "x1"], ["x0", "x1"])[not skipna :]:
        expected = getattr(frame[columns], how)(skipna=skipna)
        result = getattr(partitioned(frame, CUTS)[columns], how)(skipna=skipna).compute()
        assert (result.dtype, result.index.tolist()) == (expected.dtype, columns)
        for name in columns:
            assert_same(result[name], expected[name])
    for name in ("x0", "x1"):
        assert_same(getattr(partitioned(frame, CUTS)[name], how)(skipna=skipna).compute(), expected[name])


def test_no_rows_give_a_missing_cell_and_numbers_are_left_to_dask():
    lazy = partitioned(random_frame(6, 1).assign(n=range(6)), CUTS)
    assert lazy[lazy["n"] > 9]["x0"].mean().compute() is pd.NA
    assert lazy.mean(numeric_only=True).compute().to_dict() == {"n": 2.5}
