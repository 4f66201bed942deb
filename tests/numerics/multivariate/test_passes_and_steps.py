import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.methods.columns import IntervalColumns
from pandas_interval_sda.numerics.multivariate import kmeans, passes
from tests.helpers import random_frame, seeds


@pytest.mark.parametrize("kind", ["shared", "cell"])
@pytest.mark.parametrize("bounded", [0, 11, 23])
def test_blocks_give_the_whole_frames_moments_and_distances_however_the_cells_were_made(kind, bounded, monkeypatch):
    monkeypatch.setattr(passes, "_BLOCK_NUMBERS", 0)
    monkeypatch.setattr(passes, "_LEAST_BLOCK_ROWS", 5)
    frame = random_frame(23, 3, 1, kind)
    for name, column in frame.items():
        latents = [cell.latent for cell in column]
        remade = sda.SymbolicInterval.from_bounds(column.sda.lower, column.sda.upper, latents)
        frame[name] = column.where(np.arange(23) >= bounded, remade)
    columns = IntervalColumns.of(frame).cells
    mean, covariance = passes.moments(columns)
    assert_allclose(covariance, frame.sda.cov(ddof=0))
    assert_allclose(passes.forms(columns, mean, [np.eye(3)])[0], frame.sda.mallows_distance(squared=True))
    found = passes.forms_to_each(columns, [column[:4] for column in columns], np.eye(3))
    assert_allclose(found, frame.sda.pairwise_distances(squared=True)[:4], atol=1e-9)


@settings(max_examples=25)
@given(seeds, st.booleans(), st.sampled_from([0, 0.07, 0.3]))
def test_no_step_of_k_means_raises_the_objective_or_empties_a_cluster(seed, adaptive, trim):
    rng = np.random.default_rng(seed)
    points, far_centers = rng.standard_t(2, (100, 3, 2)), rng.normal(0, 20, (4, 3, 2))
    partitions = list(kmeans.steps(points, far_centers, np.ones(3), adaptive, trim))
    assert (np.diff([partition.objective for partition in partitions]) <= 1e-9).all()
    for partition in partitions:
        assert partition.weights.prod() == pytest.approx(1)
        assert (partition.labels == -1).sum() == round(100 * trim)
        assert set(partition.labels) - {-1} == {0, 1, 2, 3}
