"""Pick the smallest values in each line of a matrix."""

import numpy as np

from ..._typing import Mask

# NumPy sorts short lines of float32 faster than it partitions them.
_MOST_TO_SORT = 512


def smallest(values: np.ndarray, size: int) -> Mask:
    """Mark exactly `size` smallest values in each line; of equal ones, the first."""
    # Rounding keeps the order, so float32 gives the exact answer in every line that has no tie at its bound.
    with np.errstate(over="ignore"):
        rounded = values.astype(np.float32, copy=False)
    ordered = np.sort(rounded) if values.shape[1] <= _MOST_TO_SORT else np.partition(rounded, size - 1)
    members = rounded <= ordered[:, size - 1, None]
    if np.count_nonzero(members) != size * len(values):
        lines = np.flatnonzero(members.sum(axis=1) != size)
        members[lines] = _smallest_among_ties(values[lines], size)
    return members


def _smallest_among_ties(values: np.ndarray, size: int) -> Mask:
    bounds = np.partition(values, size - 1)[:, size - 1, None]
    below, tied = values < bounds, values == bounds
    return below | (tied & (tied.cumsum(axis=1) <= size - below.sum(axis=1, keepdims=True)))
