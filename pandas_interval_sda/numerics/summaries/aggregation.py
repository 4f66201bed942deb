"""From microdata to each group's bounds, and to what its latent needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._progress import Progress
from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks, most_threads
from .order_statistics import interpolate, pick
from .tails import find_edges, outside
from .weights import ScaledWeights, unrepeated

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

    `lower`, `upper` and `counts`, the numbers or weights of finite values, are (groups,). `sums` is the tally of a
    fitted family. `knots`: (groups, KNOTS) holds each group's own quantile function, or NaN where it has none.
    `infinite` counts the values that were passed over for being infinite.
    """

    lower: Floats
    upper: Floats
    counts: Floats
    sums: Floats
    knots: Floats | None
    infinite: int = 0
    # The rows' whole weight, and what it would be if none weighed less than 1.
    weight: float = 0
    sample_size: float = 0


class _Task(NamedTuple):
    column: Floats
    family: str | None
    summary: GroupBounds
    weights: ScaledWeights | None
    # If the column holds only the groups' tails: the groups' whole sizes, and the edges beyond which the tails lie.
    sizes: Integers | None = None
    edges: Floats | None = None

    def of_rows(self, rows: Integers, **changes: Any) -> "_Task":
        """Make the task of finding only the bounds, from some of the rows."""
        weights = self.weights and self.weights.take(rows)
        return self._replace(column=self.column.take(rows), family=None, weights=weights, **changes)


def summarize(
    columns: Sequence[Floats],
    families: Sequence[str | None],
    groups: Integers,
    count: int,
    rule: BoundRule,
    threads: bool = True,
    weights: Floats | None = None,
) -> list[GroupBounds]:
    """Summarize `count` groups, passing over group -1. A family is fitted, ``"cell"`` or None.

    The rows' `weights` are positive outside group -1.
    """
    summaries = [
        GroupBounds(
            lower=np.full(count, np.nan),
            upper=np.full(count, np.nan),
            counts=np.zeros(count),
            sums=np.zeros(1),
            knots=np.full((count, KNOTS), np.nan) if family == "cell" else None,
        )
        for family in families
    ]
    scaled = None if weights is None else ScaledWeights.of(weights, groups, count)
    if scaled is not None:
        weight = float(scaled.totals @ scaled.units)
        summaries = [replace(summary, weight=weight, sample_size=weight + scaled.shortfall) for summary in summaries]
    tasks = [_Task(*parts, scaled) for parts in zip(columns, families, summaries, strict=True)]
    # A latent for each cell needs all of its values in order.
    found = None if "cell" in families else find_edges(columns, groups, count, (rule.lower, rule.upper), threads)
    if found is None:
        _summarize_groups(tasks, groups, rule, threads)
        return summaries
    sizes, edges = found

    def from_tails(position: int) -> None:
        """Pass over a column twice: for the tails, which give the bounds, and then to tally."""
        task, column, family, summary = tasks[position], columns[position], families[position], summaries[position]
        rows = outside(edges[position], column, groups)
        alone = threads and len(tasks) == 1
        _summarize_groups([task.of_rows(rows, sizes=sizes, edges=edges[position])], groups.take(rows), rule, alone)
        if (misled := np.append(summary.counts == _UNKNOWN, False)).any():
            rows = np.flatnonzero(misled.take(groups, mode="wrap"))
            # The copy shares the arrays, and keeps the count of infinite values from being overwritten.
            _summarize_groups([task.of_rows(rows, summary=replace(summary))], groups.take(rows), rule, alone)
        progress.advance(len(column))
        if family in FITTED:
            summary.sums = _tally_in_order(family, column, groups, summary, weights)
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


def _tally_in_order(
    family: str, column: Floats, groups: Integers, bounds: GroupBounds, weights: Floats | None
) -> Floats:
    # Group -1 reads the NaN at the end, within which no value lies.
    lower, upper, sums = np.append(bounds.lower, np.nan), np.append(bounds.upper, np.nan), np.zeros(1)
    with np.errstate(all="ignore"):
        for chunk in spans(len(column), CHUNK_ROWS):
            own = groups[chunk]
            some = family, column[chunk], lower.take(own, mode="wrap"), upper.take(own, mode="wrap")
            sums = sums + tally(*some, None if weights is None else weights[chunk])
    return sums


class _Lines(NamedTuple):
    """A block's sorted `values`: (lines, longest), with NaN at the ends. With weights, `repeats` has that shape too.

    The others are (lines, 1). `last` is the place of the last value. `held` counts the values, repeats included, and
    `skipped` those that were set aside between the tails.
    """

    values: Floats
    last: Integers
    held: Floats | Integers
    skipped: Floats | Integers
    repeats: Floats | None = None
    ends: Floats | None = None

    @classmethod
    def of(cls, task: _Task, block: Block) -> "tuple[_Lines, int]":
        """Sort a block, and count its infinite values."""
        values, counts, infinite = block.lines(task.column)
        last = np.maximum(counts - 1, 0)[:, None]
        skipped = np.zeros_like(last) if task.sizes is None else (task.sizes[block.groups] - block.sizes)[:, None]
        if task.weights is None:
            values.sort(axis=1)
            return cls(values, last, counts[:, None], skipped), infinite
        repeats = task.weights.repeats.take(block.positions, mode="wrap")
        repeats.ravel()[block.padding] = 0
        if skipped.any():
            between = task.weights.totals[block.groups, None] - repeats.sum(axis=1, keepdims=True)
            skipped = np.where(skipped > 0, np.maximum(between, 1), 0)
        if (counts < block.sizes).any():
            repeats[np.isnan(values)] = 0
        # NumPy's fast argsort gives up on a line that holds NaN.
        order = np.fmin(values, np.inf).argsort(axis=1)
        order += np.arange(0, values.size, values.shape[1])[:, None]
        repeats = repeats.take(order)
        ends = repeats.cumsum(axis=1)
        return cls(values.take(order), last, ends[:, -1:], skipped, repeats, ends), infinite

    def places(self, levels: Floats, past_the_gap: Floats | int = 0) -> Floats:
        """Find quantiles: (lines, levels). `past_the_gap` is 1 for a level that lies after the skipped values."""
        places = levels * np.maximum(self.held + self.skipped - 1, 0)
        if self.skipped.any():
            places = np.clip(places - past_the_gap * self.skipped, 0, np.maximum(self.held - 1, 0))
        if self.ends is None:
            return places
        # The rounding in a sum of fractions must not move the maximum.
        return np.where(levels == 1, self.last, unrepeated(places, self.ends, self.last))


def _summarize_block(task: _Task, block: Block, rule: BoundRule) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values."""
    lines, infinite = _Lines.of(task, block)
    values, summary, family = lines.values, task.summary, task.family
    places = lines.places(np.array([rule.lower, rule.upper]), np.array([0, 1]))
    units = 1 if task.weights is None else task.weights.units[block.groups, None]
    counts = ((lines.held + lines.skipped) * units)[:, 0]
    if task.edges is not None:
        inmost = np.hstack([np.ceil(places[:, :1]), np.floor(places[:, 1:])]).astype(np.intp)
        (first, second), (low, high) = pick(values, inmost).T, task.edges[:, block.groups]
        counts[(lines.skipped[:, 0] > 0) & ~((first <= low) & (second >= high))] = _UNKNOWN
    # Lines with no finite value, and with a zero range, compute NaN that nothing uses.
    with np.errstate(all="ignore"):
        lower, upper = np.hsplit(interpolate(values, places), 2)
        np.maximum(lower, upper, out=upper)
        if rule.inner:
            start, stop = _within(values, lower, upper)
            lower = pick(values, np.where(start <= stop, start, 0))
            upper = pick(values, np.where(start <= stop, stop, lines.last))
        summary.lower[block.groups], summary.upper[block.groups] = lower[:, 0], upper[:, 0]
        summary.counts[block.groups] = counts
        if summary.knots is not None:
            summary.knots[block.groups] = _own_knots(lines, lower, upper)
        if family not in FITTED:
            return np.zeros(1), infinite
        return tally(family, values, lower, upper, None if lines.repeats is None else lines.repeats * units), infinite


def _within(ordered: Floats, lower: Floats, upper: Floats) -> tuple[Integers, Integers]:
    """Give the first and the last place in each line that lies within its bounds, ends included."""
    return (ordered < lower).sum(axis=1, keepdims=True), (ordered <= upper).sum(axis=1, keepdims=True) - 1


def _own_knots(lines: _Lines, lower: Floats, upper: Floats) -> Floats:
    """Give each line's quantile function on [-1, 1]: (lines, KNOTS). Values beyond a bound count as lying on it.

    The bounds are (lines, 1). Fewer than three values, or no range, give NaN.
    """
    half_range = np.where((lines.held >= 3) & (upper > lower), (upper - lower) / 2, np.nan)
    quantiles = interpolate(np.clip(lines.values, lower, upper), lines.places(CELL_LEVELS))
    return tidy_knots((quantiles - lower) / half_range - 1)
