"""Principal axes of the symbolic covariance, and the rows' scores and distances on them.

Throughout, `axes` is (components, columns), and applies to the columns divided by `scale`.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._typing import Floats
from ..cells.column import Cells
from ..cells.products import product
from ..cells.scaling import MAD_TO_SD, ROUNDING
from .passes import forms, means_and_half_ranges

_LEVEL = 0.975
# An orthogonal distance is the root of a sum that cancels, so it holds only half the digits.
_ROOT_ROUNDING = 1e-6


def principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """Give all the variances, largest first, and their axes. Each axis' largest entry is positive."""
    variances, vectors = np.linalg.eigh(covariance)
    variances, axes = variances[::-1], vectors.T[::-1]
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1)
    return np.where(variances > ROUNDING * variances[0], variances, 0), axes * np.sign(largest)


def combine(columns: Sequence[Cells], weights: Floats, before: Floats, after: Floats) -> list[Cells]:
    """Give the intervals that weights·(x − before) + after can reach, with `weights` (results, columns)."""
    centers, ranges = np.empty((2, len(weights), len(columns[0])))
    for block, values in means_and_half_ranges(columns, np.zeros(len(columns))):
        values[:, 0] -= before[:, None]
        np.add(product(weights, values[:, 0]), after[:, None], out=centers[:, block])
        product(2 * np.abs(weights), values[:, 1], out=ranges[:, block])
    return [Cells.of(center, width) for center, width in zip(centers, ranges, strict=True)]


def score_matrix(variances: Floats, axes: Floats, scale: Floats) -> Floats:
    """Give the matrix of the squared score distance. An axis of no variance adds nothing to it."""
    used = axes[variances > 0] / scale
    return used.T / variances[variances > 0] @ used


def orthogonal_matrix(variances: Floats, axes: Floats, scale: Floats) -> Floats:
    """Give the matrix of the squared distance from the axes that have a variance."""
    used = axes[variances > 0]
    if len(used) == len(scale):
        return np.zeros((len(scale),) * 2)
    return (np.eye(len(scale)) - used.T @ used) / np.outer(scale, scale)


def score_limit(variances: Floats) -> float:
    """Give the score distance above which a row is flagged."""
    return float(np.sqrt(special.chdtri(max(np.count_nonzero(variances), 1), 1 - _LEVEL)))


def orthogonal_limit(columns: Sequence[Cells], mean: Sequence[Cells], matrix: Floats, total_variance: float) -> float:
    """Give the orthogonal distance above which a row is flagged; its power 2/3 is roughly normal."""
    [powers] = np.cbrt(forms(columns, mean, [matrix]))
    middle = np.median(powers)
    spread = MAD_TO_SD * np.median(np.abs(powers - middle))
    return float(max((middle + special.ndtri(_LEVEL) * spread) ** 1.5, _ROOT_ROUNDING * np.sqrt(total_variance)))
