"""Set aside the middle of each group, which outer quantiles do not need, without bringing the rows into groups.

A sample of each group suggests two edges, beyond which its tails should lie. A pass over the rows keeps what lies
beyond them. The rare group whose sample misled is then sorted whole, so the quantiles are always exact.
"""

from collections.abc import Sequence

import numpy as np

from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ..cells.rows import spans
from .blocks import CHUNK_ROWS, Block, map_blocks, most_threads
from .order_statistics import pick

_LEAST_ROWS = 100_000
# Smaller groups, on average, are mostly tails, or too many to count quickly.
_LEAST_ROWS_IN_A_GROUP = 25
# The sample takes one row in so many.
_STRIDES = (6, 9, 14, 22, 36, 60, 100)
# If the sample and the tails together are more of the rows than this, it is as quick to sort them all.
_MOST_SHARE = 0.45
# An edge lies this many standard deviations farther in than the end of the tail is expected.
_MARGIN = 3


def outside(edges: Floats, column: Floats, groups: Integers) -> Integers:
    """Give the rows whose values are not strictly between their group's edges."""
    (low, high), rows = edges, []
    for chunk in spans(len(column), CHUNK_ROWS):
        some, own = column[chunk], groups[chunk]
        between = (some > low.take(own, mode="wrap")) & (some < high.take(own, mode="wrap"))
        rows.append(chunk.start + np.flatnonzero(~between))
    return np.concatenate(rows)


def find_edges(
    columns: Sequence[Floats], groups: Integers, count: int, levels: tuple[float, float], threads: bool
) -> tuple[Integers, Floats] | None:
    """Give the sizes of `count` groups, and edges within two quantiles; None if that saves no time.

    The edges are (columns, 2, groups + 1), and NaN where a sample is too small. The last group is -1.
    """
    if len(groups) < max(_LEAST_ROWS, _LEAST_ROWS_IN_A_GROUP * count):
        return None
    sizes = sum(
        side_by_side(
            lambda chunk: np.bincount(groups[chunk] + 1, minlength=count + 1)[1:],
            list(spans(len(groups), max(2 * CHUNK_ROWS, 16 * count))),
            most_threads(len(groups), threads),
        ),
        np.zeros(count, dtype=np.intp),
    )
    if (stride := _best_stride(sizes, levels)) is None:
        return None
    # An even stride would miss whole groups where the keys take turns.
    sample = np.arange(0, len(groups) - stride, stride)
    sample += np.random.default_rng(0).integers(stride, size=len(sample))
    their_groups, *samples = side_by_side(
        lambda values: values.take(sample), [groups, *columns], most_threads(len(groups), threads)
    )
    ranks, edges = _ranks(_tail_lengths(sizes, levels), stride), np.full((len(columns), 2, count + 1), np.nan)
    edges[:, :, -1] = -np.inf, np.inf

    def work(block: Block) -> None:
        below, above = ranks[:, block.groups]
        for sampled, own in zip(samples, edges, strict=True):
            values, counts, _ = block.lines(sampled)
            values.sort(axis=1)
            enough = counts >= below + above
            places = np.where(enough, [below - 1, counts - above], 0)
            own[:, block.groups] = np.where(enough, pick(values, places.T).T, np.nan)

    map_blocks(work, their_groups, count, threads)
    return sizes, edges


def _tail_lengths(sizes: Integers, levels: tuple[float, float]) -> Integers:
    """Count the values that the bounds need from each end: (2, groups). Missing values only make them fewer."""
    last = np.maximum(sizes - 1, 0)
    # A quantile lies between two values.
    return np.array([(levels[0] * last).astype(np.intp) + 2, last - (levels[1] * last).astype(np.intp) + 1])


def _ranks(lengths: Integers, stride: int) -> Integers:
    """Give the ranks in a sample, from its ends, that should lie past tails of these lengths."""
    expected = (lengths - 1) / stride
    return np.minimum(np.ceil(expected + _MARGIN * np.sqrt(expected)).astype(np.intp) + 1, lengths)


def _best_stride(sizes: Integers, levels: tuple[float, float]) -> int | None:
    """Choose the stride that leaves the least to sort: the sample shrinks with it, and the tails grow."""
    distinct, repeats = np.unique(sizes, return_counts=True)
    lengths, rows = _tail_lengths(distinct, levels), sizes.sum()

    def sorted_rows(stride: int) -> float:
        return rows / stride + np.minimum(stride * _ranks(lengths, stride).sum(axis=0), distinct) @ repeats

    stride = min(_STRIDES, key=sorted_rows)
    return stride if sorted_rows(stride) <= _MOST_SHARE * rows else None
