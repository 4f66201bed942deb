"""Set aside the middle of each group, which outer quantiles do not need, without bringing the rows into groups.

If a sample of a group has k values at or below some edge, then so has the group. So the k-th value from each end
of a sample is an edge beyond which the group's own k outermost values lie, along with a few times as many others.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Integers
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks
from .order_statistics import pick

_LEAST_ROWS = 100_000
# With a sample of one row in fewer than this, it and the tails together are too much of the whole to save time.
_LEAST_STRIDE = 5


@dataclass(frozen=True)
class Middle:
    """One column's edges, which are NaN where a sample is too small. Each is (groups + 1,); the last is group -1's."""

    low: Floats
    high: Floats

    def others(self, column: Floats, groups: Integers) -> tuple[Floats, Integers]:
        """Give the values that are not strictly between their group's edges, and their groups."""
        values, their_groups = [], []
        for chunk in spans(len(column), CHUNK_ROWS):
            some, own = column[chunk], groups[chunk]
            between = (some > self.low.take(own, mode="wrap")) & (some < self.high.take(own, mode="wrap"))
            positions = np.flatnonzero(~between)
            values.append(some.take(positions))
            their_groups.append(own.take(positions))
        return np.concatenate(values), np.concatenate(their_groups)


def find_middles(
    columns: Sequence[Floats], groups: Integers, count: int, levels: tuple[float, float], threads: bool
) -> tuple[Integers, list[Middle]] | None:
    """Give the sizes of `count` groups, and each column's middle between two quantiles; None if that saves no time."""
    # Groups this small on average are mostly tails, or too many to count quickly.
    if len(groups) < max(_LEAST_ROWS, _LEAST_STRIDE**2 * count):
        return None
    sizes = np.zeros(count, dtype=np.intp)
    for chunk in spans(len(groups), max(CHUNK_ROWS, 4 * count)):
        sizes += np.bincount(groups[chunk] + 1, minlength=count + 1)[1:]
    # A quantile lies between two values. Missing values only make the tails that it needs shorter.
    last = np.maximum(sizes - 1, 0)
    low_count = (levels[0] * last).astype(np.intp) + 2
    high_count = last - (levels[1] * last).astype(np.intp) + 1
    # The sample shrinks with the stride and the tails grow with it, so their sum is least when they are equal.
    stride = round((len(groups) / (1 + np.minimum(low_count + high_count, sizes).sum())) ** 0.5)
    if stride < _LEAST_STRIDE:
        return None
    # An even stride would miss whole groups where the keys take turns.
    starts = np.arange(0, len(groups) - stride, stride)
    sample = starts + np.random.default_rng(0).integers(stride, size=len(starts))
    samples = [column.take(sample) for column in columns]
    middles = [Middle(*np.append(np.full((2, count), np.nan), [[-np.inf], [np.inf]], axis=1)) for _ in columns]

    def work(block: Block) -> None:
        below, above = low_count[block.groups], high_count[block.groups]
        for sampled, middle in zip(samples, middles, strict=True):
            values, counts, _ = block.lines(sampled)
            values.sort(axis=1)
            enough = counts >= below + above
            places = np.where(enough, [below - 1, counts - above], 0)
            middle.low[block.groups], middle.high[block.groups] = np.where(enough, pick(values, places.T).T, np.nan)

    map_blocks(work, groups.take(sample), count, threads)
    return sizes, middles
