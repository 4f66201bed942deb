"""Hausdorff distances, which read only the bounds."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import distance

from ..._typing import Floats
from .column import Cells


def pairwise(first: Sequence[Cells], second: Sequence[Cells]) -> Floats:
    """Give (first, second): the larger of the two bounds' differences, squared and added over the columns."""
    result = np.zeros((len(first[0]), len(second[0])))
    for pair in zip(first, second, strict=True):
        gaps = distance.cdist(*(np.column_stack([cells.lower, cells.upper]) for cells in pair), "chebyshev")
        result += np.square(gaps, out=gaps)
    return result
