"""Work on all groups with no loop over them, and no sort of a whole column.

Groups of about the same size become the lines of a padded matrix, and are summarized along its lines.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from ..._progress import Progress
from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ..cells.rows import spans

# A matrix holds about this many values, and its longest line is at most this much longer than its shortest.
_BLOCK_VALUES = 1 << 17
_MOST_PADDING = 1.15
# This much padding costs less than another matrix would.
_FREE_PADDING = 1 << 13
# A pass over the rows in their own order takes this many at a time, so that its temporary arrays stay in the cache.
CHUNK_ROWS = 1 << 16
_LEAST_ROWS_FOR_THREADS = 200_000
_MOST_THREADS = 8

_T = TypeVar("_T")


class Block(NamedTuple):
    """`groups` and `sizes` are (lines,), the rows' `positions` (lines, longest), and `padding` flat places in that."""

    groups: Integers
    sizes: Integers
    positions: Integers
    padding: Integers

    def lines(self, column: Floats) -> tuple[Floats, Integers, int]:
        """Give the groups' values with NaN wherever none is finite, each line's count, and how many were infinite."""
        # The positions are all in range, and this mode gathers a little faster than the one that raises.
        values, counts, infinite = column.take(self.positions, mode="wrap"), self.sizes, 0
        values.ravel()[self.padding] = 0
        if not (finite := np.isfinite(values)).all():
            infinite = int(np.count_nonzero(np.isinf(values)))
            counts = counts - np.count_nonzero(~finite, axis=1)
            values[~finite] = np.nan
        values.ravel()[self.padding] = np.nan
        return values, counts, infinite


def map_blocks(function: Callable[[Block], _T], groups: Integers, count: int, threads: bool = True) -> list[_T]:
    """Apply a function to blocks that cover the non-empty ones of `count` groups. Rows of group -1 are in none."""

    def work(members: Integers) -> _T:
        offsets = np.arange(sizes[members[-1]])
        positions = order.take(starts[members, None] + offsets, mode="clip").astype(np.intp)
        result = function(Block(members, sizes[members], positions, np.flatnonzero(offsets >= sizes[members, None])))
        progress.advance(int(sizes[members].sum()))
        return result

    with Progress("Summarizing the groups", int(np.count_nonzero(groups >= 0)), "rows") as progress:
        order, sizes, starts = _sort_by_group(groups, count)
        return side_by_side(work, _blocks(sizes), most_threads(len(groups), threads))


def most_threads(rows: int, allowed: bool) -> int:
    return _MOST_THREADS if allowed and rows >= _LEAST_ROWS_FOR_THREADS else 1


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
        following = ordered[start : start + _FREE_PADDING]
        padding = following * np.arange(1, len(following) + 1) - following.cumsum()
        stop = max(stop, start + int(np.searchsorted(padding, _FREE_PADDING)))
        blocks += [order[start:stop][span] for span in spans(stop - start, _BLOCK_VALUES // ordered[stop - 1])]
        start = stop
    return blocks
