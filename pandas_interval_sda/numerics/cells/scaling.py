"""Put every column on the same robust scale, so that units cannot cost precision."""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from .rows import Rows

MAD_TO_SD = 1.4826
# The share of a value's size that rounding may have changed.
ROUNDING = 16 * np.finfo(float).eps
_SAMPLE_ROWS = 2000
# A value beyond this is an outlier all the same, and the squares of larger ones could overflow.
LARGEST = 1e100
_MANY_TIES = 0.3


class Scaling(NamedTuple):
    """What each column was divided by, its rounding noise in the new units, and its rows at the median.

    `ties` has only the columns in which many rows are at the median.
    """

    scale: Floats
    noise: Floats
    ties: dict[int, Mask]


def median(values: Floats) -> Floats:
    """Give the median along the last axis. For rows this short, sorting beats `np.median`."""
    ordered, count = np.sort(values, axis=-1), values.shape[-1]
    return ordered[..., (count - 1) // 2] / 2 + ordered[..., count // 2] / 2


def sorted_median(ordered: Floats) -> float:
    return ordered.item((len(ordered) - 1) // 2) / 2 + ordered.item(len(ordered) // 2) / 2


def sorted_median_size(ordered: Floats) -> float:
    """Give the median of the absolute values of a sorted sample, without sorting again."""
    count, value = len(ordered), ordered.item
    # The half of the values that is nearest 0 is a run. Bisect for its start.
    length = (count + 1) // 2
    start, latest = 0, count - length
    while start < latest:
        middle = (start + latest) // 2
        if -value(middle) > value(middle + length):
            start = middle + 1
        else:
            latest = middle
    largest_within = max(-value(start), value(start + length - 1))
    if count % 2:
        return largest_within
    before = abs(value(start - 1)) if start else math.inf
    after = abs(value(start + length)) if start + length < count else math.inf
    return largest_within / 2 + min(before, after) / 2


def _sizes(values: Floats, shape_variance: Floats) -> Floats:
    """Measure cells (..., channels, rows) without squaring anything."""
    return np.hypot(values[..., 0, :], np.sqrt(shape_variance) * np.abs(values[..., 1:, :]).max(axis=-2))


def standardize(rows: Rows) -> Scaling:
    """Subtract each column's median and divide by its MAD, in place."""
    sample = rows
    if len(rows) > _SAMPLE_ROWS:
        sample = rows[np.random.default_rng(0).integers(len(rows), size=_SAMPLE_ROWS)]
    middle = median(sample.values)
    noise = ROUNDING * np.abs(middle).sum(axis=1)
    shape_variances = np.diag(rows.shape_moments)
    sizes = _sizes(sample.minus(middle).values, shape_variances[:, None])
    scale = MAD_TO_SD * median(sizes)
    ties = {}
    for column, values in enumerate(rows.values):
        values -= middle[column, :, None]
        if np.mean(sizes[column] <= noise[column]) > _MANY_TIES:
            all_sizes = _sizes(values, shape_variances[column])
            ties[column] = tied = all_sizes <= noise[column]
            magnitude = noise[column] / ROUNDING or 1
            scale[column] = magnitude if tied.all() else MAD_TO_SD * median(all_sizes[~tied])
        with np.errstate(over="ignore"):
            values /= scale[column]
        np.clip(values, -LARGEST, LARGEST, out=values)
    return Scaling(scale, noise / scale, ties)
