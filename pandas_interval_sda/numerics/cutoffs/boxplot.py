"""The medcouple (Brys, Hubert and Struyf, 2004) and the boxplot that it adjusts for skewness."""

import math

import numpy as np

from ..._typing import Floats
from ..cells.scaling import median
from .farness import TIE, without_rounding_noise

# Once at most this many pairs for each value are left, they are listed.
_PAIRS_PER_VALUE = 4


def medcouple(values: Floats) -> float:
    """Give the exact median of the kernel, in O(n log n) time and O(n) memory, for finite values."""
    deviations = np.sort(values) / 2 - median(values) / 2
    above, below = deviations[deviations > 0], -deviations[deviations < 0][::-1]
    ties = len(values) - len(above) - len(below)
    # A value at the median gives -1 with a lower one and +1 with a higher one. The pairs of two such values
    # give `ties` zeros, and as many of -1 as of +1.
    minus_ones = ties * len(below) + ties * (ties - 1) // 2
    pairs = len(above) * len(below)

    def kernel(rank: int) -> float:
        rank -= minus_ones
        if not 0 <= rank < pairs + ties:
            return -1.0 if rank < 0 else 1.0
        if rank < pairs and (value := _select(above, below, rank)) < 0:
            return value
        return 0.0 if rank < ties else max(_select(above, below, rank - ties), 0.0)

    total = (len(above) + ties) * (len(below) + ties)
    return (kernel((total - 1) // 2) + kernel(total // 2)) / 2


def _select(above: Floats, below: Floats, rank: int) -> float:
    """Give the value of that rank among all (a − b)/(a + b), which grows with log a − log b.

    `above` and `below` are flat, sorted and positive: the distances from the median on each side.
    """
    log_above, log_below = np.log(above), np.log(below)
    low, high = log_above[0] - log_below[-1] - 1, log_above[-1] - log_below[0] + 1
    # For each b, the pairs still in question are those with above[start:stop].
    start, stop = np.zeros(len(below), dtype=np.int64), np.full(len(below), len(above), dtype=np.int64)
    while (stop - start).sum() > _PAIRS_PER_VALUE * (len(above) + len(below)):
        if high - low <= 1e-15 * max(1, abs(low)):
            line = np.argmax(stop > start)  # all the pairs left are tied
            return float((above[start[line]] - below[line]) / (above[start[line]] + below[line]))
        middle = (low + high) / 2
        counts = np.searchsorted(log_above, log_below + middle, side="right")
        if counts.sum() > rank:
            high, stop = middle, counts
        else:
            low, start = middle, counts
    lengths = stop - start
    first = above[np.arange(lengths.sum()) + np.repeat(stop - np.cumsum(lengths), lengths)]
    second = np.repeat(below, lengths)
    rank -= int(start.sum())
    return float(np.partition((first - second) / (first + second), rank)[rank])


def upper_fence(values: Floats, whisker: float) -> float:
    """Give the adjusted boxplot's upper fence (Hubert and Vandervieren, 2008), for finite values."""
    ordered = without_rounding_noise(np.sort(values))
    half = (len(ordered) + 1) // 2
    first, third = float(median(ordered[:half])), float(median(ordered[-half:]))
    skewness = medcouple(ordered)
    fence = third + whisker * math.exp((3 if skewness >= 0 else 4) * skewness) * (third - first)
    return max(fence, third + TIE * abs(third))
