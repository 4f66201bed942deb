import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import StandardScaler

from pandas_interval_sda.errors import OptionError, SingularWarning, TooFewRowsError
from pandas_interval_sda.estimators import IntervalKMeans
from tests.helpers import covariance, curves, from_arrays, random_frame

FORMS = [{}, {"adaptive": True}, {"trim": 0.1}, {"adaptive": True, "trim": 0.1}]
each_form = pytest.mark.parametrize("form", FORMS, ids=lambda form: "-".join(form) or "plain")


def blobs(rows, seed=0):
    rng, truth = np.random.default_rng(seed), np.arange(rows) % 3
    return rng.normal(size=(rows, 2)) + np.array([[0, 0], [12, 0], [0, 12]])[truth], truth


@pytest.mark.parametrize(("clusters", "inertia"), [(2, 35.5086), (3, 21.4863), (4, 13.7195)])
def test_the_inertia_of_the_scaled_cars(measures, clusters, inertia):
    assert round(IntervalKMeans(clusters).fit(measures).inertia_, 4) == inertia


@pytest.mark.parametrize("form", ["plain", "adaptive"])
def test_the_clusters_are_histdawass(measures, reference, form):
    expected, fit = reference("histdawass_kmeans")[form], IntervalKMeans(3, adaptive=form == "adaptive").fit(measures)
    assert adjusted_rand_score(expected["labels"], fit.labels_) == 1
    assert fit.inertia_ == pytest.approx(expected["inertia"], rel=1e-9)
    assert_allclose(fit.weights_[measures.columns], expected.get("weights", 1), rtol=1e-9)


def test_trimming_leaves_out_the_three_fastest_cars(measures):
    fit = IntervalKMeans(3, trim=0.1).fit(measures)
    assert round(fit.inertia_, 4) == 11.6597
    assert measures.index[fit.labels_ == -1].tolist() == ["Ferrari", "HondaNSK", "Porsche"]
    assert fit.support_.tolist() == (fit.labels_ >= 0).tolist()


@pytest.mark.parametrize("scale", [False, True])
def test_zero_ranges_give_scikit_learns_result(scale):
    numbers, _ = blobs(90)
    scaled = StandardScaler(with_mean=False, with_std=scale).fit_transform(numbers)
    ours, theirs = IntervalKMeans(3, scale=scale).fit(from_arrays(numbers)), KMeans(3, n_init=50, random_state=0)
    assert_allclose(ours.transform(numbers), theirs.fit_transform(scaled))
    assert ours.labels_.tolist() == theirs.labels_.tolist()
    assert ours.inertia_ == pytest.approx(theirs.inertia_)
    assert_allclose(ours.barycenters_.sda.center / ours.scale_, theirs.cluster_centers_)


@each_form
@pytest.mark.parametrize("kind", ["shared", "mixed", "cell"])
def test_the_fit_is_a_fixed_point_on_the_quantile_functions(kind, form, few_starts):
    frame = random_frame(20, 2, 3, kind)
    fit = IntervalKMeans(3, **form).fit(frame)
    values, kept = curves(frame), fit.labels_ >= 0
    means = np.array([values[fit.labels_ == label].mean(axis=0) for label in range(3)])
    # by_column: (rows, clusters, columns)
    by_column = ((values[:, None] - means) ** 2).mean(axis=3) / np.diag(covariance(values))
    within = by_column[kept, fit.labels_[kept]].sum(axis=0)
    weights = np.sqrt(within.prod()) / within if "adaptive" in form else np.ones(2)
    distances = by_column @ weights
    assert_allclose(curves(fit.barycenters_), means, atol=1e-9)
    assert_allclose(fit.weights_, weights, rtol=1e-3)
    assert_allclose(fit.transform(frame) ** 2, distances, rtol=2e-3, atol=1e-9)
    assert fit.labels_[kept].tolist() == distances.argmin(axis=1)[kept].tolist() == fit.predict(frame[kept]).tolist()
    assert set(np.argsort(distances.min(axis=1))[18 if "trim" in form else 20 :]) == set(np.flatnonzero(~kept))
    assert (fit.predict(frame)[~kept] == -1).all()
    assert fit.inertia_ == pytest.approx(weights @ within, rel=1e-3) == -fit.score(frame)


@pytest.mark.parametrize(("rows", "options"), [(150, {}), (150, {"adaptive": True}), (3000, {"scale": False})])
def test_planted_outliers_spoil_the_plain_fit_but_not_the_trimmed_one(rows, options, few_starts):
    (numbers, truth), count = blobs(rows), rows // 15
    numbers[:count] = np.random.default_rng(1).normal(200, 100, (count, 2))
    frame = from_arrays(numbers, 1.0)
    plain, trimmed = (IntervalKMeans(3, trim=trim, **options).fit(frame).labels_ for trim in (0, 1 / 15))
    assert adjusted_rand_score(truth[count:], plain[count:]) < 0.6
    assert adjusted_rand_score(truth[count:], trimmed[count:]) == 1
    assert (trimmed[:count] == -1).all()


def test_a_trimmed_row_at_1e15_costs_no_precision(few_starts):
    numbers, _ = blobs(100)
    clean = IntervalKMeans(3, scale=False).fit(numbers[1:])
    numbers[0, 0] = 1e15
    assert IntervalKMeans(3, scale=False, trim=0.01).fit(numbers).inertia_ == pytest.approx(clean.inertia_)


@each_form
def test_a_constant_column_changes_nothing(form, few_starts):
    frame = from_arrays(blobs(30)[0], 1.0)
    padded = frame.assign(k=1e20 * np.where(np.arange(30) % 2, 0.3, 0.1 + 0.2))
    plain, fit = (IntervalKMeans(3, **form).fit(data) for data in (frame, padded))
    assert fit.inertia_ == pytest.approx(plain.inertia_)
    assert_allclose(fit.weights_, [*plain.weights_, 1])


def test_a_column_that_is_constant_within_clusters_draws_a_warning_if_adaptive():
    frame = random_frame(30, 1).assign(switch=np.arange(30) % 2)
    with pytest.warns(SingularWarning, match="constant in column 'switch'"):
        assert adjusted_rand_score(frame["switch"], IntervalKMeans(2, adaptive=True).fit_predict(frame)) == 1


@each_form
def test_more_columns_than_rows(form, few_starts):
    numbers = np.random.default_rng(0).normal(size=(6, 20)) + 9 * (np.arange(6) < 3)[:, None]
    labels = IntervalKMeans(2, **form).fit_predict(from_arrays(numbers, 1.0))
    assert not (set(labels[:3]) & set(labels[3:])) - {-1}


def test_more_clusters_than_distinct_or_kept_rows_are_refused(few_starts):
    frame = pd.DataFrame({"x": [(0, 2)] * 400 + [(1, 1), (-1, 3)]}, dtype="symbolic_interval")
    assert sorted(np.bincount(IntervalKMeans(3).fit_predict(frame))) == [1, 1, 400]
    assert IntervalKMeans(3, trim=0.1).fit(frame).inertia_ == 0
    with pytest.raises(TooFewRowsError, match=r"n_clusters=4 is more than the 3 distinct rows of X\. Pass at most 3"):
        IntervalKMeans(4).fit(frame)
    with pytest.raises(TooFewRowsError, match=r"trim=0\.5 leaves 2 rows"):
        IntervalKMeans(3, trim=0.5).fit(frame[-4:])


@pytest.mark.parametrize(
    "wrong", [{"n_clusters": 0}, {"trim": 1}, {"trim": "a"}, {"adaptive": 1}, {"random_state": -1}]
)
def test_a_wrong_option_is_named(wrong):
    with pytest.raises(OptionError, match=f"{next(iter(wrong))}="):
        IntervalKMeans(**wrong).fit(random_frame(9, 2))
