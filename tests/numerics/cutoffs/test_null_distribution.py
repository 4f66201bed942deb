"""The null distribution of d², against the laws that are known in closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pandas_interval_sda.numerics.cells.metric import ScaledMetric
from pandas_interval_sda.numerics.cells.rows import Rows
from pandas_interval_sda.numerics.cutoffs.null_distribution import NullDistribution
from tests.helpers import from_arrays

DISTANCES = np.array([0.5, 3, 12, 40])


def matched(values):
    rows = Rows(values, np.ones((len(values),) * 2))
    mean, covariance = rows.moments()
    return NullDistribution.match(rows, np.ones(len(rows), dtype=bool), mean, ScaledMetric(covariance))


def of_points(n, p):
    return matched(np.random.default_rng(0).normal(size=(p, 2, n)) * [[1], [0]])


def hotelling(n, p):
    """The law of a new normal point's d², under the mean of n others and their covariance with divisor n."""
    return stats.f(p, n - p, scale=(n + 1) * p / (n - p))


def test_points_follow_chi_square_inside_and_hotellings_law_outside():
    null = of_points(20, 3)
    assert_allclose(null.inside_tail(DISTANCES), stats.chi2.sf(DISTANCES, 3))
    assert_allclose(null.outside_tail(DISTANCES), hotelling(20, 3).sf(DISTANCES))


def test_a_cell_that_varies_alike_in_center_and_range_counts_as_two_observations():
    angles = np.arange(12) * np.pi / 6
    null = matched(np.array([[np.cos(angles), np.sin(angles)]]))
    assert_allclose(null.inside_tail(DISTANCES), stats.chi2.sf(2 * DISTANCES, 2))
    assert_allclose(null.outside_tail(DISTANCES), stats.f.sf(DISTANCES, 2, 23, scale=13 / 12 * 24 / 23))


def test_rows_take_the_outside_tail_below_a_p_value_of_one_percent():
    kept, trimmed = stats.chi2.isf([0.0101, 0.0099], 3)
    assert_allclose(of_points(20, 3).p_values(np.array([kept, trimmed, 90])), [0.0101, 0.01, hotelling(20, 3).sf(90)])


@pytest.mark.parametrize("far", [0, 1, 3])
def test_the_threshold_is_benjamini_and_hochbergs_last_critical_value(far):
    distances = np.r_[np.ones(100 - far), np.full(far, 1e4)]
    expected = hotelling(100, 3).isf(0.05 * max(far, 1) / 100)
    assert of_points(100, 3).threshold(distances, 0.05) == pytest.approx(expected)


def test_the_calibrated_covariance_is_corrected_for_trimming_one_percent():
    points = np.random.default_rng(0).normal(size=(1000, 2))
    fit = from_arrays(points).sda.imcd(cutoff="fdr", n_starts=10)
    factor = 0.99 / stats.chi2.cdf(stats.chi2.ppf(0.99, 2), 4)
    assert_allclose(fit.covariance, factor * np.cov(points[fit.support].T, ddof=0))
