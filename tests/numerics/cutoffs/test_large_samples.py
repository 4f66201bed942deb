"""A large sample is thinned and condensed for the Yeo-Johnson fit, which must not show in the result."""

import numpy as np
import pytest
from scipy import stats

from pandas_interval_sda.numerics.cutoffs import yeo_johnson

SAMPLES = {
    "chi-square": lambda rng: rng.chisquare(6, 6000),
    "heavy tail": lambda rng: rng.f(3, 5, 6000),
    "ties": lambda rng: rng.poisson(8, 6000).astype(float),
}


def scaled(kind):
    values = np.sort(SAMPLES[kind](np.random.default_rng(0)))
    return (values - np.median(values)) / stats.median_abs_deviation(values, scale="normal")


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_condensed_likelihood_is_scipys(kind):
    # The likelihood only ever sees inliers.
    values = scaled(kind)[30:-30]
    criterion = yeo_johnson._negative_log_likelihood(np.sign(values) * np.log1p(np.abs(values)))
    for power in (-1, 0, 0.4):
        assert criterion(power) == pytest.approx(-stats.yeojohnson_llf(power, values) / len(values), abs=1e-5)


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_power_is_that_of_the_whole_sample(kind, monkeypatch):
    power = yeo_johnson.robust_power(scaled(kind))
    monkeypatch.setattr(yeo_johnson, "_MOST_VALUES", 6000)
    assert power == pytest.approx(yeo_johnson.robust_power(scaled(kind)), abs=1e-3)
