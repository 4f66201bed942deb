"""The number of rows."""

import numpy as np

from ...._typing import Floats
from ...reasons import SIZE, Words
from ..summary import GroupSummary
from .base import LEAST_CHANGE, OUTAGE_TAIL, Case, Check, Learnt, Reading


def _measure(sizes: Floats) -> Floats:
    """No rows count as half of one."""
    return np.log(np.maximum(sizes, 1 / 2))


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    sizes = summary.sizes[:, None].astype(float)
    half_a_row = 1 / 2 / max(np.median(sizes), 1) if len(sizes) else 0
    return Reading(
        columns=np.array([summary.numbers + len(summary.texts)]),
        observed=sizes,
        measure=_measure,
        restore=np.exp,
        sampling_error=np.zeros_like(sizes),
        counts=sizes,
        min_scale=np.hypot(LEAST_CHANGE, half_a_row),
    )


def _word(case: Case) -> Words:
    return Words("many rows" if case.direction == "high" else "few rows", ": {}", quantity=SIZE)


ROWS = Check(
    "size", ("low", "high"), _read, _word, applies_to="rows", heaviest_tails=(OUTAGE_TAIL, 1.0), needs_whole=False
)
