"""The number of rows."""

import numpy as np

from ...reasons import SIZE, Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading

# Sizes that never vary are allowed this much all the same. A day of 23 hours is 4% short.
_LEAST_CHANGE = 0.05


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    sizes = summary.sizes[:, None].astype(float)
    least = np.hypot(_LEAST_CHANGE, 0.5 / max(np.median(sizes), 1)) if len(sizes) else 0
    column = np.array([summary.numbers + len(summary.texts)])
    return Reading(column, sizes, lambda sizes: np.log(np.maximum(sizes, 0.5)), np.exp, 0 * sizes, sizes, least)


def _word(case: Case) -> Words:
    return Words("many rows" if case.direction == "high" else "few rows", ": {}", quantity=SIZE)


ROWS = Check("size", ("low", "high"), _read, _word, applies_to="rows", needs_whole=False)
