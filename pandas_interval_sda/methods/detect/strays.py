"""Periods that lie far from all the others, as a row dated 1970 or 9999 does. Times are in days."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Integers
from ...numerics.detect.robust import NEARLY_ALL

# A stray lies this many typical gaps, and days, from the rest. No weekend, and hardly any chance, leaves such a gap.
_APART = 10
# It also lies this share of the table's length from the rest. A shorter gap is an outage.
_SHARE_OF_SPAN = 0.25
_YEAR = 365


@dataclass(frozen=True)
class StrayRule:
    """Periods are strays if a `gap` parts them from the rest, and they hold at most a `share` of the rows, or one row.

    A new period cannot be told by those that come with it, and is a stray beyond a `horizon` from the fitted ones.
    """

    gap: float
    share: float
    horizon: float

    @classmethod
    def fit(cls, days: Floats, sizes: Integers) -> "StrayRule":
        days, rows = _rows_by_time(days, sizes)
        share = 1 - NEARLY_ALL
        few = max(share * rows.sum(), 1)
        # The span leaves out all that could be strays.
        central = days[(rows.cumsum() > few) & (rows[::-1].cumsum()[::-1] > few)]
        span = np.ptp(central) if len(central) else 0
        typical_gap = np.median(np.diff(days)) if len(days) > 1 else 0
        gap = max(_SHARE_OF_SPAN * span, _APART * max(typical_gap, 1))
        return cls(float(gap), share, float(_APART * max(span, _YEAR)))

    def limits(self, days: Floats, sizes: Integers) -> tuple[float, float]:
        """Give the first and the last time that is no stray. On a side that has none, that is infinite."""
        days, rows = _rows_by_time(days, sizes)
        few = max(self.share * rows.sum(), 1)
        before = rows.cumsum()[:-1]
        after = rows.sum() - before
        is_gap = np.diff(days) > self.gap
        firsts = days[1:][is_gap & (before <= few) & (after > few)]
        lasts = days[:-1][is_gap & (after <= few) & (before > few)]
        return firsts.max(initial=-np.inf), lasts.min(initial=np.inf)


def _rows_by_time(days: Floats, sizes: Integers) -> tuple[Floats, Floats]:
    """Give the times that have rows, in order, and how many."""
    has_rows = (sizes > 0) & ~np.isnan(days)
    times, which = np.unique(days[has_rows], return_inverse=True)
    return times, np.bincount(which, sizes[has_rows], len(times)).astype(float)
