import inspect
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning, NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from pandas_interval_sda.accessors.frame import IntervalAccessor
from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.estimators import IntervalMCD
from tests.helpers import from_arrays


def test_the_scikit_learn_detector():
    data = make_intervals(200, 3, contamination=0.05)
    detector = clone(IntervalMCD(cutoff="fdr", level=1e-4))
    with pytest.raises(NotFittedError):
        detector.predict(data)
    pipeline = make_pipeline(FunctionTransformer(pd.DataFrame.dropna), detector)
    expected = np.where(data["is_outlier"], -1, 1).tolist()
    assert pipeline.fit_predict(data).tolist() == expected
    restored = pickle.loads(pickle.dumps(pipeline))
    assert restored.predict(data).tolist() == np.sign(restored.decision_function(data)).tolist() == expected
    distances = data.sda.mahalanobis_distance(detector.location_, detector.covariance_, squared=True)
    assert_allclose(restored.score_samples(data), -distances)


def test_a_detector_pickled_by_release_0_1_0_opens_and_works():
    data = make_intervals(24, 2, contamination=0.125, shift="both")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        detector = pd.read_pickle(Path(__file__).parents[1] / "stored" / "mcd-estimator-v1.pickle")
    expected = [1] * 21 + [-1] * 3
    assert detector.predict(data).tolist() == expected
    assert_allclose(detector.score_samples(data)[[0, -1]], [-1.2365273, -67.83840474], rtol=1e-7)
    assert detector.get_params() == IntervalMCD(cutoff="fdr").get_params()
    assert repr(detector) == "IntervalMCD(cutoff='fdr')"
    assert detector.predict([[50.0, 0.0]]).tolist() == [-1]
    assert clone(detector).fit_predict(data).tolist() == expected


def test_it_has_every_parameter_of_imcd_with_its_default():
    _, *parameters = inspect.signature(IntervalAccessor.imcd).parameters.values()
    assert IntervalMCD().get_params() == {parameter.name: parameter.default for parameter in parameters}


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame])
def test_plain_numbers_are_cells_of_no_range(container):
    numbers = np.random.default_rng(0).normal(size=(80, 3))
    numbers[:4] += 9
    fit = from_arrays(numbers).sda.imcd(cutoff="fdr")
    detector = IntervalMCD(cutoff="fdr").fit(container(numbers))
    assert_allclose(detector.score_samples(container(numbers)), -fit.squared_distances)
    assert detector.predict(numbers)[:5].tolist() == [-1, -1, -1, -1, 1]


def test_plain_columns_beside_intervals_are_passed_over_and_names_need_not_be_text():
    data = make_intervals(60, 2).set_axis([3, 7, "flag"], axis=1).assign(note="text")
    detector = IntervalMCD(cutoff="fdr").fit(data)
    assert detector.feature_names_in_.tolist() == [3, 7]
    assert_allclose(detector.score_samples(data.iloc[:, ::-1]), -detector.result_.squared_distances)


def test_marginal_scoring_flags_a_row_with_a_gap():
    data = make_intervals(100, 3, contamination=0.01, shift="both")
    data.loc[99, "x3"] = pd.NA
    assert IntervalMCD(cutoff="fdr", missing="marginal").fit(data).predict(data)[-1] == -1
