"""From microdata to each group's bounds, and to what its latent needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Integers
from ...latent import CELL_LEVELS, FITTED, KNOTS, tally, tidy_knots
from .blocks import Block, map_blocks
from .order_statistics import interpolate, outer_quantiles, pick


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

    def work(block: Block) -> list[tuple[Floats, int]]:
        return [
            _summarize_block(column, block, rule, family, summary)
            for column, family, summary in zip(columns, families, summaries, strict=True)
        ]

    for results in map_blocks(work, groups, count, threads):
        for summary, (sums, infinite) in zip(summaries, results, strict=True):
            summary.sums = summary.sums + sums
            summary.infinite += infinite
    return summaries


def _summarize_block(
    column: Floats, block: Block, rule: BoundRule, family: str | None, summary: GroupBounds
) -> tuple[Floats, int]:
    """Write a block's groups into the summary; give its tally, and its count of infinite values."""
    values, sizes, infinite = block.lines(column)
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
        summary.lower[block.groups], summary.upper[block.groups] = lower[:, 0], upper[:, 0]
        summary.counts[block.groups] = sizes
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
