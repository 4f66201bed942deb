"""Weighted rows, summarized as if they were repeated, though they never are.

A value of weight w fills w places of its group's sorted line, and the last of those places leads linearly to the next
value. That needs no whole w, only w >= 1, so the weights of a group that has a lighter row are scaled up.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers
from .order_statistics import pick

_EPSILON = np.finfo(float).eps


class ScaledWeights(NamedTuple):
    """A row's weight is its `repeats`, at least 1, times its group's unit. `units` and `totals` are (groups,).

    `totals` are the sums of the repeats. `shortfall` is what the rows that weigh less than 1 lack of that, together.
    """

    repeats: Floats
    units: Floats
    totals: Floats
    shortfall: float = 0

    @classmethod
    def of(cls, weights: Floats, groups: Integers, count: int) -> "ScaledWeights":
        """Scale the weights, which are positive outside group -1."""
        units, shifted = np.ones(count + 1), groups + 1
        totals, light = _sums(shifted, weights, count + 1), (weights < 1) & (groups >= 0)
        if not light.any():
            return cls(weights, units[1:], totals[1:])
        np.minimum.at(units, shifted, weights)
        # A weight that vanishes beside its group's total must not make the others overflow.
        np.clip(units, np.minimum(_EPSILON * totals, 1), 1, out=units)
        units[0] = 1
        repeats = np.maximum(weights / units.take(shifted), 1)
        return cls(repeats, units[1:], _sums(shifted, repeats, count + 1)[1:], ((1 - weights) * light).sum())

    def take(self, rows: Integers) -> "ScaledWeights":
        return self._replace(repeats=self.repeats.take(rows))


def unrepeated(places: Floats, ends: Floats, last: Integers) -> Floats:
    """Turn (lines, places) among repeated values into places among the values themselves.

    `ends` (lines, longest) holds the cumulative repeats, and `last` (lines, 1) the place of each line's last value.
    """
    # NumPy has no searchsorted for many lines at once. This bisection finds the first end beyond each place.
    found = np.broadcast_to(np.arange(0, ends.size, ends.shape[1])[:, None], places.shape).copy()
    starts, span, flat = found[:, :1].copy(), ends.shape[1], ends.ravel()
    while span > 1:
        half = span // 2
        found += half * (flat[half - 1 :].take(found) <= places)
        span -= half
    found -= starts
    return np.minimum(found + np.maximum(places - (pick(ends, found) - 1), 0), last)


def _sums(groups: Integers, weights: Floats, count: int) -> Floats:
    return np.bincount(groups, weights, count).astype(float, copy=False)
