import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, OptionError
from pandas_interval_sda.estimators import IntervalFeatures
from tests.estimators.frames import histograms
from tests.helpers import curves, random_frame


def features(frame, *quantiles):
    return IntervalFeatures(*quantiles).set_output(transform="pandas").fit_transform(frame)


def test_the_features_of_a_beta_cell_are_scipys():
    frame = pd.DataFrame({"x": sda.SymbolicInterval.from_bounds([10], [30], sda.latent.Beta(2, 5))}, index=["a"])
    law, found = stats.beta(2, 5, 10, 20), features(frame)
    assert found.columns.tolist() == ["x_mean", "x_std", "x_lower", "x_upper", "x_q25", "x_q50", "x_q75"]
    assert_allclose(found.loc["a"], [law.mean(), law.std(), 10, 30, *law.ppf([0.25, 0.5, 0.75])])


@pytest.mark.parametrize("frame", [random_frame(12, 2, 0, "mixed"), random_frame(12, 2, 0, "cell"), histograms(12, 2)])
def test_each_cell_gives_the_features_of_its_own_distribution(frame):
    found, values = features(frame, [0.123]), curves(frame)
    expected = {
        "mean": values.mean(axis=2),
        "std": values.std(axis=2),
        "q12.3": curves(frame, np.array([0.123]))[..., 0],
    }
    for part, numbers in expected.items():
        assert_allclose(found[[f"x0_{part}", f"x1_{part}"]], numbers, atol=2e-3)


def test_missing_cells_give_nan_and_numbers_are_cells_of_no_range():
    frame = pd.DataFrame({"x": [None, (0, 2)], "gone": None}, dtype="symbolic_interval").assign(n=[3, 4])
    expected = [[np.nan] * 8 + [3, 0, 3, 3], [1, 3**-0.5, 0, 2] + [np.nan] * 4 + [4, 0, 4, 4]]
    assert_allclose(features(frame, ()), expected)


def test_names_hold_the_whole_level_and_unnamed_columns_are_numbered():
    fit = IntervalFeatures(np.array([0, 0.07, 0.999, 1])).fit([[1.0]])
    assert fit.get_feature_names_out().tolist()[4:] == ["x0_q0", "x0_q7", "x0_q99.9", "x0_q100"]
    assert fit.get_feature_names_out(["age"])[0] == "age_mean"


def test_a_groups_features_do_not_depend_on_its_batch():
    rows = pd.DataFrame({"key": np.arange(400) % 2, "x": np.random.default_rng(0).gamma(np.arange(400) % 2 * 9 + 1)})
    both, alone = (part.groupby("key").sda.aggregate() for part in (rows, rows[rows["key"] == 1]))
    fit = IntervalFeatures().fit(both)
    assert_allclose(fit.transform(alone), fit.transform(both)[1:])


def test_a_classifier_tells_apart_cells_that_differ_only_inside():
    rng, is_late = np.random.default_rng(0), np.arange(60) % 2 == 1
    counts = rng.poisson(np.where(is_late[:, None], [10, 20, 40], [40, 20, 10]))
    frame = pd.DataFrame({"x": sda.SymbolicInterval.from_histograms([0, 10, 20, 30], counts)})
    model = make_pipeline(IntervalFeatures(), LogisticRegression()).fit(frame[:30], is_late[:30])
    assert model.score(frame[30:], is_late[30:]) == 1


@pytest.mark.parametrize("quantiles", [0.5, [25], [0.5, 0.5], [np.nan], "median", None, [-0.1]])
def test_bad_quantiles_are_refused(quantiles):
    with pytest.raises(OptionError, match="distinct numbers from 0 to 1"):
        IntervalFeatures(quantiles).fit([[1.0]])


def test_text_is_refused_by_its_column():
    with pytest.raises(DataTypeError, match="Column 'note'"):
        features(random_frame(3, 1).assign(note="a"))
