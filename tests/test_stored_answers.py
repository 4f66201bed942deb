"""A stored fit gives the answers that it gave."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
from sklearn.exceptions import InconsistentVersionWarning

from tests.stored import answers


@pytest.mark.parametrize(
    ("kind", "ask", "count"),
    [("detection", answers.detection_answers, 3), ("estimator", answers.estimator_answers, 13)],
)
def test_fits_of_an_earlier_release_answer_as_they_did(kind, ask, count):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        stored = pd.read_pickle(Path(__file__).parent / "stored" / f"{kind}-answers-v1.pickle")
    assert len(stored) == count
    for name, (fit, expected) in stored.items():
        given = ask(fit)
        for call, values in expected.items():
            same = [v if isinstance(v, str | bool) else pytest.approx(v, 1e-7, 1e-9, nan_ok=True) for v in values]
            assert given[call] == same, (name, call)
