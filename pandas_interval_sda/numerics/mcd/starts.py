"""The subsets from which the search sets out."""

import numpy as np

from ..._typing import Floats, Mask
from ..cells.rows import Rows
from ..cells.scaling import median
from .candidates import Batch, Stepper
from .selection import smallest

_GROWTH = 1.25


def random_starts(stepper: Stepper[Batch], count: int, rng: np.random.Generator) -> Batch:
    """Draw subsets of p + 1 rows, and grow each until its covariance is regular."""
    size = stepper.rows.columns + 1
    if stepper.regularization:
        # Any subset is regular then, and only a small one has a fair chance of being clean.
        size = min(size, stepper.size // 4 + 2)
    size = min(size, stepper.size)
    starts = stepper.estimate(random_subsets(count, len(stepper.rows), size, rng), size)
    growing = starts.singular.copy()
    if not growing.any():
        return starts
    # A start whose hyperplane holds a whole subset has found an exact fit, and growing would lose it.
    growing &= ~stepper.step(starts).singular
    order_of_entry = rng.random(starts.members.shape, dtype=np.float32) * ~starts.members
    while growing.any() and size < stepper.size:
        size = min(int(size * _GROWTH) + 1, stepper.size)
        starts[growing] = stepper.estimate(smallest(order_of_entry, size), size)[growing]
        growing &= starts.singular
    return starts


def random_subsets(count: int, rows: int, size: int, rng: np.random.Generator) -> Mask:
    """Draw (count, rows) subsets by Floyd's method, which needs only one random number for each member."""
    members, offsets = np.zeros(count * rows, dtype=bool), np.arange(count) * rows
    for last in range(rows - size, rows):
        drawn = offsets + rng.integers(last + 1, size=count)
        members[np.where(members[drawn], offsets + last, drawn)] = True
    return members.reshape(count, rows)


def central_subsets(rows: Rows, size: int) -> Mask:
    """Mark (4, rows): those closest to the median in four senses, none of which an outlying minority can sway.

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


def deterministic_starts(stepper: Stepper[Batch]) -> Batch:
    """Start from central halves: with many columns and many outliers, hardly any random start is clean."""
    rows = stepper.rows
    half = min(max(len(rows) // 2, rows.columns + 1), stepper.size)
    return stepper.estimate(central_subsets(rows, half), half)
