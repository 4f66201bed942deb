"""Pick the smallest values in each line of a matrix."""

import numpy as np

from ..._typing import Mask


def smallest(values: np.ndarray, size: int) -> Mask:
    """Mark exactly `size` smallest values in each of (lines, values); of equal ones, the first."""
    # Rounding keeps the order, and so does reading a positive float's bits as an integer, which NumPy partitions
    # fastest. That gives the exact answer in every line whose bound is positive and has no tie.
    with np.errstate(over="ignore"):
        keys = values.astype(np.float32, copy=False).view(np.int32)
    bounds = np.partition(keys, size - 1)[:, size - 1, None]
    members = keys <= bounds
    if np.count_nonzero(members) != size * len(values) or bounds.min() <= 0:
        lines = np.flatnonzero((members.sum(axis=1) != size) | (bounds[:, 0] <= 0))
        members[lines] = _smallest_among_ties(values[lines], size)
    return members


def _smallest_among_ties(values: np.ndarray, size: int) -> Mask:
    bounds = np.partition(values, size - 1)[:, size - 1, None]
    below, tied = values < bounds, values == bounds
    places_left = size - below.sum(axis=1, keepdims=True)
    return below | (tied & (tied.cumsum(axis=1) <= places_left))
