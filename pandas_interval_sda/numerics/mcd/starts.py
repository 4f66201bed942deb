"""The subsets from which the search sets out."""

import numpy as np

from ..._typing import Floats, Mask
from ..cells.rows import Rows
from ..cells.scaling import median
from .concentration import Candidates, Concentrator
from .selection import smallest

_GROWTH = 1.25


def random_starts(concentrator: Concentrator, count: int, rng: np.random.Generator) -> Candidates:
    """Draw subsets of p + 1 rows, and grow each until its covariance is regular."""
    size = concentrator.rows.columns + 1
    if concentrator.regularization:
        # Any subset is regular then, and only a small one has a fair chance of being clean.
        size = min(size, concentrator.size // 4 + 2)
    size = min(size, concentrator.size)
    keys = rng.random((count, len(concentrator.rows)), dtype=np.float32)
    starts = concentrator.estimate(smallest(keys, size), size)
    growing = starts.singular.copy()
    if growing.any():
        # A start whose hyperplane holds a whole subset has found an exact fit, and growing would lose it.
        growing &= ~concentrator.adopt(starts).singular
    while growing.any() and size < concentrator.size:
        size = min(int(size * _GROWTH) + 1, concentrator.size)
        starts[growing] = concentrator.estimate(smallest(keys, size), size)[growing]
        growing &= starts.singular
    return starts


def central_subsets(rows: Rows, size: int) -> Mask:
    """Mark the rows closest to the median in four senses, none of which an outlying minority can sway.

    The means and the spreads of the cells are scaled apart, so that odd ranges count as much as odd centers.
    The senses are the sum of squares, the largest coordinate, a sum of capped sizes, and the Mallows distance.
    """
    shapes = rows.values[:, 1:]
    spreads = np.sqrt(np.einsum("jkn,jkn->jn", shapes, shapes) * np.diag(rows.shape_moments)[:, None])
    sizes: Floats = np.abs(np.concatenate([rows.values[:, 0], spreads]))
    typical = median(sizes)[:, None]
    scaled = np.divide(sizes, typical, out=np.zeros_like(sizes), where=typical > 1e-12)
    senses = [
        (scaled**2).sum(axis=0),
        scaled.max(axis=0),
        np.minimum(scaled, 4).sum(axis=0),
        (sizes**2).sum(axis=0),
    ]
    return smallest(np.array(senses), size)


def deterministic_starts(concentrator: Concentrator) -> Candidates:
    """Start from central halves: with many columns and many outliers, hardly any random start is clean."""
    rows = concentrator.rows
    half = min(max(len(rows) // 2, rows.columns + 1), concentrator.size)
    return concentrator.estimate(central_subsets(rows, half), half)
