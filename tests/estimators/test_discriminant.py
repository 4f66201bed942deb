import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy import special
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.model_selection import LeaveOneOut, cross_val_predict

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, InvalidValueError, OptionError, SingularWarning, TooFewRowsError
from pandas_interval_sda.estimators import IntervalDiscriminantAnalysis as Classifier
from tests.helpers import covariance, curves, from_arrays, kinds, random_frame, seeds, squared_distances

both = pytest.mark.parametrize("form", ["pooled", "class"])


def three_classes(rows, seed, moved=0.0):
    """Classes that differ in two centers and in a range. A share of the rows is shifted far away."""
    rng, y = np.random.default_rng(seed), np.arange(rows) % 3
    centers = rng.normal(size=(rows, 3)) + 3 * np.eye(3)[y] * [1, 1, 0]
    centers[: int(moved * rows), :2] += np.where(y[: int(moved * rows), None] == 0, [-25, 20], [25, -20])
    return from_arrays(centers, rng.gamma(4, 0.25, (rows, 3)) + 2 * (y == 2)[:, None]), y


def test_the_cars_left_out_one_by_one(cars, measures):
    def right(model, X):
        return (cross_val_predict(model, X, cars["class"], cv=LeaveOneOut()) == cars["class"]).sum()

    assert right(Classifier(), measures) == 19
    assert right(Classifier(covariance="class"), measures) == 14
    assert right(Classifier(), measures.sda.center) == 16


@pytest.mark.parametrize("classes", [2, 3])
def test_zero_ranges_give_scikit_learns_lda(classes):
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=60)
    numbers = rng.normal(size=(60, 3)) + y[:, None]
    ours, theirs = Classifier().fit(from_arrays(numbers), y), LinearDiscriminantAnalysis("lsqr").fit(numbers, y)
    assert_allclose(ours.predict_proba(numbers), theirs.predict_proba(numbers), atol=1e-12)
    assert_allclose(ours.barycenters_.sda.center, theirs.means_)
    assert classes > 2 or np.allclose(ours.decision_function(numbers), theirs.decision_function(numbers))


@pytest.mark.parametrize("priors", [None, [0.7, 0.2, 0.1]])
def test_zero_ranges_give_scikit_learns_qda(priors):
    rng = np.random.default_rng(0)
    y = rng.integers(3, size=90)
    numbers = rng.normal(size=(90, 3)) * (1 + y[:, None])
    theirs = QuadraticDiscriminantAnalysis(priors=priors, store_covariance=True).fit(numbers, y)
    # Earlier releases of scikit-learn divide by one row fewer.
    if not np.allclose(theirs.covariance_[0], np.cov(numbers[y == 0].T, ddof=0)):
        theirs.scalings_ = [one * (size - 1) / size for one, size in zip(theirs.scalings_, np.bincount(y), strict=True)]
    ours = Classifier(covariance="class", priors=priors).fit(numbers, y)
    assert_allclose(ours.predict_proba(numbers), theirs.predict_proba(numbers), atol=1e-12)


@both
@settings(max_examples=4)
@given(seeds, kinds)
def test_probabilities_are_those_of_the_quantile_functions(form, seed, kind):
    frame, y = random_frame(16, 2, seed, kind), np.arange(16) < 7
    values = curves(frame)
    parts, shares = [values[~y], values[y]], np.array([9, 7]) / 16
    own = np.array([covariance(part) for part in parts])
    matrices = own if form == "class" else [np.tensordot(shares, own, 1)] * 2
    scores = [
        squared_distances(values, part.mean(axis=0), matrix) + np.linalg.slogdet(matrix)[1] - 2 * np.log(share)
        for part, matrix, share in zip(parts, matrices, shares, strict=True)
    ]
    found = Classifier(covariance=form).fit(frame, y).predict_proba(frame)
    assert_allclose(found, special.softmax(-np.transpose(scores) / 2, axis=1), atol=2e-3)


def test_the_covariance_is_the_pooled_one_plus_that_of_the_barycenters(cars, measures):
    fit = Classifier().fit(measures, cars["class"])
    assert fit.barycenters_.index.equals(pd.Index(sorted(set(cars["class"])), name="class"))
    between = fit.barycenters_.loc[cars["class"]].sda.cov(ddof=0)
    assert_allclose(np.linalg.inv(fit._precisions[0]) + between, measures.sda.cov(ddof=0))


@both
def test_units_do_not_matter(form):
    X, y = three_classes(60, 0)
    other = X.assign(x0=X["x0"] * 1e9, x1=X["x1"] * 1e-9, x2=X["x2"] + 1e6)
    first, second = (Classifier(covariance=form).fit(data, y).predict_proba(data) for data in (X, other))
    assert_allclose(first, second, atol=1e-6)


@both
def test_planted_outliers_spoil_the_classical_fit_but_not_the_robust_one(form):
    test, spoiled = three_classes(900, 1), three_classes(300, 0, moved=0.2)
    clean = Classifier(covariance=form).fit(*three_classes(300, 0)).score(*test)
    robust = Classifier(covariance=form, robust=True).fit(*spoiled)
    assert Classifier(covariance=form).fit(*spoiled).score(*test) < clean - 0.05
    assert robust.score(*test) > clean - 0.01
    assert not robust.support_[:60].any()
    assert robust.support_[60:].mean() > 0.9


def test_a_large_scattered_class_is_not_trimmed_for_its_scatter():
    y = np.arange(400) < 60
    numbers = np.random.default_rng(0).normal(size=(400, 2)) * np.where(y, 30, 1)[:, None]
    assert Classifier(covariance="class", robust=True).fit(numbers, y).support_[y].mean() > 0.9


def test_the_robust_fit_never_empties_a_class():
    X, y = three_classes(60, 0)
    X.iloc[:2] = from_arrays(np.array([[90.0, 0, 0], [-90, 0, 0]]), 1)
    y[:2] = 3
    assert Classifier(robust=True).fit(X, y).support_[:2].sum() == 1


def test_priors_may_be_given_by_class_and_must_be_probabilities():
    X, y = three_classes(30, 0)
    names = np.array(["c", "a", "b"])[y]
    fit = Classifier(priors=pd.Series({"c": 0.5, "b": 0.5, "a": 0})).fit(X, names)
    assert fit.priors_.tolist() == [0, 0.5, 0.5]
    assert set(fit.predict(X)) == {"b", "c"}
    for wrong in ([0.5, 0.5], [1, 1, 1], [2, -1, 0], {"a": 0.5, "b": 0.5, "d": 0}, "equal"):
        with pytest.raises(OptionError, match="'a', 'b' and 'c', with a sum of 1"):
            Classifier(priors=wrong).fit(X, names)


@pytest.mark.parametrize("robust", [False, True])
def test_a_class_of_one_row_can_be_pooled_but_has_no_covariance_of_its_own(robust):
    X, y = three_classes(30, 0)
    X.iloc[0, 0], y[0] = sda.IntervalCell(40, 1), 7
    assert Classifier(robust=robust).fit(X, y).predict(X[:1]).tolist() == [7]
    with pytest.raises(TooFewRowsError, match=r"Class 7 has 1 fitted row.*covariance='pooled'"):
        Classifier(covariance="class", robust=robust).fit(X, y)


@both
def test_redundant_columns_are_left_out_with_a_warning(form):
    X, y = three_classes(60, 0)
    padded = X.assign(k=0.1, twice=X["x0"] * 2)
    with pytest.warns(SingularWarning, match="columns 'k' and 'twice'"):
        fit = Classifier(covariance=form).fit(padded, y)
    assert_allclose(fit.predict_proba(padded), Classifier(covariance=form).fit(X, y).predict_proba(X), atol=1e-9)


def test_a_singular_covariance_names_its_cause():
    X, y = three_classes(30, 0)
    with pytest.raises(InvalidValueError, match=r"column 'k'.*gives the class away"):
        Classifier().fit(X.assign(k=y), y)
    with pytest.raises(InvalidValueError, match=r"Class 0 has a singular covariance in column 'k'"):
        Classifier(covariance="class").fit(X.assign(k=y * np.arange(30)), y)
    with pytest.raises(TooFewRowsError, match=r"6 fitted rows in 3 classes are too few for 20 columns.*IntervalPCA"):
        Classifier().fit(np.random.default_rng(0).normal(size=(6, 20)), y[:6])


@pytest.mark.parametrize("dtype", ["category", "string", "Int64", "boolean", object])
def test_classes_of_any_dtype_come_back(dtype):
    X, y = three_classes(30, 0)
    labels = pd.Series(y == 2).astype(dtype)
    expected = pd.Series(Classifier().fit(X, y == 2).predict(X)).astype(dtype)
    assert Classifier().fit(X, labels).predict(X).tolist() == expected.tolist()


def test_wrong_classes_are_refused():
    X, _ = three_classes(4, 0)
    with pytest.raises(InvalidValueError, match=r"no class .* in row 2"):
        Classifier().fit(X, pd.Series(["a", "b", None, "a"]))
    with pytest.raises(InvalidValueError, match="only one class, 'a'"):
        Classifier().fit(X, ["a"] * 4)
    with pytest.raises(DataTypeError, match="IntervalRegression"):
        Classifier().fit(X, X["x0"])
    with pytest.raises(DataTypeError, match="Convert them to text"):
        Classifier().fit(X, pd.Series(["a", 1, "a", 1]))
