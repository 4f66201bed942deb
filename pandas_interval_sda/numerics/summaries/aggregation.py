"""From microdata to each group's bounds, and to what its latent needs.

Groups of about the same size become the lines of a padded matrix, and quantiles are taken along its
lines. So there is no loop over groups, and no sort of a whole column.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._threads import side_by_side
from ..._typing import Floats, Integers, Mask
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from ..cells.rows import spans
from .order_statistics import interpolate, outer_quantiles, pick

# A matrix holds about this many values, and its longest line is at most this much longer than its shortest.
_BLOCK_VALUES = 1 << 18
_MOST_PADDING = 1.15
_LEAST_ROWS_FOR_THREADS = 200_000
_MOST_THREADS = 8


@dataclass(frozen=True)
class BoundRule:
    """The quantiles that are the bounds, and whether to move them inwards to observed values."""

    lower: float
    upper: float
    inner: bool


@dataclass
class GroupBounds:
    """One column's groups.

    `sums` is the tally of a fitted family. `knots` holds each group's own quantile function, or NaN where it
    has none. `infinite` counts the values that were passed over for being infinite.
    """

    lower: Floats
    upper: Floats
    sums: Floats
    knots: Floats | None
    infinite: int = 0


def summarize(
    columns: Sequence[Floats],
    families: Sequence[str | None],
    groups: Integers,
    count: int,
    rule: BoundRule,
    threads: bool = True,
) -> list[GroupBounds]:
    """Summarize `count` groups, passing over group -1. A family is fitted, ``"cell"`` or None."""
    summaries = [
        GroupBounds(
            lower=np.full(count, np.nan),
            upper=np.full(count, np.nan),
            sums=np.zeros(1),
            knots=np.full((count, KNOTS), np.nan) if family == "cell" else None,
        )
        for family in families
    ]
    order, sizes, starts = _sort_by_group(groups, count)

    def work(block: Integers) -> list[tuple[Floats, int]]:
        offsets = np.arange(sizes[block[-1]])
        positions = order.take(starts[block, None] + offsets, mode="clip").astype(np.intp)
        padding = np.flatnonzero(offsets >= sizes[block, None])
        # The positions are all in range, and this mode gathers a little faster than the one that raises.
        return [
            _summarize_block(values.take(positions, mode="wrap"), sizes[block], padding, rule, family, summary, block)
            for values, family, summary in zip(columns, families, summaries, strict=True)
        ]

    most_threads = _MOST_THREADS if threads and len(groups) >= _LEAST_ROWS_FOR_THREADS else 1
    for results in side_by_side(work, _blocks(sizes), most_threads):
        for summary, (sums, infinite) in zip(summaries, results, strict=True):
            summary.sums = summary.sums + sums
            summary.infinite += infinite
    return summaries


def _sort_by_group(groups: Integers, count: int) -> tuple[Integers, Integers, Integers]:
    """Give the rows in order of group, and each group's size and start in that order."""
    # Transposing a sparse matrix with one entry in each row is a counting sort, which NumPy does not offer.
    dtype = np.int32 if max(len(groups), count) < np.iinfo(np.int32).max else np.int64
    ones, row_starts = np.ones(len(groups), dtype=bool), np.arange(len(groups) + 1, dtype=dtype)
    entries = (ones, np.add(groups, 1, dtype=dtype), row_starts)
    by_group = sparse.csr_array(entries, shape=(len(groups), count + 1)).tocsc()
    edges = by_group.indptr[1:].astype(np.intp)
    return by_group.indices, np.diff(edges), edges[:-1]


def _blocks(sizes: Integers) -> list[Integers]:
    """Cut the non-empty groups into blocks, each in rising order of size."""
    order = np.argsort(sizes, kind="stable")
    ordered = sizes[order]
    blocks: list[Integers] = []
    start = int(np.searchsorted(ordered, 1))
    while start < len(order):
        stop = int(np.searchsorted(ordered, int(ordered[start] * _MOST_PADDING), side="right"))
        blocks += [order[start:stop][span] for span in spans(stop - start, _BLOCK_VALUES // ordered[stop - 1])]
        start = stop
    return blocks


def _summarize_block(
    values: Floats,
    sizes: Integers,
    padding: Integers,
    rule: BoundRule,
    family: str | None,
    summary: GroupBounds,
    block: Integers,
) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values."""
    values.ravel()[padding] = 0
    finite, infinite = np.isfinite(values), 0
    if not finite.all():
        infinite = int(np.count_nonzero(np.isinf(values)))
        sizes = sizes - np.count_nonzero(~finite, axis=1)
        values[~finite] = np.nan
    values.ravel()[padding] = np.nan

    last = np.maximum(sizes - 1, 0)[:, None]
    # Lines with no finite value, and with a zero range, compute NaN that nothing uses.
    with np.errstate(all="ignore"):
        if rule.inner or summary.knots is not None:
            values.sort(axis=1)
            lower, upper = (interpolate(values, level * last) for level in (rule.lower, rule.upper))
        else:
            lower, upper = outer_quantiles(values, last, rule.lower, rule.upper)
        np.maximum(lower, upper, out=upper)
        if rule.inner:
            start, stop = _within(values, lower, upper)
            lower = pick(values, np.where(start <= stop, start, 0))
            upper = pick(values, np.where(start <= stop, stop, last))
        lower[sizes == 0] = upper[sizes == 0] = np.nan
        summary.lower[block], summary.upper[block] = lower[:, 0], upper[:, 0]
        if summary.knots is not None:
            summary.knots[block] = _own_knots(values, lower, upper, sizes > 2)
        return tally(family, values, lower, upper) if family in FITTED else np.zeros(1), infinite


def _within(ordered: Floats, lower: Floats, upper: Floats) -> tuple[Integers, Integers]:
    """Give the first and the last place in each line that lies within its bounds, ends included."""
    return (ordered < lower).sum(axis=1, keepdims=True), (ordered <= upper).sum(axis=1, keepdims=True) - 1


def _own_knots(ordered: Floats, lower: Floats, upper: Floats, enough: Mask) -> Floats:
    start, stop = _within(ordered, lower, upper)
    known = enough[:, None] & (start <= stop) & (upper > lower)
    places = np.where(known, start, 0) + np.where(known, stop - start, 0) * CELL_LEVELS
    scaled = (interpolate(ordered, places) - lower) / np.where(known, (upper - lower) / 2, np.nan) - 1
    return tidy_knots(scaled)
