"""The level and the spread of each column on its own, which no number of other columns can dilute."""

from functools import partial

import numpy as np

from ...._typing import Floats
from ....numerics.cells.scaling import LARGEST, ROUNDING
from ....numerics.detect.robust import deviations, medians, ordered_lines, quantiles
from ....numerics.summaries.ties import Steps, Ties, least_step
from ...reasons import Words, moment_words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, positive
from .rare import ceilings, learn_events

# Spreads are compared by their ratios down to this share of the typical one.
_SMALL_SPREAD = 0.1
# Counts and scores lie on a grid too, but are not rounded. So rounding is taken for at most this share of a scale.
_MOST_ROUNDING = 0.2
# A column that never varies has a scale of this many times its floating-point error.
_CONSTANT = 1e4
# No scale is finer than this share of the column's unit, however exactly a level can be expected.
_FINEST = 1e-3


def learn_units(summary: GroupSummary) -> Learnt:
    """Give each column's `center`, a `unit` in which its values are moderate, and its lowest and highest `limits`."""
    cells = summary.cells
    center = medians(cells.mean)
    with np.errstate(over="ignore"):
        between, within = deviations(cells.mean - center), medians(cells.deviation)
        reaches = np.maximum(cells.highest - center, center - cells.lowest)
    # Where most groups are one value, the nearest other value is already far out.
    error, usual = _CONSTANT * ROUNDING * np.abs(center), np.maximum(between, within)
    nearest = quantiles(np.where(reaches > error, reaches, np.nan), [0])[0]
    unit = np.maximum(np.where(usual > error, usual, _FINEST * nearest), error)
    limits = np.array([np.fmin.reduce(cells.lowest), np.fmax.reduce(cells.highest)])
    step = summary.part(Steps).step.min(axis=0)
    # Groups of one row, or of one value, show their grid only beside each other.
    step[np.isinf(step)] = least_step(ordered_lines(cells.lowest[:, np.isinf(step)])[0])
    step = np.minimum(step, 4 * _MOST_ROUNDING * between)
    return {"center": center, "unit": np.where(unit > 0, unit, 1e-13), "limits": limits, "rounding": step / 4}


@np.errstate(over="ignore")
def in_units(values: Floats, learnt: Learnt, center: Floats | float = 0.0) -> Floats:
    return np.clip((values - center) / learnt["unit"], -LARGEST, LARGEST)


def room(summary: GroupSummary, learnt: Learnt) -> Floats:
    """Give the logarithm of the largest variance that a group of this mean can have between the column's limits."""
    lowest, highest = learnt["limits"]
    below, above = in_units(summary.cells.mean, learnt, lowest), -in_units(summary.cells.mean, learnt, highest)
    return np.log(np.maximum(below, 0) + 0.01) + np.log(np.maximum(above, 0) + 0.01)


def _learn_level(summary: GroupSummary) -> Learnt:
    learnt = learn_units(summary)
    return {
        **learnt,
        **learn_events(summary, learnt["center"]),
        "deviation": medians(in_units(summary.cells.deviation, learnt)),
    }


def _read_level(summary: GroupSummary, learnt: Learnt) -> Reading:
    cells, center = summary.cells, learnt["center"]

    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return center + values * learnt["unit"]

    # A group's own deviation stands in for the usual one if it is larger, so a few wild rows do not make a level.
    sampling_error = np.maximum(in_units(cells.deviation, learnt), learnt["deviation"]) / np.sqrt(positive(cells.count))
    measure = partial(in_units, learnt=learnt, center=center)
    least = np.maximum(learnt["rounding"] / learnt["unit"], _FINEST)
    columns, ceiling = np.arange(summary.numbers), ceilings(summary, learnt)
    return Reading(columns, cells.mean, measure, restore, sampling_error, cells.count, least, ceiling=ceiling)


def word_level(case: Case, is_relation: bool = False) -> Words:
    is_mean = case.summary.cells.count[0, case.column] > 1
    measure = "true in {}" if case.is_boolean else "{} on average" if is_mean else "{}"
    return moment_words(case.direction, measure, False, is_relation)


@np.errstate(all="ignore")
def _roughness(summary: GroupSummary) -> Floats:
    """Give the relative error of a mean absolute deviation from one row: more if a few rows make most of it."""
    return np.sqrt(np.fmax((summary.cells.deviation / summary.cells.spread) ** 2, np.pi / 2) - 1)


def _learn_spread(summary: GroupSummary) -> Learnt:
    learnt = learn_units(summary)
    spreads = in_units(summary.cells.spread, learnt)
    typical = quantiles(positive(spreads), [0.5])[0]
    return {
        **learnt,
        **learn_events(summary, learnt["center"]),
        # With two values the level gives the spread all but exactly, and what is left would only single out a 0.
        "two_valued": summary.part(Steps).step.min(axis=0) / 2 == learnt["limits"][1] / 2 - learnt["limits"][0] / 2,
        "usual": float(np.arcsinh(1 / _SMALL_SPREAD)),
        "roughness": medians(_roughness(summary)),
        "small": _SMALL_SPREAD * np.where(typical > 0, typical, 1),
    }


def _read_spread(summary: GroupSummary, learnt: Learnt) -> Reading:
    cells, small = summary.cells, learnt["small"]

    @np.errstate(over="ignore")
    def restore(values: Floats) -> Floats:
        return np.sinh(np.maximum(values, 0)) * small * learnt["unit"]

    def measure(spreads: Floats) -> Floats:
        return np.arcsinh(in_units(spreads, learnt) / small)

    error = np.fmax(_roughness(summary), learnt["roughness"]) / np.sqrt(positive(cells.count - 1))
    sampling_error = error * np.maximum(measure(cells.spread) / learnt["usual"], 1)
    columns, applies, ceiling = np.arange(summary.numbers), cells.spread > 0, ceilings(summary, learnt)
    guide = np.where(learnt.get("two_valued", False), np.nan, room(summary, learnt))
    return Reading(
        columns, cells.spread, measure, restore, sampling_error, cells.count, 0.02, applies, guide, ceiling=ceiling
    )


def word_spread(case: Case, is_relation: bool = False) -> Words:
    ends = dict.fromkeys(case.write(*case.summary.cells.quantiles[0, case.column, [0, -1]]))
    measure = f"±{{}} about its mean ({'always ' if len(ends) == 1 else 'from '}{' to '.join(ends)})"
    return moment_words(case.direction, measure, True, is_relation)


LEVEL = Check("level", ("low", "high"), _read_level, word_level, _learn_level, (Steps, Ties), floored=False)
SPREAD = Check("spread", ("low", "high"), _read_spread, word_spread, _learn_spread, (Steps, Ties))
