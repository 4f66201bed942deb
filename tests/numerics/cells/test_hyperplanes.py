"""Where rounding ends and a real difference begins."""

import numpy as np
import pytest

from pandas_interval_sda.errors import SingularWarning
from tests.helpers import from_arrays


def test_a_column_that_differs_from_another_in_the_fifth_digit_is_not_redundant():
    x, noise = np.random.default_rng(0).normal(size=(2, 50))
    near, plain = (from_arrays(np.c_[x, y]).sda.mahalanobis_distance() for y in (x + 1e-5 * noise, noise))
    assert near.tolist() == pytest.approx(plain.tolist(), rel=1e-3)


@pytest.fixture(scope="module")
def exact_fit():
    x = np.random.default_rng(0).normal(size=30)
    with pytest.warns(SingularWarning, match="redundant"):
        return from_arrays(np.c_[x, x], 1.0).sda.imcd()


def test_a_row_that_misses_a_hyperplane_in_the_fourth_digit_is_off_it(exact_fit):
    new = from_arrays(np.array([[2, 2 + 1e-4], [2, 2 + 1e-9]]), 1.0)
    assert np.isinf(exact_fit.predict(new)["squared_distances"]).tolist() == [True, False]


def test_one_part_takes_the_infinite_share(exact_fit):
    new = from_arrays(np.array([[0, 1], [0, 0], [0, 1]]), np.array([[1, 1], [1, 2], [1, 2]]))
    infinite = np.isinf(exact_fit.explain(new, parts=True).xs("x1", axis=1, level=1))
    assert infinite.to_numpy().tolist() == [[True, False, False], [False, True, False], [True, False, False]]
