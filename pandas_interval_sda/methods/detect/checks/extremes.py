"""One value far beyond all others. The statistics are each column's lowest value, and then each one's highest."""

import numpy as np

from ...._typing import Floats
from ....numerics.detect.robust import medians
from ....numerics.detect.scale import expected_maximum
from ....numerics.summaries.ties import Steps
from ...reasons import Words
from ..summary import GroupSummary
from .base import LEAST_CHANGE, Case, Check, Learnt, Reading, positive
from .rare import BEYOND, ordinary_highest
from .units import in_units, learn_units

# A few rows make a group's spread if its standard deviation is this many times its mean one; 1.25 is normal.
_LONE = 1.5
# Among fewer rows than this, one wild value cannot raise that ratio so far.
_FEW_ROWS = 10
# The highest of many values has a long tail, even if they are normal.
_LIGHTEST_TAIL = 0.4
# One row makes an extreme, so all of them together count half as much in the score as the joint check.
_WEIGHT = 0.5


def _reaches(summary: GroupSummary, learnt: Learnt) -> Floats:
    """Give how far the lowest values lie below the center, and then the highest above it."""
    low = in_units(summary.cells.lowest, learnt, learnt["center"])
    high = in_units(summary.cells.highest, learnt, learnt["center"])
    return np.hstack([-low, high])


def _learn(summary: GroupSummary) -> Learnt:
    units = learn_units(summary)
    return {
        **units,
        "far": BEYOND * np.maximum(ordinary_highest(_reaches(summary, units)), 1),
        "lone": _LONE,
        "few_rows": _FEW_ROWS,
        "count": medians(positive(summary.cells.count)),
    }


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    signs = np.repeat([-1, 1], summary.numbers)
    units = {name: np.tile(learnt[name], 2) for name in ("center", "unit")}

    def measure(ends: Floats) -> Floats:
        return np.arcsinh(signs * in_units(ends, units, units["center"]))

    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return units["center"] + signs * np.sinh(values) * units["unit"]

    cells = summary.cells
    # More rows reach farther, and nobody knows by how much.
    farther = np.maximum(expected_maximum(cells.count) - expected_maximum(learnt["count"]), 0)
    with np.errstate(all="ignore"):
        # Where all of a group's values are far out, that is its level or its spread.
        is_lone = ~(cells.deviation / cells.spread < learnt["lone"]) | (cells.count < learnt["few_rows"])
    return Reading(
        columns=np.tile(np.arange(summary.numbers), 2),
        observed=np.hstack([cells.lowest, cells.highest]),
        measure=measure,
        restore=restore,
        sampling_error=np.tile(farther / 2, 2),
        counts=np.tile(cells.count, 2),
        min_scale=LEAST_CHANGE,
        applies=(_reaches(summary, learnt) > learnt["far"]) & np.tile(is_lone, 2),
    )


def word_extreme(case: Case, is_highest: bool | None = None) -> Words:
    is_highest = case.statistic >= case.summary.numbers if is_highest is None else is_highest
    return Words(f"has a {case.direction} value", f": {{}} at its {'highest' if is_highest else 'lowest'}")


EXTREME = Check(
    "shape",
    ("high",),
    _read,
    word_extreme,
    _learn,
    (Steps,),
    lightest_tail=_LIGHTEST_TAIL,
    needs_whole=False,
    pooled=_WEIGHT,
)
