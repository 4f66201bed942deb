"""The classes' covariances, inverted, and rows with their class's location taken out."""

from collections.abc import Sequence

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.column import Cells
from .passes import scales


def invert(covariance: Floats, used: Mask) -> tuple[Floats, float]:
    """Give the inverse and the log-determinant over the `used` columns. The inverse has zeros for the others."""
    block = np.ix_(used, used)
    scale = scales(covariance[block])
    correlation = covariance[block] / np.outer(scale, scale)
    inverse = np.zeros_like(covariance)
    inverse[block] = np.linalg.inv(correlation) / np.outer(scale, scale)
    return inverse, float(np.linalg.slogdet(correlation)[1] + 2 * np.log(scale).sum())


def without_class_medians(column: Cells, classes: Sequence[Integers]) -> Cells:
    """Move every class, given as its rows' positions, to one median center and one median range."""
    center, width = column.center.copy(), column.range.copy()
    for rows in classes:
        center[rows] -= np.median(center[rows])
        width[rows] -= np.median(width[rows])
    # Any shift serves for a shared latent. This one also leaves the cells' own shapes their usual size.
    width += max(-width.min(), np.median(column.range))
    return Cells.of(center, width).with_latents(column.codes, column.table)
