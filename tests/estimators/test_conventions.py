"""What all the estimators share: scikit-learn's conventions, the reading of X, and independence of the batch."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import utils
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import pandas_interval_sda as sda
from pandas_interval_sda.errors import ColumnError, DataTypeError, InvalidValueError, LatentWarning, TooFewRowsError
from pandas_interval_sda.estimators import (
    IntervalDiscriminantAnalysis,
    IntervalFeatures,
    IntervalKMeans,
    IntervalMCD,
    IntervalPCA,
    IntervalRegression,
)
from tests.estimators.frames import histograms
from tests.helpers import curves, random_frame

pytestmark = pytest.mark.usefixtures("few_starts")

NEW = [IntervalPCA(2), IntervalDiscriminantAnalysis(), IntervalRegression(model="mallows"), IntervalKMeans(3)]


@pytest.fixture(params=NEW, ids=lambda estimator: type(estimator).__name__)
def estimator(request):
    return clone(request.param)


@pytest.fixture
def X():
    return random_frame(30, 3).rename(index="row {}".format)


def fitted(estimator, X):
    return estimator.fit(X, np.arange(len(X)) % 2)


def answer(fit, X):
    """Give a result in which every latent counts."""
    method = next(name for name in ("distances", "predict_proba", "transform", "predict") if hasattr(fit, name))
    return np.asarray(getattr(fit, method)(X), dtype=float)


@pytest.mark.filterwarnings(
    "ignore::pandas_interval_sda.errors.SDAWarning", "ignore::sklearn.exceptions.SkipTestWarning"
)
@pytest.mark.parametrize(
    "default",
    [
        IntervalMCD(),
        IntervalPCA(),
        IntervalDiscriminantAnalysis(),
        IntervalRegression(),
        IntervalKMeans(),
        IntervalFeatures(),
    ],
    ids=repr,
)
def test_scikit_learns_checks_all_pass(default):
    estimator_checks.check_estimator(default)


@pytest.mark.parametrize("transformer", [IntervalPCA(), IntervalKMeans(2), IntervalFeatures()], ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_get_feature_names_out_error",
    ],
)
def test_scikit_learns_checks_of_output_pass(transformer, check):
    getattr(estimator_checks, check)(type(transformer).__name__, transformer)


@pytest.mark.parametrize("default", [IntervalMCD(), IntervalFeatures(), IntervalPCA()], ids=repr)
def test_scikit_learn_is_told_which_estimators_take_nan(default):
    # Before 1.6 it asks the private _more_tags.
    allowed = (
        utils.get_tags(default).input_tags.allow_nan if hasattr(utils, "get_tags") else default._get_tags()["allow_nan"]
    )
    assert allowed is not isinstance(default, IntervalPCA)


def test_a_pipeline_hands_on_intervals_and_labels(X):
    pipeline = make_pipeline(IntervalPCA(2), IntervalKMeans(2)).set_output(transform="pandas")
    distances = pipeline.fit_transform(X)
    assert distances.index.equals(X.index)
    assert distances.columns.tolist() == pipeline.get_feature_names_out().tolist() == ["cluster0", "cluster1"]
    assert (pipeline[-1].barycenters_[["PC1", "PC2"]].sda.range > 0).all(axis=None)


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_a_column_transformer_hands_on_intervals(X, output):
    chooser = make_column_transformer(("passthrough", ["x0", "x1"])).set_output(transform=output)
    through = make_pipeline(chooser, IntervalRegression()).fit(X, X["x2"])
    assert through.score(X, X["x2"]) == pytest.approx(
        IntervalRegression().fit(X.iloc[:, :2], X["x2"]).score(X, X["x2"])
    )


@pytest.mark.parametrize("dtype", [bool, "boolean", object, "Int64", "Float32"])
def test_a_column_transformer_hands_on_plain_columns_beside_intervals(estimator, X, dtype):
    X["flag"] = pd.Series(np.arange(30) % 3 == 0, X.index).astype(dtype)
    chooser = make_column_transformer(("passthrough", ["x0"]), remainder="passthrough")
    through = fitted(make_pipeline(chooser, clone(estimator)), X)
    assert_allclose(answer(through[-1], through[0].transform(X)), answer(fitted(estimator, X), X))


def test_a_gap_among_booleans_is_named_as_a_missing_cell(estimator, X):
    with pytest.raises(InvalidValueError, match=r"'flag' has a missing cell \(NaN\) in row 'row 0'"):
        fitted(estimator, X.assign(flag=[None] + [True] * 29))


@pytest.mark.parametrize(
    "estimator",
    [
        *NEW,
        IntervalPCA(2, robust=True),
        IntervalDiscriminantAnalysis(covariance="class", robust=True),
        IntervalKMeans(2, adaptive=True, trim=0.1),
        IntervalFeatures(),
        IntervalMCD(),
    ],
    ids=repr,
)
def test_histograms_give_the_same_results_alone_as_in_a_batch(estimator):
    X = histograms(40, 2)
    fit = fitted(clone(estimator), X)
    assert_allclose(np.concatenate([answer(fit, X[:2]), answer(fit, X[2:])]), answer(fit, X), rtol=0.01, atol=1e-3)


@pytest.mark.parametrize("robust", [False, True])
def test_a_sum_of_histograms_is_predicted_with_its_shape(robust):
    X = histograms(30, 2)
    levels = np.linspace(0, 1, 2001)
    y = pd.Series(sda.SymbolicInterval.from_quantiles([2, 0.5] @ curves(X, levels) + 1, levels))
    fit = IntervalRegression(model="mallows", robust=robust).fit(X, y)
    assert_allclose([fit.center_coef_, fit.range_coef_], [[2, 0.5]] * 2, rtol=0.01)
    assert np.abs(curves(fit.predict(X).to_frame()) - curves(y.to_frame())).mean() < 0.01


def test_a_grid_search_finds_what_the_data_need():
    X = sda.datasets.make_intervals(90, 3, contamination=0.5, shift="range")
    is_wide = X.pop("is_outlier")

    def search(model, grid, y, **options):
        return GridSearchCV(model, grid, cv=3, error_score="raise", **options).fit(X, y)

    pipeline = make_pipeline(IntervalPCA(), IntervalRegression())
    assert search(pipeline, {"intervalpca__n_components": [1, 3]}, X["x3"]).best_index_ == 1
    assert search(IntervalKMeans(), {"n_clusters": [1, 4]}, None).best_index_ == 1
    grid = {"covariance": ["pooled", "class"]}
    assert search(IntervalDiscriminantAnalysis(), grid, is_wide, scoring="roc_auc").best_score_ > 0.99
    detector = IntervalMCD(cutoff="chi2", support_fraction=1)
    assert search(detector, {"level": [0.8, 0.9999]}, np.ones(90), scoring="accuracy").best_index_ == 1


def test_columns_are_matched_by_name(estimator, X):
    fit = fitted(estimator, X)
    assert_allclose(answer(fit, X.iloc[:, ::-1].assign(note="text")), answer(fit, X))
    with pytest.raises(ColumnError, match=r"lacks the fitted column 'x1'.*'other'.*rename"):
        answer(fit, X.rename(columns={"x1": "other"}))
    with pytest.raises(ColumnError, match="make the names unique"):
        answer(fit, X.iloc[:, [0, 1, 2, 2]])
    with pytest.raises(DataTypeError, match=r"For one row, use df\.loc"):
        answer(fit, X.iloc[0])


def test_labels_of_any_kind_work_and_the_frame_is_left_alone(estimator, X):
    odd = X.set_axis(pd.MultiIndex.from_product([["a"], [1, 2, 3]]), axis=1).set_axis([0] * 30)
    before = odd.copy()
    fit = fitted(clone(estimator), odd)
    assert odd.equals(before)
    odd.iloc[:, 0] = odd.iloc[:, 1]
    assert_allclose(answer(fit, before.iloc[:, ::-1]), answer(fitted(estimator, X), X))


def test_plain_columns_of_any_numeric_dtype_are_cells_of_no_range(estimator, X):
    plain = {"n": pd.array(np.arange(30) % 7, "Int64"), "b": np.arange(30) % 3 == 0, "o": np.arange(30).astype(object)}
    mixed = X.assign(**plain)
    cells = X.assign(**{name: sda.SymbolicInterval(np.asarray(values, dtype=float)) for name, values in plain.items()})
    assert_allclose(answer(fitted(estimator, mixed), mixed), answer(fitted(estimator, cells), cells))


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        (None, InvalidValueError, r"Column 'x1' has a missing cell \(NaN\) in row 'row 4'.*dropna"),
        (1e200, InvalidValueError, "Column 'x1' has a value too large to square in row 'row 4'"),
    ],
)
def test_an_unusable_cell_is_named_at_fit_and_after(estimator, X, value, error, message):
    fit = fitted(clone(estimator), X)
    X.iloc[4, 1] = value
    for call in (lambda: fitted(estimator, X), lambda: answer(fit, X)):
        with pytest.raises(error, match=message):
            call()


def test_unusable_columns_and_too_few_rows_are_named(estimator, X):
    with pytest.raises(DataTypeError, match=r"Column 'note' holds .* Drop it"):
        fitted(estimator, X.assign(note="text"))
    with pytest.raises(DataTypeError, match=r"Column 'bins' holds .*astype\('symbolic_interval'\)"):
        fitted(estimator, X.assign(bins=pd.interval_range(0, 30)))
    with pytest.raises(InvalidValueError, match="Column 'z' has an infinite value in row 'row 0'"):
        fitted(estimator, X.assign(z=[np.inf] + [1] * 29))
    with pytest.raises(InvalidValueError, match="Column 'z' has a missing cell"):
        fitted(estimator, X.assign(z=np.nan))
    with pytest.raises(TooFewRowsError, match="at least 2 rows, and X has 0"):
        fitted(estimator, X[:0])


@pytest.mark.filterwarnings("error::FutureWarning")
def test_arrays_draw_no_deprecation_warning(estimator, X):
    numbers = X.sda.center.to_numpy()
    assert len(answer(fitted(estimator, numbers), numbers)) == 30


def test_no_new_rows_give_no_results(estimator, X):
    assert len(answer(fitted(estimator, X), X[:0])) == 0


@pytest.fixture(scope="module")
def raw():
    rng = np.random.default_rng(0)
    groups = np.arange(1500) // 50
    values = rng.gamma(1 + groups[:, None] % 5, size=(1500, 3))
    return pd.DataFrame(values, columns=["a", "b", "c"]).assign(group=groups)


@pytest.mark.parametrize("latent", ["kde", "beta", "cell"])
def test_a_groups_result_does_not_depend_on_its_batch(estimator, raw, latent):
    everything = raw.groupby("group").sda.aggregate(latent=latent)
    alone = raw[raw["group"] == 4].groupby("group").sda.aggregate(latent=latent)
    fit = fitted(estimator, everything)
    assert_allclose(answer(fit, alone), answer(fit, everything)[[4]], rtol=1e-6)


def test_latents_of_another_kind_draw_a_warning(estimator, raw):
    fit = fitted(estimator, raw.groupby("group").sda.aggregate())
    with pytest.warns(LatentWarning, match="another kind"):
        answer(fit, raw.groupby("group").sda.aggregate(latent="cell"))


def test_a_pickle_works_and_names_no_class_of_the_numerics(estimator, X):
    stored = pickle.dumps(fit := fitted(estimator, X))
    assert_allclose(answer(pickle.loads(stored), X), answer(fit, X))
    assert not [text for _, text, _ in pickletools.genops(stored) if "sda.numerics" in str(text)]
