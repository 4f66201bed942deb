import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.estimators import IntervalMCD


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
