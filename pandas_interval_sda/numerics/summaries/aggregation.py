"""From microdata to each group's bounds, and to what its latent needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._progress import Progress
from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks, most_threads
from .order_statistics import interpolate, pick
from .tails import Middle, find_middles


@dataclass(frozen=True)
class BoundRule:
    """The quantiles that are the bounds, and whether to move them inwards to observed values."""

    lower: float
    upper: float
    inner: bool


@dataclass
class GroupBounds:
    """One column's groups.

    `lower`, `upper` and `counts`, the numbers of finite values, are (groups,). `sums` is the tally of a fitted
    family. `knots`: (groups, KNOTS) holds each group's own quantile function, or NaN where it has none.
    `infinite` counts the values that were passed over for being infinite.
    """

    lower: Floats
    upper: Floats
    counts: Integers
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
            counts=np.zeros(count, dtype=np.int64),
            sums=np.zeros(1),
            knots=np.full((count, KNOTS), np.nan) if family == "cell" else None,
        )
        for family in families
    ]
    sizes = _group_sizes(groups, count)
    # A latent for each cell needs all of its values in order.
    middles = None if "cell" in families else find_middles(columns, groups, sizes, (rule.lower, rule.upper), threads)
    if middles is None:
        _summarize_groups(columns, families, groups, sizes, rule, summaries, threads)
    else:
        _summarize_from_tails(columns, families, groups, sizes, rule, summaries, threads, middles)
    return summaries


def _group_sizes(groups: Integers, count: int) -> Integers:
    chunks = spans(len(groups), max(CHUNK_ROWS, 16 * count))
    return sum((np.bincount(groups[chunk] + 1, minlength=count + 1)[1:] for chunk in chunks), np.zeros(count, np.intp))


def _summarize_groups(
    columns: Sequence[Floats],
    families: Sequence[str | None],
    groups: Integers,
    sizes: Integers,
    rule: BoundRule,
    summaries: Sequence[GroupBounds],
    threads: bool,
) -> None:
    """Fill the summaries by sorting each group. Where it has fewer rows than its size, its middle was set aside."""

    def work(block: Block) -> list[tuple[Floats, int]]:
        set_aside = sizes[block.groups] - block.sizes
        return [
            _summarize_block(column, block, set_aside, rule, family, summary)
            for column, family, summary in zip(columns, families, summaries, strict=True)
        ]

    for results in map_blocks(work, groups, len(sizes), threads):
        for summary, (sums, infinite) in zip(summaries, results, strict=True):
            summary.sums = summary.sums + sums
            summary.infinite += infinite


def _summarize_from_tails(
    columns: Sequence[Floats],
    families: Sequence[str | None],
    groups: Integers,
    sizes: Integers,
    rule: BoundRule,
    summaries: Sequence[GroupBounds],
    threads: bool,
    middles: Sequence[Middle],
) -> None:
    """Fill the summaries in two passes over each column: one for the tails, which give the bounds, and one to tally."""

    def work(position: int) -> None:
        column, family, summary = columns[position], families[position], summaries[position]
        tails, their_groups = middles[position].others(column, groups)
        # The counts go into a copy, so that a second try, on a platform without threads, does not add to the first.
        found = replace(summary, infinite=0)
        _summarize_groups([tails], [None], their_groups, sizes, rule, [found], threads and len(columns) == 1)
        progress.advance(len(column))
        if family in FITTED:
            found.sums = _tally_in_order(family, column, groups, found)
        summary.sums, summary.infinite = found.sums, found.infinite
        progress.advance(len(column))

    with Progress("Summarizing the groups", 2 * len(groups) * len(columns), "values") as progress:
        side_by_side(work, range(len(columns)), most_threads(len(groups), threads))


def _tally_in_order(family: str, column: Floats, groups: Integers, bounds: GroupBounds) -> Floats:
    # Group -1 reads the NaN at the end, within which no value lies.
    lower, upper, sums = np.append(bounds.lower, np.nan), np.append(bounds.upper, np.nan), np.zeros(1)
    with np.errstate(all="ignore"):
        for chunk in spans(len(column), CHUNK_ROWS):
            own = groups[chunk]
            sums = sums + tally(family, column[chunk], lower.take(own, mode="wrap"), upper.take(own, mode="wrap"))
    return sums


def _summarize_block(
    column: Floats, block: Block, set_aside: Integers, rule: BoundRule, family: str | None, summary: GroupBounds
) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values.

    `set_aside`: (lines,) counts each group's further values, all of which lie between its bounds.
    """
    values, counts, infinite = block.lines(column)
    values.sort(axis=1)
    last, skipped = np.maximum(counts - 1, 0)[:, None], set_aside[:, None]
    # Lines with no finite value, and with a zero range, compute NaN that nothing uses.
    with np.errstate(all="ignore"):
        lower = interpolate(values, rule.lower * (last + skipped))
        upper = interpolate(values, rule.upper * (last + skipped) - skipped)
        np.maximum(lower, upper, out=upper)
        if rule.inner:
            start, stop = _within(values, lower, upper)
            lower = pick(values, np.where(start <= stop, start, 0))
            upper = pick(values, np.where(start <= stop, stop, last))
        lower[counts == 0] = upper[counts == 0] = np.nan
        summary.lower[block.groups], summary.upper[block.groups] = lower[:, 0], upper[:, 0]
        summary.counts[block.groups] = counts + set_aside
        if summary.knots is not None:
            summary.knots[block.groups] = _own_knots(values, lower, upper, last)
        return tally(family, values, lower, upper) if family in FITTED else np.zeros(1), infinite


def _within(ordered: Floats, lower: Floats, upper: Floats) -> tuple[Integers, Integers]:
    """Give the first and the last place in each line that lies within its bounds, ends included."""
    return (ordered < lower).sum(axis=1, keepdims=True), (ordered <= upper).sum(axis=1, keepdims=True) - 1


def _own_knots(ordered: Floats, lower: Floats, upper: Floats, last: Integers) -> Floats:
    """Give each line's quantile function on [-1, 1]: (lines, KNOTS). Values beyond a bound count as lying on it.

    `ordered` is (lines, longest), and the others (lines, 1). Fewer than three values, or no range, give NaN.
    """
    half_range = np.where((last >= 2) & (upper > lower), (upper - lower) / 2, np.nan)
    quantiles = interpolate(np.clip(ordered, lower, upper), last * CELL_LEVELS)
    return tidy_knots((quantiles - lower) / half_range - 1)
