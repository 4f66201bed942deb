"""Both routes to the groups' bounds and tallies, against a plain loop over the groups."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pandas_interval_sda.numerics.summaries import aggregation, blocks, tails
from pandas_interval_sda.numerics.summaries.aggregation import BoundRule, summarize
from tests.helpers import seeds

ROWS, GROUPS = 6000, 12


def microdata(seed, order):
    """Groups of very different sizes, an empty one, rows in none, and values that are missing or infinite."""
    rng = np.random.default_rng(seed)
    groups = np.minimum(rng.geometric(0.5, ROWS) - 1, GROUPS - 2)
    groups[rng.random(ROWS) < 0.05] = -1
    values = rng.normal(size=ROWS)
    values = {"sorted": np.sort(values), "tied": values.round(), "constant": np.ones(ROWS)}.get(order, values)
    values[rng.random(ROWS) < np.where(groups == 1, 0.9, 0.02)] = np.nan
    values[rng.integers(ROWS, size=6)] = [np.inf, -np.inf] * 3
    return values, groups


def plain_summary(values, groups, rule):
    bounds, counts, shares = np.full((2, GROUPS), np.nan), np.zeros(GROUPS), []
    for group in range(GROUPS):
        own = values[(groups == group) & np.isfinite(values)]
        if len(own):
            lower, upper = np.quantile(own, [rule.lower, rule.upper])
            within = own[(own >= lower) & (own <= upper)]
            if rule.inner:
                lower, upper = (function(within if len(within) else own) for function in (np.min, np.max))
            bounds[:, group], counts[group] = (lower, upper), len(own)
            shares += [(value - lower) / (upper - lower) for value in own if lower < value < upper]
    return bounds, counts, np.array(shares)


@pytest.mark.parametrize("route", ["sorting", "tails", "tails that are often too short"])
@pytest.mark.parametrize("order", ["random", "sorted", "tied", "constant"])
@settings(max_examples=12)
@given(seeds, st.sampled_from([(0, 1), (0.01, 0.99), (0.003, 0.98), (0.25, 0.5)]), st.booleans())
def test_summaries_are_those_of_each_groups_finite_values(route, order, seed, levels, inner):
    (values, groups), rule = microdata(seed, order), BoundRule(*levels, inner)
    with pytest.MonkeyPatch.context() as patch:
        if route != "sorting":
            patch.setattr(tails, "_LEAST_ROWS", 0)
            patch.setattr(tails, "_MOST_SHARE", 2)
            patch.setattr(tails, "_MARGIN", 3 if route == "tails" else 0)
            for module in (tails, aggregation):
                patch.setattr(module, "CHUNK_ROWS", 1000)
        kde, triangular = summarize([values, values], ["kde", "triangular"], groups, GROUPS, rule)
    bounds, counts, shares = plain_summary(values, groups, rule)
    assert_allclose([kde.lower, kde.upper], bounds, atol=1e-12)
    assert_array_equal(kde.counts, counts)
    assert kde.infinite == np.isinf(values[groups >= 0]).sum()
    assert_allclose(triangular.sums, [len(shares), shares.sum()])
    assert_array_equal(kde.sums, np.histogram(shares, 1024, (0, 1))[0])


@pytest.mark.parametrize("keys", ["random", "taking turns"])
def test_most_of_large_groups_is_set_aside(keys):
    rng, rows = np.random.default_rng(0), 120_000
    groups = rng.integers(42, size=rows) if keys == "random" else np.arange(rows) % 42
    groups[::1000] = -1
    values = rng.normal(size=rows)
    _, [edges] = tails.find_edges([values], groups, 42, (0.01, 0.99), threads=False)
    kept = tails.outside(edges, values, groups)
    assert len(kept) < 0.2 * rows
    assert groups[kept].min() == 0


@pytest.mark.parametrize("groups", [100, 30_000])
def test_threads_change_no_digit(groups):
    rng = np.random.default_rng(0)
    keys, columns = rng.integers(groups, size=250_000), list(rng.normal(size=(2, 250_000)))
    one, many = (
        summarize(columns, ["kde", "beta"], keys, groups, BoundRule(0.01, 0.99, False), threads)
        for threads in (False, True)
    )
    np.testing.assert_equal(list(map(vars, one)), list(map(vars, many)))


def test_blocks_cover_every_row_once_in_its_own_order_with_little_padding():
    groups = np.minimum(np.random.default_rng(0).zipf(1.3, 20_000), 500) - 2
    found = blocks.map_blocks(lambda block: (block, block.lines(np.arange(20_000.0))[0]), groups, 600)
    lines = {group: line for block, values in found for group, line in zip(block.groups, values, strict=True)}
    assert sorted(lines) == np.unique(groups)[1:].tolist()
    for group, line in lines.items():
        assert_array_equal(line[~np.isnan(line)], np.flatnonzero(groups == group))
    for _, values in found:
        assert np.isnan(values).sum() < max(0.14 * values.size, 8192)
