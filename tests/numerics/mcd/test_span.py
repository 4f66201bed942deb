"""The search in the span of a wide frame's rows, against determinants of the whole covariance."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.cells.rows import Rows
from pandas_interval_sda.numerics.mcd import search
from pandas_interval_sda.numerics.mcd.selection import smallest
from pandas_interval_sda.numerics.mcd.span import SpanStepper
from tests.helpers import seeds

# How many channels the rows have, and the rank of the shape moments.
KINDS = {"points": (2, 0), "one latent": (2, 1), "two latents": (2, 2), "many latents": (2, 6), "own latents": (7, 1)}
EXACT = ["points", "one latent", "two latents"]


def wide_rows(seed, kind, count=12, columns=20):
    rng, (channels, rank) = np.random.default_rng(seed), KINDS[kind]
    root = rng.normal(size=(columns, rank)) * 0.6 ** np.arange(rank) if channels == 2 else np.ones((columns, 1))
    values = rng.normal(size=(columns, channels, count)) * 0.6 ** np.arange(channels)[:, None]
    return Rows(values, root @ root.T)


def logdet(rows, members, regularization, size=None):
    """Of ρ·I + (1 − ρ)·(the members' sums of squares)/size."""
    centered = rows.values[:, :, members] - rows.values[:, :, members].mean(axis=2, keepdims=True)
    products = np.einsum("jkn,lkn->kjl", centered, centered) / (size or centered.shape[2])
    covariance = products[0] + rows.shape_moments * products[1:].sum(axis=0)
    return np.linalg.slogdet((1 - regularization) * covariance + regularization * np.eye(rows.columns))[1]


@given(seeds, st.sampled_from(EXACT), st.sampled_from([0.001, 0.3, 0.99]))
def test_log_determinants_are_right_up_to_a_constant(seed, kind, regularization):
    rows, members = wide_rows(seed, kind), smallest(np.random.default_rng(seed).random((5, 12)), 9)
    span = SpanStepper(rows, 9, regularization)
    errors = span.estimate(members, 9).logdets - [logdet(rows, subset, regularization) for subset in members]
    assert span.is_exact
    assert np.ptp(errors) < 1e-4


@given(seeds)
def test_a_rows_score_is_what_it_adds_to_the_other_members(seed):
    rows, members = wide_rows(seed, "points"), np.arange(12) < 9
    span = SpanStepper(rows, 9, 0.3)
    [scores] = span.all_scores(span.estimate(members[None], 9))
    own = np.eye(12, dtype=bool)
    added = [logdet(rows, members | row, 0.3, 9) - logdet(rows, members & ~row, 0.3, 9) for row in own]
    # Centering gives each row a further cost, which depends only on how many others there are.
    assert_allclose(scores - np.log1p(np.where(members, 1 / 8, 1 / 9)), added, atol=1e-4)


@pytest.mark.parametrize("most_to_enumerate", [0, 4000])
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(seeds)
def test_the_search_finds_the_best_of_all_subsets(most_to_enumerate, kind, seed):
    rows = wide_rows(seed, kind)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_TO_ENUMERATE", most_to_enumerate)
        found = search.search(rows, 9, 100, np.random.default_rng(0), 0.3)
    best = min(logdet(rows, list(subset), 0.3) for subset in itertools.combinations(range(12), 9))
    assert logdet(rows, found, 0.3) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("regularization", [1e-300, 1e-6, 0.3])
@pytest.mark.parametrize("kind", ["one huge cell", "far cluster"])
def test_gross_outliers_are_left_out(kind, regularization):
    rows = wide_rows(0, "one latent", count=24, columns=60)
    if kind == "one huge cell":
        rows.values[0, 0, 0] = 1e100
    else:
        rows.values[:, 0, :2] += 1e12
    found = search.search(rows, 18, 50, np.random.default_rng(0), regularization)
    assert found.sum() == 18
    assert not found[0]


def test_equal_rows_and_a_full_regularization_give_a_subset():
    equal = Rows(np.zeros((30, 2, 24)), np.ones((30, 30)))
    assert search.search(equal, 18, 5, np.random.default_rng(0), 0.5).sum() == 18
    assert search.search(wide_rows(0, "own latents", 24), 18, 5, np.random.default_rng(0), 1.0).sum() == 18
