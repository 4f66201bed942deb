"""The cellwise search against the formulas, worked out row by row."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_interval_sda.numerics.cellmcd import search
from pandas_interval_sda.numerics.cellmcd.estimate import Estimate


@st.composite
def tables(draw):
    """Values (rows, columns, channels) with wrong and missing cells, and a first choice of cells."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    rows, columns, channels = draw(st.integers(20, 40)), draw(st.integers(1, 4)), draw(st.integers(1, 3))
    values = rng.normal(size=(rows, columns, channels)) + draw(st.sampled_from([0, 1, 300])) * rng.normal(
        size=(rows, 1, 1)
    )
    values[rng.random((rows, columns)) < draw(st.sampled_from([0, 0.1, 0.4])), 0] += 6
    values[rng.random((rows, columns)) < draw(st.sampled_from([0, 0.15]))] = np.nan
    return values, ~np.isnan(values[:, :, 0]) & (rng.random((rows, columns)) < 0.95)


def row_cost(row, kept, estimate):
    block, deviations = estimate.covariance[np.ix_(kept, kept)], (row - estimate.mean)[kept]
    return np.linalg.slogdet(block)[1] + np.sum(deviations * np.linalg.solve(block, deviations))


def objective(values, step):
    out = ~step.kept & ~np.isnan(values[:, :, 0])
    return sum(map(row_cost, values, step.kept, itertools.repeat(step.estimate))) + (out @ step.penalties).sum()


def least(values):
    return np.ceil(0.75 * (~np.isnan(values[:, :, 0])).sum(axis=0)).astype(int)


@given(tables())
def test_the_objective_never_rises_and_enough_cells_are_kept(table):
    values, kept = table
    steps = list(itertools.islice(search.steps(values, kept, least(values), 6.63), 12))
    assert (np.diff([objective(values, step) for step in steps]) < 1e-6).all()
    assert (steps[-1].kept.sum(axis=0) >= least(values)).all()
    assert not np.isnan(values[steps[-1].kept]).any()


@given(tables())
def test_a_cells_cost_is_what_it_adds_to_its_row(table):
    values, kept = table
    estimate = next(search.steps(values, kept, least(values), 6.63)).estimate
    costs = estimate.costs(values, kept)
    for row, column in np.argwhere(~np.isnan(values[:8, :, 0])):
        cell = np.arange(kept.shape[1]) == column
        added = row_cost(values[row], kept[row] | cell, estimate) - row_cost(values[row], kept[row] & ~cell, estimate)
        assert_allclose(costs[row, column], added, rtol=1e-5, atol=1e-5)


@given(tables())
def test_no_single_move_improves_a_row_that_is_judged_alone(table):
    values, kept = table
    estimate, _, penalties = next(search.steps(values, kept, least(values), 6.63))
    chosen = search.choose_by_rows(values, estimate, penalties, 6.63)
    for row, column in np.argwhere(~np.isnan(values[:8, :, 0])):
        moved = chosen[row] ^ (np.arange(kept.shape[1]) == column)
        before, after = (
            objective(values[[row]], search.Step(estimate, one[None], penalties)) for one in (chosen[row], moved)
        )
        assert after > before - 1e-4


def test_em_steps_reach_the_closed_form_of_one_column_with_gaps():
    """With y missing in some rows, the likelihood's maximum is x's moments and y's regression on x."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=60)
    y = x + rng.normal(size=60)
    kept = np.column_stack([np.ones(60, bool), x < 0.5])
    estimate = Estimate(np.zeros((2, 1)), np.eye(2))
    for _ in range(400):
        estimate = estimate.em_step(np.column_stack([x, y])[:, :, None], kept)
    slope, intercept = np.polyfit(x[x < 0.5], y[x < 0.5], 1)
    noise = np.var((y - slope * x)[x < 0.5])
    assert_allclose(estimate.mean[:, 0], [x.mean(), intercept + slope * x.mean()])
    assert_allclose(estimate.covariance, x.var() * np.outer([1, slope], [1, slope]) + np.diag([0, noise]))


def test_of_two_cells_that_would_each_mend_a_row_the_farther_is_blamed():
    estimate = Estimate(np.zeros((2, 1)), np.array([[1, 0.95], [0.95, 1]]))
    values = np.array([[[0.0], [2.2]], [[2.2], [0.0]]])
    assert search.choose_by_rows(values, estimate, np.full(2, 4.3), 6.63).tolist() == [[True, False], [False, True]]
