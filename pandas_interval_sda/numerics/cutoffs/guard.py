"""The guard: rows that stand clearly apart from the rest are outliers, whatever a cutoff says.

A cutoff that is fitted to all the distances can be pulled beyond a minority of gross outliers. The guard looks for the
gap before that minority instead. docs/method.md gives the rule, and how its constants were chosen.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Mask
from .farness import ZERO_DISTANCE
from .hardin_rocke import new_row_quantile
from .rules import Thresholds

# A gap spans this factor in d². The last rows of any tail are far apart, so before a few near rows it is the wide one.
_WIDE, _NARROW = 3.0, 2.0
_MANY = 10
# In a large table no gap is empty. It is clear if there are this many rows beyond it for each one in it,
_BEYOND_PER_STRAY = 10
# or this many in the next stretch of its width: a tail, however heavy, does not thicken again.
_NEXT_PER_STRAY = 3
# A row is not apart unless it is farther than this share of normal rows.
_ORDINARY = 0.99


class Gap(NamedTuple):
    """The d² of the `nearest` row that stands apart, and a `threshold` in the gap before it. The default is no gap."""

    nearest: float = math.inf
    threshold: float = math.inf

    @classmethod
    def before(cls, apart: Mask, distances: Floats) -> "Gap":
        """Put the threshold midway, but so near to the other rows that a new gross outlier cannot pass it."""
        if not apart.any():
            return cls()
        nearest = float(distances[apart].min())
        last = float(distances[distances < nearest].max(initial=ZERO_DISTANCE))
        return cls(nearest, last * min(math.sqrt(nearest / last), _WIDE))

    def lower(self, threshold: float) -> float:
        """Replace a threshold only if it would let a row through that stands apart."""
        return threshold if threshold < self.nearest else self.threshold

    def lower_both(self, thresholds: Thresholds) -> Thresholds:
        return Thresholds(*map(self.lower, thresholds))

    def gave(self, threshold: float) -> bool:
        """Tell whether a threshold is the guard's, and not a rule's."""
        return threshold == self.threshold < math.inf


def find_apart(distances: Floats, columns: int, size: int | None) -> Mask:
    """Mark the rows beyond the first clear gap in the far half of the raw d² (rows,). Infinite ones need no guard.

    `size` is the number of rows behind the estimate, or None if no row's d² rests on that row itself.
    """
    finite = np.isfinite(distances)
    ordered = np.sort(distances[finite & (distances > ZERO_DISTANCE)])
    count = len(ordered)
    nobody = np.zeros(len(distances), dtype=bool)
    if not (count and columns):
        return nobody

    # Each far row is tried as the first one beyond a gap.
    limit = _ordinary_limit(ordered[count // 2], columns, size)
    places = np.arange(max(int(np.searchsorted(ordered, limit, side="right")), count // 2 + 1), count)
    beyond = count - places
    is_gross = ordered[places] > _NARROW * limit
    width = np.where((beyond >= _MANY) | is_gross, _NARROW, _WIDE)
    strays = places - np.searchsorted(ordered, ordered[places] / width, side="right")
    following = np.searchsorted(ordered, ordered[places] * width) - places
    is_thin = strays * _BEYOND_PER_STRAY <= beyond
    is_valley = (strays * _NEXT_PER_STRAY <= following) & (following >= _MANY)
    clear = np.flatnonzero(is_thin | is_valley)
    if not len(clear):
        return nobody

    end = places[clear[0]]
    start = max(end - strays[clear[0]] - 1, count // 2)
    widest_step = start + np.argmax(np.diff(np.log(ordered[start : end + 1])))
    return finite & (distances > ordered[widest_step])


def _ordinary_limit(median: float, columns: int, size: int | None) -> float:
    """Give the d² that a clean row seldom exceeds."""
    # Trimming makes the covariance too small, and the median shows by how much.
    shrinkage = max(median / special.chdtri(columns, 0.5), 1)
    if size is None:
        return shrinkage * special.chdtri(columns, 1 - _ORDINARY)
    # A small subset is fitted so closely that even clean rows outside it lie beyond a gap.
    return shrinkage * new_row_quantile(columns, size, _ORDINARY)
