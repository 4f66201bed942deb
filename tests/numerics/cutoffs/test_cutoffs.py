import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import InvalidValueError
from pandas_interval_sda.numerics.cutoffs import hardin_rocke, yeo_johnson
from pandas_interval_sda.numerics.cutoffs import rules as cutoffs
from tests.helpers import seeds


def threshold(distances, cutoff, level=None):
    rule = cutoffs.RULES[cutoff]
    return rule.threshold(cutoffs.Evidence(distances, 3), level or rule.default_level)


def medcouple_of_all_pairs(values):
    deviations = np.sort(values) - np.median(values)
    ties = int((deviations == 0).sum())
    pairs = [(a + b) / (a - b) for a in deviations[deviations >= 0] for b in deviations[deviations <= 0] if a != b]
    return np.median(pairs + [np.sign(i + j + 1 - ties) for i in range(ties) for j in range(ties)])


def test_medcouple_with_ties_at_the_median():
    values = np.array([0, 5, 5, 5, 7, 20])
    assert (sda.medcouple(values), sda.medcouple(-values)) == (0.25, -0.25)


@settings(max_examples=150)
@given(seeds, st.integers(1, 120), st.sampled_from([0, 1, 9]))
def test_medcouple_is_the_median_of_its_kernel(seed, n, decimals):
    values = np.random.default_rng(seed).gamma(2, size=n).round(decimals)
    assert sda.medcouple(values) == pytest.approx(medcouple_of_all_pairs(values), abs=1e-12)


@pytest.mark.parametrize("decimals", [1, 9])
def test_medcouple_of_200_000_values_needs_linear_memory(decimals):
    values = np.random.default_rng(0).exponential(size=200_000).round(decimals)
    tracemalloc.start()
    result = sda.medcouple(values)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result == pytest.approx(1 / 3, abs=0.02)
    assert peak < 30 * values.nbytes


@pytest.mark.parametrize("cutoff", ["farness", "adjbox"])
def test_rounding_noise_is_not_flagged(cutoff):
    rng = np.random.default_rng(0)
    distances = np.concatenate([1 + rng.uniform(-1e-15, 1e-15, 70), rng.uniform(0, 9, 30)])
    assert distances[:70].max() < threshold(distances, cutoff) < np.inf


@pytest.mark.parametrize("seed", range(5))
def test_strongly_left_skewed_distances_keep_their_order(seed):
    scores = sda.farness(np.sort(5000 - np.random.default_rng(seed).exponential(3, 200)))
    assert (np.diff(scores) > 0).all()
    assert 0 <= scores[0] < scores[-1] <= 1


@pytest.mark.parametrize("cutoff", ["farness", "adjbox"])
@pytest.mark.parametrize("value", [0.0, 3.0])
def test_equal_distances_have_no_outliers(cutoff, value):
    assert value <= threshold(np.full(20, value), cutoff) < np.inf


@settings(max_examples=150)
@given(st.lists(st.one_of(st.floats(0, 1e200), st.floats(0, 9), st.sampled_from([1, np.inf])), max_size=40))
def test_farness_of_any_distances_is_a_rising_probability(distances):
    scores = sda.farness(sorted(distances))
    assert ((scores >= 0) & (scores <= 1)).all()
    assert (np.diff(scores) >= 0).all()


@given(seeds, st.floats(0.5, 0.99))
def test_the_threshold_separates_the_scores_at_the_level(seed, level):
    distances = np.random.default_rng(seed).chisquare(4, 60)
    flagged = distances > threshold(distances, "farness", level)
    assert flagged.tolist() == (sda.farness(distances) > level).tolist()


def test_farness_of_many_distances_is_about_their_distribution_function():
    distances = np.random.default_rng(0).chisquare(10, 50_000)
    assert_allclose(sda.farness(distances), stats.chi2.cdf(distances, 10), atol=0.03)


@given(st.floats(-20, 20), st.integers(-12, 20))
def test_yeo_johnson_is_scipys_and_has_an_inverse(value, quarters):
    [result] = yeo_johnson.transform(np.array([value]), quarters / 4)
    assert result == pytest.approx(stats.yeojohnson(np.array([value]), quarters / 4)[0], abs=1e-9)
    assert yeo_johnson.inverse(result, quarters / 4) == pytest.approx(value, abs=1e-6)


def test_special_distances_take_no_part_and_labels_are_kept():
    plain = [1.0, 2, 3, 5, 8, 13, 21]
    scores = sda.farness(pd.Series([0, np.inf, None, *plain], index=list("abcdefghij")))
    assert_allclose(scores, [0, 1, np.nan, *sda.farness(plain)])
    assert scores.index[-1] == "j"
    with pytest.raises(InvalidValueError, match="negative distance in row 1"):
        sda.farness([1, -1])
    with pytest.raises(InvalidValueError, match="no value"):
        sda.medcouple([])


def test_a_distance_at_the_threshold_is_not_flagged():
    assert cutoffs.exceeds(np.array([2, 2.0000001, np.nan, np.inf]), 2).tolist() == [False, True, False, True]


def test_a_power_is_fitted_from_six_distinct_distances_on():
    five, six = np.array([1.0, 2, 4, 8, 16]), np.array([1.0, 2, 4, 8, 16, 32])

    def untransformed(distances):
        return stats.norm.cdf(distances, np.median(distances), stats.median_abs_deviation(distances, scale="normal"))

    assert_allclose(sda.farness(five), untransformed(five), atol=1e-5)
    assert sda.farness(six)[-1] < untransformed(six)[-1] - 0.01


def test_mostly_tied_distances_are_scaled_by_their_standard_deviation():
    distances = np.array([1.0, 3, 3, 3, 3, 3, 8])
    assert_allclose(sda.farness(distances), stats.norm.cdf(distances, 3, distances.std(ddof=1)))


def test_an_untrimmed_covariance_has_the_degrees_of_freedom_of_a_sample():
    assert hardin_rocke.asymptotic_dof(50, 3, 50) == 49
