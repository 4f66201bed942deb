"""The level and the spread of each column on its own, which no number of other columns can dilute."""

from functools import partial

import numpy as np

from ...._typing import Floats
from ....numerics.detect.robust import FAR_OUT, medians
from ....numerics.summaries.ties import Steps, Ties
from ...reasons import Words, moment_words
from ..summary import GroupSummary
from .base import LEAST_CHANGE, Case, Check, Learnt, Reading, positive
from .rare import ceilings, learn_events
from .units import FINEST, in_units, learn_units, room

# Spreads are compared by their ratios down to this share of the typical one, and below it by their differences.
_SMALL_SPREAD = 0.1


def _learn_level(summary: GroupSummary) -> Learnt:
    units = learn_units(summary)
    typical_deviation = medians(in_units(summary.cells.deviation, units))
    # Where most groups are one value, any other is far out, so the median tells nothing.
    far = np.where(typical_deviation > 0, FAR_OUT, np.inf)
    return {**units, **learn_events(summary, units["center"]), "deviation": typical_deviation, "far": far}


def _read_level(summary: GroupSummary, learnt: Learnt) -> Reading:
    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return learnt["center"] + values * learnt["unit"]

    cells = summary.cells
    root = np.sqrt(positive(cells.count))
    # A group's own deviation stands in for the typical one if it is larger, so a few wild rows do not make a level.
    # They cannot move its median, though. If that is far out, as in another unit, the deviation is no excuse.
    has_moved = np.abs(in_units(cells.median, learnt, learnt["center"])) > learnt["far"]
    deviation = np.maximum(in_units(cells.deviation, learnt) * ~has_moved, learnt["deviation"])
    return Reading(
        columns=np.arange(summary.numbers),
        observed=cells.mean,
        measure=partial(in_units, learnt=learnt, center=learnt["center"]),
        restore=restore,
        sampling_error=deviation / root,
        typical_error=learnt["deviation"] / root,
        counts=cells.count,
        min_scale=np.maximum(learnt["rounding"] / learnt["unit"], FINEST),
        ceiling=ceilings(summary, learnt),
    )


def word_level(case: Case, is_relation: bool = False) -> Words:
    is_mean = case.summary.cells.count[0, case.column] > 1
    measure = "true in {}" if case.is_boolean else "{} on average" if is_mean else "{}"
    return moment_words(case.direction, measure, False, is_relation)


@np.errstate(all="ignore")
def _roughness(summary: GroupSummary) -> Floats:
    """Give the relative error of a mean absolute deviation from one row: more if a few rows make most of it."""
    return np.sqrt(np.fmax((summary.cells.deviation / summary.cells.spread) ** 2, np.pi / 2) - 1)


def _learn_spread(summary: GroupSummary) -> Learnt:
    units = learn_units(summary)
    typical = medians(positive(in_units(summary.cells.spread, units)))
    lowest, highest = units["limits"]
    return {
        **units,
        **learn_events(summary, units["center"]),
        # With two values the level gives the spread all but exactly, and what is left would only single out a 0.
        "two_valued": summary.part(Steps).step.min(axis=0) / 2 == highest / 2 - lowest / 2,
        "small": _SMALL_SPREAD * np.where(typical > 0, typical, 1),
        "usual": float(np.arcsinh(1 / _SMALL_SPREAD)),
        "roughness": medians(_roughness(summary)),
    }


def _read_spread(summary: GroupSummary, learnt: Learnt) -> Reading:
    def measure(spreads: Floats) -> Floats:
        return np.arcsinh(in_units(spreads, learnt) / learnt["small"])

    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return np.sinh(np.maximum(values, 0)) * learnt["small"] * learnt["unit"]

    cells = summary.cells
    root = np.sqrt(positive(cells.count - 1))
    # One wild row raises a spread without bound, so the error grows with the spread.
    growth = np.maximum(measure(cells.spread) / learnt["usual"], 1)
    return Reading(
        columns=np.arange(summary.numbers),
        observed=cells.spread,
        measure=measure,
        restore=restore,
        sampling_error=np.fmax(_roughness(summary), learnt["roughness"]) / root * growth,
        typical_error=learnt["roughness"] / root,
        counts=cells.count,
        min_scale=LEAST_CHANGE,
        applies=cells.spread > 0,
        guide=np.where(learnt["two_valued"], np.nan, room(summary, learnt)),
        ceiling=ceilings(summary, learnt),
    )


def word_spread(case: Case, is_relation: bool = False) -> Words:
    ends = dict.fromkeys(case.write(*case.summary.cells.quantiles[0, case.column, [0, -1]]))
    measure = f"±{{}} about its mean ({'always ' if len(ends) == 1 else 'from '}{' to '.join(ends)})"
    return moment_words(case.direction, measure, True, is_relation)


LEVEL = Check("level", ("low", "high"), _read_level, word_level, _learn_level, (Steps, Ties), floored=False)
SPREAD = Check("spread", ("low", "high"), _read_spread, word_spread, _learn_spread, (Steps, Ties))
