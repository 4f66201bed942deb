"""The numerics of the single checks, against NumPy, SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pandas_interval_sda.numerics.detect.residuals import ResidualDistribution, Residuals, binomial_scores
from pandas_interval_sda.numerics.detect.robust import Slots, medians
from pandas_interval_sda.numerics.summaries.categories import Categories
from pandas_interval_sda.numerics.summaries.correlations import Correlations
from pandas_interval_sda.numerics.summaries.statistics import describe_groups
from pandas_interval_sda.numerics.summaries.ties import Ties
from tests.helpers import seeds


def holed(rng, shape, distinct, gaps):
    return np.where(rng.random(shape) < gaps, np.nan, rng.integers(distinct, size=shape) / 4)


@given(seeds, st.integers(1, 200), st.integers(1, 12))
def test_medians_by_slot_are_those_of_pandas(seed, groups, slots):
    rng = np.random.default_rng(seed)
    codes, values = rng.zipf(1.5, groups) % slots, holed(rng, (groups, 3), 50, 0.3)
    assert_allclose(
        Slots(codes, slots).medians(values), pd.DataFrame(values).groupby(codes).median().reindex(range(slots))
    )


@given(seeds, st.sampled_from([7, 6000, 6001]), st.sampled_from([2, 10**6]))
def test_medians_of_few_groups_and_of_many_are_those_of_pandas(seed, groups, distinct):
    values = holed(np.random.default_rng(seed), (groups, 4), distinct, np.array([0, 0.3, 0.9999, 1]))
    assert_allclose(medians(values), pd.DataFrame(values).median().fillna(0))


@given(seeds, st.sampled_from([3, 1000]), st.sampled_from([0, 0.3]))
def test_ties_and_correlations_are_those_of_pandas(seed, distinct, gaps):
    rng = np.random.default_rng(seed)
    keys, values = np.append(np.arange(4), rng.integers(4, size=56)), holed(rng, (60, 3), distinct, gaps)
    found = describe_groups(list(values.T), keys, 4, [Ties, Correlations])[1]
    for group, rows in pd.DataFrame(values).groupby(keys):
        counts = [column.value_counts() for _, column in rows.items()]
        assert found[Ties].distinct[group].tolist() == list(map(len, counts))
        assert found[Ties].equal_pairs[group].tolist() == [(count * (count - 1)).sum() for count in counts]
        assert found[Ties].at_mode[group].tolist() == [max(count, default=0) for count in counts]
        assert found[Ties].at_mode[group].tolist() == (rows == found[Ties].mode[group]).sum().tolist()
        assert_allclose(
            found[Correlations].correlation[group], rows.corr(min_periods=5).to_numpy()[[0, 0, 1], [1, 2, 2]], atol=1e-9
        )


@given(seeds)
def test_shares_are_those_of_a_crosstab(seed):
    rng, names = np.random.default_rng(seed), np.array(list("abcde"), dtype=object)
    keys, codes = np.arange(90) % 3, rng.integers(-1, 5, 90)
    expected = pd.crosstab(keys, pd.Categorical.from_codes(codes, names), normalize="index").reindex(
        columns=[*names, "z"], fill_value=0
    )
    shares, _ = Categories.count(codes, names, keys, 3).shares(["d", "z", "a"])
    assert_allclose(shares, expected[["d", "z", "a"]].assign(rest=expected[["b", "c", "e"]].max(axis=1)))


def scores_of(sample, values):
    def residuals(gaps):
        return Residuals(gaps[:, None], np.zeros((len(gaps), 1)), np.ones((len(gaps), 1)))

    zero = np.zeros(1)
    distribution = ResidualDistribution.fit(
        residuals(sample), zero + 1e-9, (zero, zero + 1), zero, zero > 0, zero, 0.75
    )
    return distribution.normal_scores(residuals(values), np.zeros((len(values), 1)))[:, 0]


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.lognorm(0.5), stats.lognorm(1), stats.expon()], ids=range(4))
def test_a_residual_gets_about_the_normal_score_of_its_tail(law):
    sample, wanted = law.ppf((np.arange(20_000) + 0.5) / 20_000), np.array([1.0, 2.0, 3.0, 4.0])
    assert_allclose(scores_of(sample, law.ppf(stats.norm.cdf(wanted))), wanted, rtol=0.12)


@pytest.mark.parametrize(("count", "seen", "share"), [(10, 0, 1 / 3), (24, 1, 1 / 3), (900, 30, 0.01), (50, 45, 0.6)])
def test_binomial_scores_are_near_the_exact_tail(count, seen, share):
    tail = min(stats.binom.cdf(seen, count, share), stats.binom.sf(seen - 1, count, share))
    assert binomial_scores(np.array([seen / count, share]), count) == pytest.approx(stats.norm.isf(tail), abs=0.12)


def test_the_scale_allows_for_the_terms_that_were_fitted():
    """The residuals of 10 means of 4 values each are too small, and a new value has the error of its mean too."""
    values = np.random.default_rng(0).normal(size=(10, 4, 500))
    residuals = (values - values.mean(axis=1, keepdims=True)).reshape(40, 500)
    zero = np.zeros(500)
    found = ResidualDistribution.fit(
        Residuals(residuals, 0 * residuals, np.ones_like(residuals)),
        zero + 1e-9,
        (zero, zero + 1e-6),
        zero,
        zero > 0,
        zero + 10,
        0.75,
    )
    assert found.deviation.mean() == pytest.approx(np.sqrt(1 + 1 / 4), rel=0.04)
