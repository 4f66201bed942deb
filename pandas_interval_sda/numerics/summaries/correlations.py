"""The correlations of the columns within each group."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers
from .statistics import Lines, bundles

# Fewer rows than this give no correlation. It defines the summary, so stored detections depend on it.
_LEAST_ROWS = 5
# A variance below this share of the sum of squares is rounding error.
_CANCELLED = 1e-12


class Correlations(NamedTuple):
    """Pearson's `correlation` (groups, `column_pairs`), on the rows that have both columns."""

    correlation: Floats

    @classmethod
    @np.errstate(all="ignore")
    def from_lines(cls, lines: Lines) -> "Correlations":
        values = _standardized(lines)
        absent = np.isnan(values)
        values[absent] = 0
        values = values.swapaxes(0, 1)
        products = values @ values.swapaxes(1, 2)
        if (absent == absent[0]).all():
            # Every pair has the same rows, which saves three products.
            rows = lines.counts.T[:, :, None]
            sums = values.sum(axis=2)[:, :, None]
            squares = np.einsum("gjj->gj", products)[:, :, None]
        else:
            present = (~absent).astype(float).transpose(1, 2, 0)
            rows = present.swapaxes(1, 2) @ present
            sums = values @ present
            squares = values**2 @ present
        variances = squares - sums**2 / rows
        variances = np.where((variances > _CANCELLED * squares) & (rows >= _LEAST_ROWS), variances, np.nan)
        covariances = products - sums * sums.swapaxes(1, 2) / rows
        correlations = covariances / np.sqrt(variances * variances.swapaxes(1, 2))
        first, second = np.triu_indices(len(lines.values), 1)
        return cls(correlations[:, first, second].T)


def _standardized(lines: Lines) -> Floats:
    """Measure the values from their line's median, in its range, so that no sum overflows or cancels."""
    places = np.maximum(lines.counts - 1, 0)[:, :, None] * [0, 1, 2] // 2
    lowest, middle, highest = np.split(np.take_along_axis(lines.ordered, places, axis=2), 3, axis=2)
    values = lines.values - middle
    values /= np.maximum(highest - lowest, np.finfo(float).tiny)
    return values


def column_pairs(columns: int) -> Integers:
    """Give the two columns of each correlation, as (2, pairs). Both lie in one of the `bundles`."""
    return np.hstack([bundle[np.array(np.triu_indices(len(bundle), 1))] for bundle in bundles(columns)])
