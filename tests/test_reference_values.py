"""Values computed by the paper's own software, in R."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.latent import Beta, Triangular, TruncatedNormal, Uniform
from pandas_interval_sda.numerics.cutoffs import hardin_rocke
from pandas_interval_sda.numerics.cutoffs.farness import Farness
from pandas_interval_sda.numerics.cutoffs.rules import RULES, Evidence
from tests.helpers import from_arrays

TOLERANCES = {"cars": 1e-8, "credit_card": 1e-5}


@pytest.fixture(scope="module")
def credit_card(shared):
    raw = pd.read_csv(shared / "data" / "credit_card.csv")
    latents = [Uniform(), Triangular(-0.4), Beta(2, 5), TruncatedNormal(), Triangular(0.6)]
    frame = raw.groupby(["Name", "Month"]).sda.aggregate(
        "minmax", latent=dict(zip(raw.columns[2:], latents, strict=True))
    )
    return frame.set_axis([f"{name}_{month}" for name, month in frame.index])


@pytest.fixture(params=TOLERANCES)
def study(request, reference):
    def close(actual, expected):
        assert_allclose(actual, expected, rtol=TOLERANCES[request.param])

    return request.getfixturevalue(request.param), reference(request.param), close


def test_classical_statistics(study):
    frame, expected, close = study
    assert frame.index.tolist() == expected["rows"]
    assert len(frame.sda.center.columns) == len(expected["columns"])
    close(frame.sda.barycenter().sda.center, expected["barycenter_center"])
    close(frame.sda.barycenter().sda.range, expected["barycenter_range"])
    close(frame.sda.cov(), expected["cov_ddof1"])
    close(frame.sda.cov(ddof=0), expected["cov_ddof0"])
    close(frame.sda.mallows_distance(squared=True), expected["mallows_squared_to_barycenter"])
    close(frame.sda.mahalanobis_distance(squared=True), expected["mahalanobis_squared_ddof0"])


def test_latent_moments(credit_card, reference):
    expected = reference("credit_card")
    assert_allclose(credit_card.sda.latent_mean(), expected["latent_mean"], atol=1e-9)
    assert_allclose(credit_card.sda.latent_cross_moments(), expected["latent_cross_moments"], atol=1e-7, rtol=0)


@pytest.mark.parametrize("seed", range(5))
def test_raw_estimate(study, seed):
    frame, expected, close = study
    raw = frame.sda.imcd(random_state=seed).raw
    assert frame.index[raw.support].tolist() == expected["raw"]["support"]
    close(raw.logdet, expected["raw"]["logdet"])
    close(raw.squared_distances, expected["raw"]["distances"])


@pytest.mark.parametrize("cutoff", ["farness", "adjbox", "chi2"])
def test_reweighted_fit(study, cutoff):
    frame, expected, close = study
    expected = expected[cutoff]
    fit = frame.sda.imcd(cutoff=cutoff, level=expected["level"])
    assert frame.index[~fit.support].tolist() == expected["excluded"]
    assert frame.index[fit.is_outlier].tolist() == expected["outliers"]
    close(fit.covariance, expected["covariance"])
    close(fit.squared_distances, expected["distances"])
    if cutoff != "adjbox":
        close(fit.barycenter.sda.center, expected["center"])
        close(fit.barycenter.sda.range, expected["range"])
    if cutoff == "farness":
        assert_allclose(fit.threshold, expected["threshold"], rtol=1e-4)
        assert_allclose(fit.farness, expected["farness"], atol=1e-4, rtol=0)
    else:
        close(fit.threshold, expected["threshold"])


def test_the_f_cutoff_is_aidas(cars, reference):
    expected, fit = reference("aida_f_cutoff"), cars.sda.imcd(cutoff="f")
    table = fit.to_frame()
    assert fit.raw.support.tolist() == expected["raw_support"]
    assert (fit.support.tolist(), table["is_outlier"].tolist()) == (expected["support"], expected["is_outlier"])
    assert set(fit.outliers) == {"Ferrari", "HondaNSK", "MercedesClasseS", "Porsche"}
    assert_allclose(fit.covariance, expected["covariance"], rtol=1e-8)
    assert_allclose(fit.squared_distances, expected["squared_distances"], rtol=1e-8)
    assert_allclose(table["threshold"], expected["row_cutoffs"], rtol=1e-10)
    outside = max(expected["row_cutoffs"])
    assert_allclose([fit.threshold, cars.sda.imcd(cutoff="f", level=0.99).threshold_at(0.95)], outside, rtol=1e-10)
    assert fit.predict(cars)["is_outlier"].tolist() == [d2 > outside for d2 in expected["squared_distances"]]
    assert pickle.loads(pickle.dumps(fit)).to_frame().equals(table)


def test_hardin_and_rockes_constants(reference):
    for case in reference("hardin_rocke")["cases"]:
        sizes = case["n"], case["p"], case["m"]
        assert_allclose(hardin_rocke.asymptotic_dof(*sizes), case["df_asymptotic"], rtol=1e-9)
        assert_allclose(hardin_rocke.dof(*sizes), case["df"], rtol=1e-9)
        seen = Evidence(np.ones(case["n"]), case["p"], support=np.arange(case["n"]) < case["m"])
        assert_allclose(RULES["f"].raw_threshold(seen, 0.5), case["cutoff"], rtol=1e-9)
        points = from_arrays(np.random.default_rng(0).normal(size=sizes[:2]))
        plain, corrected = (
            points.sda.imcd(support_size=case["m"], consistent=choice, cutoff="adjbox", n_starts=5).raw
            for choice in (False, True)
        )
        assert_allclose(corrected.covariance, case["consistency"] * plain.covariance, rtol=1e-9)


def test_shapley_values(study):
    frame, expected, close = study
    fit = frame.sda.imcd(level=expected["farness"]["level"])
    close(fit.explain(), expected["farness"]["shapley"])
    close(fit.interactions(frame.index[0]), expected["farness"]["shapley_interaction_first_row"])


def test_cars_has_the_papers_outliers(cars):
    expected = {"Ferrari", "HondaNSK", "MercedesSL", "MercedesClasseS", "Porsche"}
    assert set(cars.sda.imcd(level=0.9).outliers) == expected


def test_cutoffs(reference):
    for name, case in reference("cutoffs").items():
        distances = np.array(case["distances"], dtype=float)
        assert_allclose(sda.farness(distances), case["farness"], atol=1e-4, rtol=0, err_msg=name)
        assert_allclose(Farness.fit(distances).threshold(0.95), case["threshold_095"], rtol=1e-4, err_msg=name)
        assert_allclose(sda.medcouple(distances), case["medcouple"], rtol=1e-9, err_msg=name)
        assert_allclose(sda.adjusted_fence(distances), case["adjbox_upper_fence"], rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("interpolation", ["linear", "inner"])
def test_spotify_has_the_papers_outliers_for_any_seed(tracks, reference, interpolation):
    expected = reference("spotify")
    genres = tracks.groupby("genre").sda.aggregate(interpolation=interpolation)
    for seed in range(25):
        fit = genres.sda.imcd(random_state=seed)
        assert set(fit.outliers) == set(expected["outliers_095"])
        assert set(fit.outliers_at(0.9)) - set(fit.outliers) == set(expected["added_at_090"])


def test_spotify_latents_are_near_the_unsmoothed_ones(tracks, reference):
    expected, genres = reference("spotify"), tracks.groupby("genre").sda.aggregate()
    assert genres.columns.tolist() == expected["columns"]
    assert_allclose(genres.sda.latent_mean(), expected["empirical_latent_mean"], atol=0.03, rtol=0)
    assert_allclose(genres.sda.latent_cross_moments(), expected["empirical_latent_cross_moments"], atol=0.03, rtol=0)


def test_spotify_classical_fit(tracks, reference):
    genres = tracks.groupby("genre").sda.aggregate(interpolation="inner")
    fit = genres.sda.imcd(support_fraction=1, reweight=False, cutoff="adjbox")
    assert set(fit.outliers) == set(reference("spotify")["classical_adjbox"])
