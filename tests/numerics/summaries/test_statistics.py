import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.summaries.statistics import LEVELS, describe_groups
from tests.helpers import seeds


@given(seeds, st.integers(1, 300), st.integers(1, 12))
def test_the_statistics_are_those_of_pandas(seed, rows, count):
    rng = np.random.default_rng(seed)
    values, groups = rng.lognormal(size=rows).round(1), rng.integers(-1, count, rows)
    values[rng.random(rows) < 0.2] = np.nan
    found, *_ = describe_groups([values], groups, count)
    for group in range(count):
        own = pd.Series(values[groups == group]).dropna()
        spread = (own - own.mean()).abs().mean() * np.sqrt(len(own) / (len(own) - 1)) if len(own) > 1 else np.nan
        expected = [len(own), own.mean(), spread, own.std(ddof=0), *own.quantile(LEVELS)]
        assert_allclose(np.hstack([field[group, 0] for field in vars(found).values()]), expected, atol=1e-12)


def test_the_spread_of_normal_values_does_not_depend_on_their_number():
    groups = np.repeat(np.arange(20_000), np.tile([2, 20], 10_000))
    found, *_ = describe_groups([np.random.default_rng(0).normal(size=len(groups))], groups, 20_000)
    assert_allclose(found.spread.reshape(-1, 2).mean(axis=0), np.sqrt(2 / np.pi), rtol=0.02)
