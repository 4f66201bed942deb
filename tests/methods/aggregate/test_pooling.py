"""``aggregate()`` of interval columns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataWarning, LatentWarning
from pandas_interval_sda.numerics.cells import pooling
from tests.helpers import curves, histogram_frame, kinds, random_frame, seeds

from_histograms = sda.SymbolicInterval.from_histograms


def pooled(cells, *arguments, **options):
    return cells.groupby(np.zeros(len(cells))).sda.aggregate(*arguments, **options)


@given(seeds)
def test_pooling_the_parts_gives_the_wholes_bounds_and_count_and_nearly_its_quantiles(seed):
    rng = np.random.default_rng(seed)
    part = np.repeat(np.arange(8), [1, 2, *rng.integers(100, 400, 6)])
    raw = pd.Series(rng.lognormal(rng.normal(size=8)[part], 0.7))
    parts = raw.groupby(part).sda.aggregate("minmax", latent="cell")
    wholes, grouped = parts.groupby(parts.index % 2).sda.aggregate("minmax").sda, raw.groupby(part % 2)
    assert np.array_equal([wholes.lower, wholes.upper, wholes.count], [grouped.min(), grouped.max(), grouped.size()])
    for level in (0.05, 0.5, 0.95):
        below = raw <= wholes.cell_quantile(level).to_numpy()[part % 2]
        assert_allclose(below.groupby(part % 2).mean(), level, atol=0.01)


@given(seeds, kinds)
def test_a_mixture_has_the_moments_of_all_its_cells_values(seed, kind):
    frame = pd.concat([random_frame(3, 1, seed, kind), histogram_frame(3, 1, seed)])
    mixture, values = pooled(frame["x0"], "minmax").sda, curves(frame)
    assert_allclose([mixture.cell_mean(), mixture.cell_std()], [[values.mean()], [values.std()]], atol=5e-3)
    assert mixture.count.isna().all()


def test_histograms_add_up_bin_by_bin_and_keep_their_gaps_and_thin_tails():
    edges, counts = [0, 1, 5, 6, 6, 1e6], np.array([[500, 0, 300, 199, 1], [7, 0, 2, 1, 0]])
    whole = pooled(pd.Series(from_histograms(edges, counts)), "minmax", weights=pd.Series(counts.sum(axis=1)))
    expected, levels = pd.DataFrame(from_histograms(edges, [counts.sum(axis=0)])), [0.2, 0.502, 0.7, 0.9, 0.9995]
    assert_allclose(curves(whole.to_frame(), levels), curves(expected, levels), rtol=1e-9)


def test_the_bounds_are_the_mixtures_quantiles_and_what_lies_beyond_is_held_at_them():
    cell = pooled(pd.Series([(0, 10), (10, 30), None], dtype="symbolic_interval"), (0.1, 0.75)).sda
    assert_allclose([cell.lower, cell.cell_quantile(0.25), cell.upper], [[2], [5], [20]])
    assert cell.cell_mean().item() == pytest.approx(0.1 * 2 + 0.4 * 6 + 0.25 * 15 + 0.25 * 20)


def test_whole_weights_equal_repeated_cells():
    raw = pd.Series(np.random.default_rng(0).normal(size=60))
    cells, weights = raw.groupby(raw.index // 17).sda.aggregate(latent="cell"), pd.Series([2, 0, 1, 3])
    weighted, repeated = pooled(cells, weights=weights), pooled(cells.repeat(weights))
    assert_allclose(curves(weighted.to_frame()), curves(repeated.to_frame()), atol=1e-12)
    assert weighted.sda.count.item() == repeated.sda.count.item() == 3 * 17 + 3 * 9


def test_a_group_that_spans_several_blocks_is_pooled_as_one(monkeypatch):
    grouped = histogram_frame(23, 1).groupby(np.minimum(np.arange(23) % 7, 3))
    expected = grouped.sda.aggregate()
    monkeypatch.setattr(pooling, "_CELLS_AT_ONCE", 3)
    assert_allclose(curves(grouped.sda.aggregate()), curves(expected), atol=1e-9)


def test_numbers_and_intervals_keep_their_order_and_an_empty_period_is_missing():
    cells = pd.array([(0, 1), (4, 9), 7, None], dtype="symbolic_interval")
    frame = pd.DataFrame({"a": cells, "text": "x", "b": [1.0, 2, 3, 4], "c": cells * 2})
    frame.index = pd.to_datetime(["2024-03-05", "2024-01-02", "2024-01-01", "2024-04-01"])
    months = frame.resample("MS").sda.aggregate("minmax", latent="uniform")
    expected = {"a": [(4, 9), None, (0, 1), None], "b": [(2, 3), None, 1, 4], "c": [(8, 18), None, (0, 2), None]}
    assert months.equals(pd.DataFrame(expected, index=months.index, dtype="symbolic_interval"))
    assert frame[:0].groupby("text").sda.aggregate().columns.tolist() == ["a", "b", "c"]


def test_counts_that_only_some_cells_have_are_ignored_with_a_warning():
    counted = pooled(pd.Series([0.0, 1, 2]), "minmax", latent="uniform")
    with pytest.warns(DataWarning, match="Only some cells"):
        cell = pooled(pd.concat([counted, pd.Series([(2, 4)], dtype=counted.dtype)]), "minmax").sda
    assert cell.cell_mean().item() == pytest.approx(2) and cell.count.isna().all()


def test_a_family_is_not_fitted_to_intervals():
    with pytest.warns(LatentWarning, match="estimated from raw values"):
        assert pooled(histogram_frame(3, 1), latent="beta").equals(pooled(histogram_frame(3, 1)))
