"""One value far beyond all others."""

import numpy as np

from ...._typing import Floats
from ....numerics.detect.robust import medians
from ....numerics.detect.scale import expected_maximum
from ....numerics.summaries.ties import Steps
from ...reasons import Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, positive
from .moments import in_units, learn_units
from .rare import BEYOND, ordinary_highest

# A few rows make a group's spread if its standard deviation is this many times its mean one; 1.25 is normal.
_LONE = 1.5


def _reaches(summary: GroupSummary, learnt: Learnt) -> Floats:
    """Give how far the lowest values lie below the center, and then the highest above it."""
    low, high = (in_units(ends, learnt, learnt["center"]) for ends in (summary.cells.lowest, summary.cells.highest))
    return np.hstack([-low, high])


def _learn(summary: GroupSummary) -> Learnt:
    learnt = learn_units(summary)
    far = BEYOND * np.maximum(ordinary_highest(_reaches(summary, learnt)), 1)
    return {**learnt, "far": far, "lone": _LONE, "count": medians(positive(summary.cells.count))}


def _read(summary: GroupSummary, learnt: Learnt) -> Reading:
    cells, reaches = summary.cells, _reaches(summary, learnt)
    signs = np.repeat([-1, 1], summary.numbers)

    units = {name: np.tile(learnt[name], 2) for name in ("center", "unit")}

    def measure(ends: Floats) -> Floats:
        return np.arcsinh(signs * in_units(ends, units, units["center"]))

    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return units["center"] + signs * np.sinh(values) * units["unit"]

    # More rows reach farther, and nobody knows by how much.
    sampling_error = np.tile(np.maximum(expected_maximum(cells.count) - expected_maximum(learnt["count"]), 0) / 2, 2)
    columns, observed = np.tile(np.arange(summary.numbers), 2), np.hstack([cells.lowest, cells.highest])
    with np.errstate(all="ignore"):
        # Where all of a group's values are far out, that is its level or its spread.
        is_lone = ~(cells.deviation / cells.spread < learnt["lone"]) | (cells.count < 10)
    applies = (reaches > learnt["far"]) & np.tile(is_lone, 2)
    return Reading(columns, observed, measure, restore, sampling_error, np.tile(cells.count, 2), 0.1, applies)


def word_extreme(case: Case, is_highest: bool | None = None) -> Words:
    is_highest = case.statistic >= case.summary.numbers if is_highest is None else is_highest
    return Words(f"has a {case.direction} value", f": {{}} at its {'highest' if is_highest else 'lowest'}")


EXTREME = Check(
    "shape", ("high",), _read, word_extreme, _learn, (Steps,), tails=(0.4, 1.0), needs_whole=False, pooled=0.5
)
