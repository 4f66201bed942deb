"""Each part of the search does its share, even where the others could make up for it."""

import numpy as np
import pytest

from pandas_interval_sda.numerics.cells.rows import Rows
from pandas_interval_sda.numerics.mcd import raw_estimate, search
from pandas_interval_sda.numerics.mcd.batches import batched
from pandas_interval_sda.numerics.mcd.candidates import Candidates, join
from pandas_interval_sda.numerics.mcd.concentration import Concentrator
from pandas_interval_sda.numerics.mcd.starts import central_subsets, random_starts


def points(values):
    """Rows without ranges, from (columns, rows)."""
    return Rows(np.stack([values, np.zeros_like(values)], axis=1), np.eye(len(values)))


def fixed_points(seed):
    """A concentrator among 100 normal points, and subsets that C-steps no longer move."""
    rng = np.random.default_rng(seed)
    concentrator = Concentrator(batched(points(rng.normal(size=(15, 100)))), 75, 0)
    candidates = random_starts(concentrator, 6, rng)
    for _ in range(15):
        candidates = concentrator.step(candidates)
    return concentrator, [candidates[i : i + 1] for i in range(len(candidates))]


def with_logdets(logdets):
    return Candidates(np.eye(len(logdets), dtype=bool), np.array(logdets), np.zeros(len(logdets), dtype=bool))


def test_exchanges_leave_most_fixed_points_of_c_steps():
    concentrator, stuck = fixed_points(0)
    assert sum(concentrator.polish(one).logdets[0] < one.logdets[0] - 1e-6 for one in stuck) > len(stuck) / 2


def test_finalists_gain_from_each_other():
    gains = []
    for concentrator, stuck in map(fixed_points, range(6)):
        alone = join([concentrator.polish(one) for one in stuck])
        gains.append(alone.logdets.min() - concentrator.polish(alone).logdets[0])
    assert min(gains) >= 0
    assert max(gains) > 1e-3


def test_equal_candidates_take_one_place():
    assert with_logdets([2.0, 1.0, 3.0, 1.0, 1.0]).best(2).logdets.tolist() == [1, 2]


def test_each_part_keeps_its_own_leaders():
    assert search._leaders(with_logdets([3.0, 1.0, 2.0, 7.0, 9.0, 8.0]), 2, 2).logdets.tolist() == [1, 2, 7, 8]


def test_starts_grow_until_they_are_regular():
    rng = np.random.default_rng(0)
    values = (rng.random((3, 200)) < 0.35).astype(float)
    starts = random_starts(Concentrator(batched(points(values)), 190, 0), 100, rng)
    assert [np.linalg.matrix_rank(np.cov(values[:, members])) for members in starts.members] == [3] * 100


@pytest.mark.parametrize("columns", [20, 40, 510], ids=["regular", "wide", "very wide"])
def test_the_chosen_regularization_just_bounds_the_condition_number(columns):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(columns, 40)) + 2 * rng.normal(size=40)
    weight = raw_estimate._least_regularization(points(values), 30)
    covariances = [np.cov(values[:, subset], ddof=0) for subset in central_subsets(points(values), 30)]
    conditions = [np.linalg.cond((1 - weight) * matrix + weight * np.eye(columns)) for matrix in covariances]
    assert min(conditions) == pytest.approx(50)
