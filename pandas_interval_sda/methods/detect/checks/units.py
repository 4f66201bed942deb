"""What the checks of numbers share: each column's center and unit, which make its statistics free of units."""

from weakref import WeakKeyDictionary

import numpy as np

from ...._typing import Floats
from ....numerics.cells.scaling import LARGEST, ROUNDING
from ....numerics.detect.robust import deviations, medians, ordered_lines, quantiles
from ....numerics.detect.scale import CONSTANT_SCALE, ZERO_SCALE
from ....numerics.summaries.ties import Steps, least_step
from ..summary import GroupSummary
from .base import Learnt

# Rounding to a step moves a value by about this share of the step.
_ROUNDING_ERROR = 0.25
#: No scale is finer than this share of the column's unit, however exactly a level can be expected.
FINEST = 1e-3
# A mean at a limit of its column is taken to lie this many units inside, so that its room has a logarithm.
_MARGIN = 0.01
# Several checks learn these from one summary.
_known: WeakKeyDictionary[GroupSummary, Learnt] = WeakKeyDictionary()


def learn_units(summary: GroupSummary) -> Learnt:
    """Give each column's `center`, a `unit` in which its values are moderate, its `limits` and `rounding` error."""
    if summary not in _known:
        _known[summary] = _units(summary)
    return _known[summary]


def _units(summary: GroupSummary) -> Learnt:
    cells = summary.cells
    center = medians(cells.mean)
    with np.errstate(over="ignore"):
        between = deviations(cells.mean - center)
        reaches = np.maximum(cells.highest - center, center - cells.lowest)
    usual = np.maximum(between, medians(cells.deviation))
    float_error = CONSTANT_SCALE * ROUNDING * np.abs(center)
    # Where most groups are one value, the nearest other value is already far out.
    [nearest] = quantiles(np.where(reaches > float_error, reaches, np.nan), [0])
    unit = np.maximum(np.where(usual > float_error, usual, FINEST * nearest), float_error)

    step = summary.part(Steps).step.min(axis=0)
    # Groups of one row, or of one value, show their grid only beside each other.
    step[np.isinf(step)] = least_step(ordered_lines(cells.lowest[:, np.isinf(step)])[0])
    return {
        "center": center,
        "unit": np.where(unit > 0, unit, ZERO_SCALE),
        "limits": np.array([np.fmin.reduce(cells.lowest), np.fmax.reduce(cells.highest)]),
        # Counts and scores lie on a grid too, but are not rounded. So no step counts for more than the groups differ.
        "rounding": _ROUNDING_ERROR * np.minimum(step, between),
        "margin": _MARGIN,
    }


@np.errstate(over="ignore")
def in_units(values: Floats, learnt: Learnt, center: Floats | float = 0.0) -> Floats:
    return np.clip((values - center) / learnt["unit"], -LARGEST, LARGEST)


def room(summary: GroupSummary, learnt: Learnt) -> Floats:
    """Give the logarithm of the largest variance that a group of this mean can have between the column's limits."""
    lowest, highest = learnt["limits"]
    below = np.maximum(in_units(summary.cells.mean, learnt, lowest), 0)
    above = np.maximum(-in_units(summary.cells.mean, learnt, highest), 0)
    return np.log(below + learnt["margin"]) + np.log(above + learnt["margin"])
