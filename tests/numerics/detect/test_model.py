"""The parts of ``detect()``'s model, against known distributions and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pandas_interval_sda.numerics.detect.components import VarianceComponents, fit_components
from pandas_interval_sda.numerics.detect.joint import EmpiricalNull, JointModel, PooledRows
from pandas_interval_sda.numerics.detect.scale import RobustScale, expected_maximum
from pandas_interval_sda.numerics.summaries.statistics import describe_groups
from tests.helpers import raw_rows, seeds

BETWEEN, WITHIN = np.array([[1, 0.6], [0.6, 0.5]]), np.array([[4, -2], [-2, 6]])


def statistics_of(rows):
    groups = rows.pop("group").to_numpy()
    return describe_groups([column.to_numpy() for _, column in rows.items()], groups, groups.max() + 1)[0]


@given(seeds, st.integers(1, 5))
def test_a_distance_is_that_of_the_means_of_the_cells_present(seed, columns):
    rng = np.random.default_rng(seed)
    between, within = (root @ root.T + np.eye(columns) for root in rng.normal(size=(2, columns, columns)))
    counts, values = rng.integers(0, 6, columns), rng.normal(size=columns) / 10
    # Each cell is the mean of the first of some rows, so a matrix of weights gives the covariance of the means.
    present = np.flatnonzero(counts)
    weights = (np.arange(5) < counts[present, None]) / counts[present, None]
    covariance = between[np.ix_(present, present)] + within[np.ix_(present, present)] * (weights @ weights.T)
    found = VarianceComponents(np.zeros(columns), between, within).squared_distances(
        np.where(counts, values, np.nan)[None], counts[None]
    )
    assert_allclose(found, values[present] @ np.linalg.inv(covariance) @ values[present], rtol=1e-3)


@pytest.mark.parametrize("wild", [0, 0.1])
def test_the_fit_tells_the_covariance_between_groups_from_that_of_sampling(wild):
    rng = np.random.default_rng(0)
    counts = np.repeat(rng.choice([1, 3, 100], (2000, 1)), 2, axis=1)
    parts = [rng.multivariate_normal([0, 0], covariance, 2000) for covariance in (BETWEEN, WITHIN)]
    values = parts[0] + parts[1] / np.sqrt(counts) + 0.3 + 30 * (rng.random((2000, 1)) < wild)
    values[rng.random(values.shape) < 0.2] = np.nan
    joint = fit_components(values, counts, np.zeros(2), 0.75, rng)
    assert_allclose(joint.mean, 0.3, atol=0.1)
    # The scale follows the median distance, which wild groups raise a little.
    assert_allclose(joint.between, BETWEEN, rtol=0.15 + 2 * wild)
    assert_allclose(joint.within, WITHIN, rtol=0.25 + 2 * wild)


@pytest.mark.parametrize("support", [0.5, 0.75, 1])
def test_a_robust_scale_finds_the_mean_and_the_deviation_of_normal_values(support):
    values = stats.norm.ppf((np.arange(4000)[:, None] + 0.5) / 4000, 10, 3)
    scale = RobustScale.fit(values, np.zeros(1), support, 2)
    assert_allclose([scale.center, scale.scale], [[10], [3]], rtol=0.06)
    assert_allclose(scale.restore(scale.measure(values)), values)


def test_the_typical_maximum_grows_with_the_count_as_that_of_normal_values():
    rng = np.random.default_rng(0)
    counts = rng.choice([2, 10, 300], (3000, 1))
    maxima = stats.norm.ppf(rng.random(counts.shape) ** (1 / counts), 10, 3)
    scale = RobustScale.fit(maxima, np.zeros(1), 0.75, 1, (expected_maximum(counts), np.zeros(1)))
    sizes = np.array([2, 10, 300])
    assert_allclose(scale.at(np.zeros(1), expected_maximum(sizes)), stats.norm.ppf(0.5 ** (1 / sizes), 10, 3), atol=0.2)


def test_the_empirical_null_is_the_normal_of_the_values_whatever_lies_beyond_its_shoulder():
    values = stats.norm.ppf((np.arange(1000) + 0.5) / 1000, 5, 2)
    assert list(vars(EmpiricalNull.fit(values, 0.85)).values()) == pytest.approx([5, 2], rel=0.01)
    values[-140:] = 1e6
    assert EmpiricalNull.fit(values, 0.85).scale == pytest.approx(2, rel=0.01)


def test_the_pool_is_all_the_rows():
    rows = raw_rows(20)
    pool = PooledRows.of(statistics_of(rows))
    assert_allclose([pool.mean, pool.deviation], [rows.mean(), rows.std(ddof=0)])


def test_p_values_of_clean_normal_groups_are_roughly_uniform_and_not_too_small():
    cells = statistics_of(raw_rows(2000))
    p_values = JointModel.fit(cells, np.zeros(1), 0.75, np.random.default_rng(0)).score(cells)[1]
    for level in (0.01, 0.05, 0.3):
        assert level / 4 < np.mean(p_values < level) < 1.5 * level
