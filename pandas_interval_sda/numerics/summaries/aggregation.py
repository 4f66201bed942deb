"""From microdata to each group's bounds, and to what its latent needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._progress import Progress
from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks, most_threads
from .order_statistics import interpolate, pick
from .tails import find_edges, outside

# The count of a group whose tails turned out too short for its bounds.
_UNKNOWN = -1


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
    # If the column holds only the groups' tails: the groups' whole sizes, and the edges beyond which the tails lie.
    sizes: Integers | None = None
    edges: Floats | None = None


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
    found = None if "cell" in families else find_edges(columns, groups, count, (rule.lower, rule.upper), threads)
    if found is None:
        _summarize_groups(tasks, groups, rule, threads)
        return summaries
    sizes, edges = found

    def from_tails(position: int) -> None:
        """Pass over a column twice: for the tails, which give the bounds, and then to tally."""
        column, family, summary = columns[position], families[position], summaries[position]
        tails, their_groups = outside(edges[position], column, groups)
        alone = threads and len(tasks) == 1
        _summarize_groups([_Task(tails, None, summary, sizes, edges[position])], their_groups, rule, alone)
        if (misled := np.append(summary.counts == _UNKNOWN, False)).any():
            rows = np.flatnonzero(misled.take(groups, mode="wrap"))
            # The copy shares the arrays, and keeps the count of infinite values from being overwritten.
            _summarize_groups([_Task(column.take(rows), None, replace(summary))], groups.take(rows), rule, alone)
        progress.advance(len(column))
        if family in FITTED:
            summary.sums = _tally_in_order(family, column, groups, summary)
        progress.advance(len(column))

    with Progress("Summarizing the groups", 2 * len(groups) * len(tasks), "values") as progress:
        side_by_side(from_tails, range(len(tasks)), most_threads(len(groups), threads))
    return summaries


def _summarize_groups(tasks: Sequence[_Task], groups: Integers, rule: BoundRule, threads: bool) -> None:
    """Fill the summaries by sorting each group."""

    def work(block: Block) -> list[tuple[Floats, int]]:
        return [_summarize_block(task, block, rule) for task in tasks]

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


def _summarize_block(task: _Task, block: Block, rule: BoundRule) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values."""
    column, family, summary, sizes, edges = task
    set_aside = np.zeros_like(block.sizes) if sizes is None else sizes[block.groups] - block.sizes
    values, counts, infinite = block.lines(column)
    values.sort(axis=1)
    last, skipped = np.maximum(counts - 1, 0)[:, None], set_aside[:, None]
    places = np.hstack([rule.lower * (last + skipped), rule.upper * (last + skipped) - skipped])
    misled = np.zeros(len(values), dtype=bool)
    if edges is not None:
        inmost = np.hstack([np.ceil(places[:, :1]), np.floor(places[:, 1:])]).astype(np.intp)
        first, second = pick(values, np.clip(inmost, 0, last)).T
        low, high = edges[:, block.groups]
        misled = (set_aside > 0) & ~((first <= low) & (second >= high))
        np.clip(places, 0, last, out=places)
    # Lines with no finite value, and with a zero range, compute NaN that nothing uses.
    with np.errstate(all="ignore"):
        lower, upper = np.hsplit(interpolate(values, places), 2)
        np.maximum(lower, upper, out=upper)
        if rule.inner:
            start, stop = _within(values, lower, upper)
            lower = pick(values, np.where(start <= stop, start, 0))
            upper = pick(values, np.where(start <= stop, stop, last))
        lower[counts == 0] = upper[counts == 0] = np.nan
        summary.lower[block.groups], summary.upper[block.groups] = lower[:, 0], upper[:, 0]
        summary.counts[block.groups] = np.where(misled, _UNKNOWN, counts + set_aside)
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
