import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.exceptions import InconsistentVersionWarning
from sklearn.preprocessing import StandardScaler

from pandas_interval_sda import SymbolicInterval
from pandas_interval_sda.errors import OptionError, TooFewRowsError
from pandas_interval_sda.estimators import IntervalPCA
from pandas_interval_sda.latent import Beta
from tests.estimators.frames import histograms
from tests.helpers import covariance, curves, from_arrays, kinds, products, random_frame, seeds


def test_the_variances_of_the_scaled_cars(measures):
    pca = IntervalPCA().fit(measures)
    assert pca.explained_variance_.round(4).tolist() == [3.6075, 0.2940, 0.0740, 0.0245]
    assert pca.components_.columns.equals(measures.columns)
    assert pca.transform(measures).index.equals(measures.index)


@pytest.mark.parametrize("scale", [False, True])
@pytest.mark.parametrize(("shape", "count"), [((40, 4), 3), ((40, 4), 0.8), ((40, 4), None), ((5, 9), 4)])
def test_zero_ranges_give_scikit_learns_result(shape, count, scale):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=shape) @ rng.normal(size=(shape[1],) * 2) + 5
    scaler = StandardScaler(with_std=scale).fit(numbers)
    theirs = PCA(count, svd_solver="full").fit(scaler.transform(numbers))
    ours = IntervalPCA(count, scale=scale).fit(numbers)
    signs = np.sign((ours.components_ * theirs.components_).sum(axis=1))
    scores = theirs.transform(scaler.transform(numbers))
    assert_allclose(ours.components_, signs[:, None] * theirs.components_, atol=1e-9)
    assert_allclose(ours.explained_variance_, theirs.explained_variance_ * (shape[0] - 1) / shape[0])
    assert_allclose(ours.explained_variance_ratio_, theirs.explained_variance_ratio_)
    assert_allclose(ours.transform(numbers), scores * signs, atol=1e-9)
    assert_allclose(ours.transform(from_arrays(numbers)).sda.center, scores * signs, atol=1e-9)
    assert_allclose(ours.inverse_transform(scores * signs), scaler.inverse_transform(theirs.inverse_transform(scores)))


@settings(max_examples=5)
@given(seeds, kinds)
def test_axes_and_distances_are_those_of_the_quantile_functions(seed, kind):
    frame = random_frame(10, 3, seed, kind)
    values = curves(frame)
    values = (values - values.mean(axis=0)) / np.sqrt(np.diag(covariance(values)))[:, None]
    variances, axes = np.linalg.eigh(covariance(values))
    along = np.einsum("ja,njl,la->na", axes, products(values), axes)
    pca = IntervalPCA(2).fit(frame)
    table = pca.distances(frame)
    assert_allclose(pca.explained_variance_, variances[:0:-1], rtol=1e-3)
    assert_allclose(table["score_distance"] ** 2, (along / variances)[:, 1:].sum(axis=1), rtol=5e-3)
    assert_allclose(table["orthogonal_distance"] ** 2, along[:, 0], rtol=5e-3)


@pytest.mark.parametrize("kind", ["shared", "mixed", "cell"])
def test_the_identities_of_the_distances(kind):
    frame = random_frame(30, 4, 1, kind)
    whole = IntervalPCA().fit(frame)
    assert_allclose(whole.distances(frame)["score_distance"], frame.sda.mahalanobis_distance(), rtol=1e-6)
    assert not whole.distances(frame)[["orthogonal_distance", "is_orthogonal_outlier"]].any(axis=None)
    squares = IntervalPCA(2).fit(frame).distances(frame).iloc[:, :2] ** 2
    assert_allclose(squares.mean(), [2, whole.explained_variance_[2:].sum()], rtol=1e-6)


@pytest.mark.parametrize("rows", [200, 201])
def test_the_flags_follow_their_limits_whatever_the_batch(rows):
    frame = random_frame(rows, 4)
    pca = IntervalPCA(2).fit(frame)
    table = pca.distances(frame)
    powers = table["orthogonal_distance"] ** (2 / 3)
    limit = powers.median() + 1.96 * stats.median_abs_deviation(powers, scale="normal")
    assert pca._orthogonal_limit() == pytest.approx(limit**1.5, rel=1e-4)
    assert table["is_orthogonal_outlier"].equals(powers > limit)
    assert table["is_score_outlier"].equals(table["score_distance"] ** 2 > stats.chi2.ppf(0.975, 2))
    assert pca.distances(frame[table["is_outlier"]])["is_outlier"].agg(["all", "any"]).all()


@pytest.mark.parametrize("plain", [False, True])
def test_the_limits_survive_an_edit_of_the_fitted_rows_and_a_pickle_holds_none_of_them(plain):
    frame = random_frame(3000, 3)
    data = frame.sda.center.to_numpy(copy=True) if plain else frame
    before, pca = data.copy(), IntervalPCA(1).fit(data)
    (data if plain else data.iloc)[:2000, 0] = 99
    stored = pickle.dumps(pca)
    assert len(stored) < 10_000
    assert pickle.loads(stored).distances(before).equals(IntervalPCA(1).fit(before).distances(before))


def test_a_score_is_the_shadow_of_the_rows_box(measures):
    pca = IntervalPCA(2).fit(measures)
    bounds = np.array([measures.sda.lower, measures.sda.upper])
    corners = np.array([bounds[list(sides), :, range(4)].T for sides in np.ndindex(2, 2, 2, 2)])
    shadows = (corners - measures.sda.center.mean().to_numpy()) / np.sqrt(np.diag(measures.sda.cov(ddof=0)))
    shadows = shadows @ pca.components_.to_numpy().T
    scores = pca.transform(measures)
    assert_allclose([scores.sda.lower, scores.sda.upper], [shadows.min(axis=0), shadows.max(axis=0)], atol=1e-12)


def test_the_inverse_of_all_scores_holds_the_rows_whatever_their_order():
    frame = random_frame(10, 3)
    pca = IntervalPCA().fit(frame)
    back = pca.inverse_transform(pca.transform(frame).iloc[:, ::-1])
    pd.testing.assert_frame_equal(back.sda.center, frame.sda.center)
    assert (back.sda.range >= frame.sda.range).all(axis=None)


def test_negating_a_column_changes_the_variances(measures):
    negated = measures.assign(Acceleration=-measures["Acceleration"])
    assert IntervalPCA().fit(negated).explained_variance_[0] > 3.6075 + 0.01


@pytest.mark.parametrize("count", [3, 5])
def test_planted_outliers_turn_the_classical_axis_but_not_the_robust_one(measures, planted, count):
    def turn(frame, robust):
        # Both frames are on the clean scale: the planted one's own would hide a part of the turn.
        pca, scale = IntervalPCA(1, scale=False, robust=robust), np.sqrt(np.diag(measures.sda.cov(ddof=0)))
        clean, fit = (pca.fit(data / scale).components_.iloc[0] for data in (measures, frame))
        return np.degrees(np.arccos(min(abs(clean @ fit), 1)))

    classical, robust = np.mean([[turn(frame, False), turn(frame, True)] for frame, _ in planted(count)], axis=0)
    assert classical > 20
    assert robust < 3


def test_the_robust_fit_is_the_classical_fit_of_imcds_support(planted):
    [(frame, untouched)] = planted(3, 1)
    pca, support = IntervalPCA(2, robust=True).fit(frame), frame.sda.imcd(cutoff="fdr").support
    assert pca.support_.tolist() == support.tolist()
    assert_allclose(pca.components_, IntervalPCA(2).fit(frame[support]).components_)
    assert pca.distances(frame)["is_outlier"][~untouched].all()
    assert not hasattr(pca.set_params(robust=False).fit(frame), "support_")


def test_a_constant_column_has_no_loading_until_a_new_row_leaves_it():
    frame = random_frame(30, 2)
    padded = frame.assign(k=np.where(np.arange(30) % 2, 0.3, 0.1 + 0.2))
    pca, plain = IntervalPCA().fit(padded), IntervalPCA().fit(frame)
    assert_allclose(pca.explained_variance_, [*plain.explained_variance_, 0])
    assert_allclose(pca.distances(padded).astype(float), plain.distances(frame).astype(float), atol=1e-7)
    assert pca.distances(padded.assign(k=1))["is_orthogonal_outlier"].all()


def test_equal_rows_have_no_variance_and_no_outlier():
    pca = IntervalPCA(1).fit(np.full((5, 2), 0.1))
    assert pca.explained_variance_ratio_.tolist() == [0]
    assert not pca.distances(np.full((5, 2), 0.1))["is_outlier"].any()


def test_more_columns_than_rows_keep_all_the_variance_but_cannot_be_robust():
    frame = random_frame(4, 12)
    pca = IntervalPCA().fit(frame)
    assert pca.explained_variance_.sum() == pytest.approx(12)
    assert not pca.distances(frame)["is_orthogonal_outlier"].any()
    with pytest.raises(TooFewRowsError, match=r"at least 18 rows for 12 columns, and X has 4.*robust=False"):
        IntervalPCA(robust=True).fit(frame)


@pytest.mark.parametrize("count", [0, 4, 1.0, True, "mle"])
def test_a_wrong_number_of_components_lists_what_is_valid(count):
    with pytest.raises(OptionError, match="from 1 to 3"):
        IntervalPCA(count).fit(random_frame(9, 3))


def cell_means(frame):
    return frame.map(lambda cell: cell.center + cell.range / 2 * cell.latent.mean).to_numpy(dtype=float)


@pytest.mark.parametrize("kind", ["shared", "mixed", "cell", "histogram"])
@settings(max_examples=3)
@given(seed=seeds)
def test_a_score_is_the_weighted_sum_of_its_cells_distributions(kind, seed):
    frame = histograms(8, 3, seed) if kind == "histogram" else random_frame(8, 3, seed, kind)
    pca = IntervalPCA().fit(frame)
    scores, weights = pca.transform(frame), (pca.components_ / pca.scale_).to_numpy()
    origin = frame.sda.center.mean().to_numpy()
    assert_allclose(cell_means(scores), (cell_means(frame) - origin) @ weights.T, atol=1e-9)
    levels = (np.arange(1000) + 0.5) / 1000
    values = curves(frame, levels) - origin[:, None]
    expected = np.maximum(weights, 0) @ values + np.minimum(weights, 0) @ values[:, :, ::-1]
    assert np.abs(curves(scores, levels) - expected).mean() < (1e-9 if kind == "histogram" else 0.01)


def test_the_same_bounds_under_opposite_skews_get_other_means():
    lower = np.array([0.0, 1, 5])
    left, right = (
        pd.DataFrame({name: SymbolicInterval.from_bounds(lower, lower + 7, latent) for name in "ab"})
        for latent in (Beta(2, 5), Beta(5, 2))
    )
    first, second = (IntervalPCA(1, scale=False).fit_transform(frame) for frame in (left, right))
    assert first.sda.lower.equals(second.sda.lower)
    assert_allclose(cell_means(second) - cell_means(first), 3 * np.sqrt(2))
    assert first.iloc[0, 0].latent == Beta(2, 5)


def test_a_pipeline_from_before_scores_had_latents_predicts_what_it_did():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        pipeline, rows, expected = pd.read_pickle(Path(__file__).parents[1] / "stored" / "pipeline-answers-v1.pickle")
    columns = {name: SymbolicInterval.from_bounds(*bounds, Beta(2, 5)) for name, bounds in rows.items()}
    assert_allclose(pipeline.transform(pd.DataFrame(columns)), expected)
