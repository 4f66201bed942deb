import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.datasets import make_intervals
from pandas_interval_sda.methods.columns import IntervalColumns
from pandas_interval_sda.numerics.cells.rows import embed
from pandas_interval_sda.numerics.cells.scaling import standardize
from pandas_interval_sda.numerics.mcd import batches, concentration, search, starts
from pandas_interval_sda.numerics.mcd.concentration import Border, Concentrator
from pandas_interval_sda.numerics.mcd.selection import smallest
from tests import helpers
from tests.helpers import LEVELS, curves, kinds, random_frame, seeds


@pytest.mark.parametrize("enumerate_", [True, False], ids=["as shipped", "random starts only"])
@settings(max_examples=25)
@given(seeds, kinds, st.integers(7, 14), st.integers(1, 3))
def test_small_frames_give_the_best_of_all_subsets(enumerate_, seed, kind, n, p):
    frame, size = random_frame(n, p, seed, kind), int(0.75 * n)
    values = curves(frame, LEVELS[2::5])
    gram = np.einsum("ajt,blt->abjl", values, values, optimize=True) / values.shape[2]

    def logdet(rows):
        rows = list(rows)
        return np.linalg.slogdet(gram[rows, rows].mean(axis=0) - gram[np.ix_(rows, rows)].mean(axis=(0, 1)))[1]

    with pytest.MonkeyPatch.context() as patch:
        if not enumerate_:
            patch.setattr(search, "_MOST_TO_ENUMERATE", 0)
        support = frame.sda.imcd(cutoff="chi2", reweight=False).support
    assert tuple(np.flatnonzero(support)) == min(itertools.combinations(range(n), size), key=logdet)


@given(seeds, kinds)
def test_a_c_step_never_raises_the_log_determinant(seed, kind):
    rows = embed(IntervalColumns.of(random_frame(30, 3, seed, kind)).cells)
    concentrator = Concentrator(batches.batched(rows), 22, 0)
    before = concentrator.estimate(smallest(np.random.default_rng(seed).random((40, 30)), 22), 22)
    after = concentrator.step(before)
    assert (after.logdets <= before.logdets + 1e-9).all()
    assert (after.members.sum(axis=1) == 22).all()


@pytest.mark.parametrize("n", [200, 1000, 30_000])
def test_the_subset_is_the_rows_closest_to_its_own_estimate(n):
    data = make_intervals(n, 4, contamination=0.2)
    raw = data.sda.imcd(cutoff="chi2").raw
    assert raw.support.sum() == 0.75 * n
    assert raw.squared_distances[raw.support].max() <= raw.squared_distances[~raw.support].min()
    assert not raw.support[data["is_outlier"]].any()


@pytest.mark.parametrize("kind", ["shared", "cell"])
def test_working_in_blocks_gives_the_result_of_packed_rows(monkeypatch, kind):
    frame = random_frame(80, 3, kind=kind)
    expected = frame.sda.imcd(n_starts=30).raw
    monkeypatch.setattr(batches, "_PACKED_NUMBERS", 0)
    raw = frame.sda.imcd(n_starts=30).raw
    assert raw.support.equals(expected.support)
    assert_allclose(raw.covariance, helpers.covariance(curves(frame[raw.support])), atol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_deterministic_starts_avoid_many_range_outliers_in_many_columns(seed):
    data = make_intervals(500, 20, contamination=0.2, shift="range", latent="triangular", random_state=seed)
    assert not data.sda.imcd(n_starts=1, cutoff="chi2").raw.support[data["is_outlier"]].any()


@given(st.lists(st.integers(0, 3), min_size=1, max_size=12), st.data())
def test_exactly_the_smallest_are_chosen_among_ties(values, data):
    size = data.draw(st.integers(1, len(values)))
    chosen = np.flatnonzero(smallest(np.array([values], dtype=float), size)[0])
    assert chosen.tolist() == sorted(np.argsort(values, kind="stable")[:size])


@pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.SDAWarning")
@pytest.mark.parametrize("kind", ["one huge cell", "far cluster", "hyperplane", "equal rows"])
@pytest.mark.parametrize(("n", "p"), [(45, 25), (700, 2), (2500, 12)])
def test_every_route_of_the_search_keeps_clear_of_planted_rows(kind, n, p):
    centers, planted = np.random.default_rng(n).normal(size=(n, p)), 1 if kind == "one huge cell" else n // 8
    if kind == "one huge cell":
        centers[0, 0] = 1e150
    elif kind == "far cluster":
        centers[:planted] += 1e7
    elif kind == "hyperplane":
        centers[planted:, -1] = 2 * centers[planted:, 0] + 1
    else:
        centers[planted:] = centers[-1]
    fit = helpers.from_arrays(centers).sda.imcd(cutoff="chi2")
    assert fit.raw.support.sum() == int(0.75 * n)
    assert fit.is_outlier[:planted].all()


def standardized(n, p, **options):
    rows = embed(IntervalColumns.of(make_intervals(n, p, **options).drop(columns="is_outlier")).cells)
    standardize(rows)
    return rows


def test_random_subsets_are_equally_likely():
    members = starts.random_subsets(20_000, 5, 2, np.random.default_rng(0))
    subsets, counts = np.unique(members, axis=0, return_counts=True)
    assert subsets.sum(axis=1).tolist() == [2] * 10
    assert_allclose(counts, 2000, rtol=0.08)


@pytest.mark.parametrize(("n", "n_starts"), [(100, 1), (100, 77), (700, 1), (700, 77), (2000, 503)])
def test_every_start_that_was_asked_for_is_drawn(monkeypatch, n, n_starts):
    drawn = []
    monkeypatch.setattr(search, "_BATCH_NUMBERS", 6000)
    monkeypatch.setattr(search, "random_starts", lambda *given: drawn.append(given[1]) or starts.random_starts(*given))
    search.search(standardized(n, 2), 3 * n // 4, n_starts, np.random.default_rng(0))
    assert n_starts <= sum(drawn) < n_starts + 5


def test_a_border_gives_the_estimates_of_the_whole_subsets():
    rows = standardized(500, 3, contamination=0.1)
    whole = Concentrator(batches.batched(rows), 375, 0.1)
    estimates = whole.step(starts.deterministic_starts(whole))
    border = Border(whole, whole.all_scores(estimates))
    near, expected = border.step(estimates), whole.step(estimates)
    assert len(border.rows) < 150
    assert np.array_equal([border.among_all(members) for members in near.members], expected.members)
    assert_allclose(near.logdets, expected.logdets)


def test_a_border_that_is_too_narrow_still_ends_at_the_closest_rows(monkeypatch):
    monkeypatch.setattr(concentration, "_BORDER_SHARE", 1e-9)
    raw = make_intervals(4000, 4, contamination=0.2).sda.imcd(cutoff="chi2", n_starts=1).raw
    assert raw.squared_distances[raw.support].max() <= raw.squared_distances[~raw.support].min()
