import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

import pandas_interval_sda as sda
from pandas_interval_sda.errors import InvalidValueError, OptionError
from pandas_interval_sda.latent import (
    KDE,
    Beta,
    Empirical,
    InverseTriangular,
    Triangular,
    TruncatedNormal,
    Uniform,
    cross_moment,
)
from tests.helpers import LATENTS, LEVELS, seeds

SCIPY = {
    Uniform(): stats.uniform(-1, 2),
    Triangular(0.3): stats.triang(0.65, -1, 2),
    Triangular(-1): stats.triang(0, -1, 2),
    TruncatedNormal(): stats.truncnorm(-3, 3, scale=1 / 3),
    TruncatedNormal(4): stats.truncnorm(-0.25, 0.25, scale=4),
    Beta(2, 5): stats.beta(2, 5, -1, 2),
    Beta(0.5, 0.3): stats.beta(0.5, 0.3, -1, 2),
}
BLEND = sda.SymbolicInterval.from_centers(np.zeros(len(LATENTS)), 1, LATENTS).mean().latent
EXTREME = [Beta(0.01, 0.02), Beta(0.05, 9), Beta(400, 300), TruncatedNormal(0.01), Triangular(0.9999)]


@pytest.mark.parametrize("latent", SCIPY, ids=repr)
def test_closed_forms_agree_with_scipy(latent):
    expected, points = SCIPY[latent], np.linspace(-0.99, 0.99, 23)
    assert_allclose(latent.ppf(LEVELS[::97]), expected.ppf(LEVELS[::97]), atol=1e-9)
    assert_allclose(latent.cdf(points), expected.cdf(points), atol=1e-12)
    assert_allclose(latent.pdf(points), expected.pdf(points), atol=1e-12)
    assert_allclose([latent.mean, latent.second_moment], [expected.mean(), expected.moment(2)], atol=1e-9)


@pytest.mark.parametrize("latent", [*LATENTS, BLEND], ids=repr)
def test_moments_are_those_of_the_quantile_function(latent):
    values = latent.ppf(LEVELS)
    assert_allclose([latent.mean, latent.second_moment], [values.mean(), (values**2).mean()], atol=1e-6)


@pytest.mark.parametrize("latent", [InverseTriangular(), *LATENTS[-2:], BLEND], ids=repr)
def test_cdf_undoes_ppf_and_pdf_is_its_slope(latent):
    assert_allclose(latent.cdf(latent.ppf(LEVELS[::501])), LEVELS[::501], atol=1e-9)
    points = np.linspace(-1, 0.5, 3001)
    assert integrate.trapezoid(latent.pdf(points), points) == pytest.approx(latent.cdf(0.5), abs=3e-3)


def test_cross_moments_of_any_two_families_are_good_to_1e_7():
    latents = [*LATENTS, *EXTREME, BLEND]
    # Two million midpoints, drawn together at both ends: another rule than the package's.
    angles = (np.arange(2_000_000) + 0.5) / 2_000_000 * np.pi
    levels, weights = (1 - np.cos(angles)) / 2, np.sin(angles) * np.pi / 4_000_000
    values = np.array([np.interp(levels, levels[::8], latent.ppf(levels[::8])) for latent in latents])
    expected = (values * weights) @ values.T
    for (i, first), (j, second) in itertools.combinations_with_replacement(enumerate(latents), 2):
        assert cross_moment(first, second) == pytest.approx(expected[i, j], abs=1e-7), (first, second)


@given(st.floats(0.01, 500), st.floats(0.01, 500), st.floats(-1, 1), st.floats(0.005, 100))
def test_a_latents_moment_with_itself_is_its_closed_form(a, b, mode, sigma):
    for latent in (Beta(a, b), Triangular(mode), TruncatedNormal(sigma)):
        assert cross_moment(latent, latent) == pytest.approx(latent.second_moment, abs=1e-7)


def test_kde_of_uniform_values_keeps_its_mass_and_its_ends():
    kde = KDE(np.random.default_rng(0).uniform(-1, 1, 20_000))
    assert (kde.cdf(-1), kde.cdf(1)) == (0, 1)
    assert_allclose(kde.pdf([-1, -0.99, 0.99, 1]), 0.5, atol=0.05)
    assert kde.second_moment == pytest.approx(1 / 3, abs=0.01)


@given(seeds, st.integers(30, 400).map(lambda n: n | 1))
def test_kde_is_the_reflected_gaussian_estimate(seed, n):
    sample = np.random.default_rng(seed).beta(1, 3, n) * 2 - 1
    spread = min(sample.std(), np.ptp(np.quantile(sample, [0.25, 0.75], method="inverted_cdf")) / 1.349)
    centers = np.concatenate([sample, -2 - sample, 2 - sample])[:, None]
    points = np.linspace(-1, 1, 41)
    mass = stats.norm.cdf(points, centers, 1.59 * spread * n ** (-1 / 3)).sum(axis=0) / n
    assert_allclose(KDE(sample).cdf(points), mass - mass[0], atol=0.01)


@pytest.mark.parametrize("value", [-1, 0.3, 1])
def test_an_estimate_from_one_value_stays_at_that_value(value):
    assert KDE([value]).mean == pytest.approx(value, abs=0.005)
    assert Empirical([value]).mean == pytest.approx(value)
    assert Empirical([value]).cdf([value - 1e-9, value]).tolist() == [0, 1]


@pytest.mark.parametrize("latent", [*LATENTS, BLEND], ids=repr)
def test_latents_are_immutable_values(latent):
    copy = pickle.loads(pickle.dumps(latent))
    assert copy == latent
    assert hash(copy) == hash(latent)
    assert [latent == other for other in [*LATENTS, BLEND]].count(True) == 1
    with pytest.raises(AttributeError):
        latent.mode = 0


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Triangular(1.5), OptionError, "mode=1.5"),
        (lambda: Beta(0, 1), OptionError, "a=0"),
        (lambda: TruncatedNormal("1"), OptionError, "sigma='1'"),
        (lambda: KDE([0, 3]), InvalidValueError, "position 1 holds 3"),
        (lambda: Empirical([]), InvalidValueError, "one value or more"),
        (lambda: Empirical([np.nan]), InvalidValueError, "missing"),
    ],
)
def test_bad_parameters_are_named(make, error, message):
    with pytest.raises(error, match=message):
        make()
