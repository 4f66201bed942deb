import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError

from pandas_interval_sda.errors import OptionError
from pandas_interval_sda.estimators import IntervalPCA, IntervalRegression


@pytest.fixture(scope="module")
def X(data):
    return data[["x1", "x2", "x3"]]


def extents(x, y):
    return np.column_stack([x.sda.lower, y.sda.lower, x.sda.upper, y.sda.upper])


def names(ax):
    return [text.get_text() for text in ax.texts]


def test_components_are_rectangles_of_the_scores_for_each_class(data, X, boxes):
    pca = IntervalPCA().fit(X)
    rows, loadings = pca.plot.components(data, 1, 3, by="is_outlier", labels=2)
    scores = pca.transform(X)
    assert_allclose(np.vstack(boxes(rows)), extents(scores["PC1"], scores["PC3"]))
    assert list(map(len, boxes(rows))) == [54, 6]
    assert len(names(rows)) == 2
    assert sorted(names(loadings)) == ["x1", "x2", "x3"]


@pytest.mark.parametrize("scale", [False, True])
def test_at_zero_range_a_loading_is_a_columns_correlation_with_the_scores(X, scale):
    numbers = X.sda.center
    pca = IntervalPCA(scale=scale).fit(numbers)
    _, ax = pca.plot.components(numbers)
    expected = pd.DataFrame(np.corrcoef(numbers.T, pca.transform(numbers).T)[:3, 3:5], numbers.columns)
    assert_allclose([text.xy for text in ax.texts], expected.loc[names(ax)])


def test_the_map_shows_both_distances_and_names_only_flagged_rows(X):
    pca = IntervalPCA(2, robust=True).fit(X)
    ax, table = pca.plot.distances(X, labels=True), pca.distances(X)
    regular, flagged = (points.get_offsets() for points in ax.collections)
    assert_allclose(flagged, table[table["is_outlier"]].iloc[:, :2])
    assert sorted(names(ax)) == sorted(table.index[table["is_outlier"]])
    upright, level = ax.lines
    assert (regular < [upright.get_xdata()[0], level.get_ydata()[0]]).all()
    assert "all components" in IntervalPCA().fit(X).plot.distances(X).get_title("right")


def test_fitted_intervals_stand_against_observed_ones_and_the_worst_is_named(X, boxes):
    y = (X["x1"] * 2).rename("$y^$")
    y["row 7"] = 50
    fit = IntervalRegression().fit(X, y)
    ax = fit.plot.fitted(X, y, labels=1)
    ax.figure.canvas.draw()
    assert_allclose(boxes(ax)[0], extents(y, fit.predict(X)))
    assert names(ax) == ["row 7"]
    assert (ax.get_xlabel(), ax.get_xlim()) == ("observed $y^$", ax.get_ylim())


def test_wrong_calls_say_what_to_do(X, plt):
    with pytest.raises(NotFittedError):
        IntervalPCA().plot.components(X)
    with pytest.raises(OptionError, match="no PC2"):
        IntervalPCA(1).fit(X).plot.components(X)
    with pytest.raises(OptionError, match=r"plt\.subplots\(1, 2\)"):
        IntervalPCA().fit(X).plot.components(X, ax=plt.gca())
