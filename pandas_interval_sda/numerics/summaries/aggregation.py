"""From microdata to each group's bounds, and to what its latent needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._progress import Progress
from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks, most_threads
from .order_statistics import interpolate, pick
from .tails import find_middles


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


class _Task(NamedTuple):
    column: Floats
    family: str | None
    summary: GroupBounds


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
    tasks = list(map(_Task, columns, families, summaries))
    # A latent for each cell needs all of its values in order.
    found = None if "cell" in families else find_middles(columns, groups, count, (rule.lower, rule.upper), threads)
    if found is None:
        _summarize_groups(tasks, groups, rule, threads)
        return summaries
    sizes, middles = found

    def from_tails(position: int) -> None:
        """Pass over a column twice: for the tails, which give the bounds, and then to tally."""
        column, family, summary = tasks[position]
        tails, their_groups = middles[position].others(column, groups)
        _summarize_groups([_Task(tails, None, summary)], their_groups, rule, threads and len(tasks) == 1, sizes)
        progress.advance(len(column))
        if family in FITTED:
            summary.sums = _tally_in_order(family, column, groups, summary)
        progress.advance(len(column))

    with Progress("Summarizing the groups", 2 * len(groups) * len(tasks), "values") as progress:
        side_by_side(from_tails, range(len(tasks)), most_threads(len(groups), threads))
    return summaries


def _summarize_groups(
    tasks: Sequence[_Task], groups: Integers, rule: BoundRule, threads: bool, sizes: Integers | None = None
) -> None:
    """Fill the summaries by sorting each group. Where it has fewer rows than its size, its middle was set aside."""

    def work(block: Block) -> list[tuple[Floats, int]]:
        set_aside = np.zeros_like(block.sizes) if sizes is None else sizes[block.groups] - block.sizes
        return [_summarize_block(task, block, set_aside, rule) for task in tasks]

    results = map_blocks(work, groups, len(tasks[0].summary.counts), threads) if tasks else []
    for position, task in enumerate(tasks):
        task.summary.sums = sum((result[position][0] for result in results), np.zeros(1))
        task.summary.infinite = sum(result[position][1] for result in results)


def _tally_in_order(family: str, column: Floats, groups: Integers, bounds: GroupBounds) -> Floats:
    # Group -1 reads the NaN at the end, within which no value lies.
    lower, upper, sums = np.append(bounds.lower, np.nan), np.append(bounds.upper, np.nan), np.zeros(1)
    with np.errstate(all="ignore"):
        for chunk in spans(len(column), CHUNK_ROWS):
            own = groups[chunk]
            sums = sums + tally(family, column[chunk], lower.take(own, mode="wrap"), upper.take(own, mode="wrap"))
    return sums


def _summarize_block(task: _Task, block: Block, set_aside: Integers, rule: BoundRule) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values.

    `set_aside`: (lines,) counts each group's further values, all of which lie between its bounds.
    """
    column, family, summary = task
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
