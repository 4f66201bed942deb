"""What is typical of a group's levels, spreads and extremes, and how far a group lies from that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ..cells.scaling import ROUNDING
from ..summaries.statistics import GroupStatistics
from .components import VarianceComponents, fit_components
from .robust import BAND, medians
from .scale import RobustScale, expected_maximum

#: A standardized value counts in full up to about this, and logarithmically beyond, which draws in skewed tails.
KNEE = 2.0
# One row makes an extreme, so it is drawn in sooner than what all the rows make.
_EXTREME_KNEE = 1.0
# Without a floor under its variance, the fit would close in on the groups that tie in a column.
_TIE_FLOOR = 0.25
# Columns whose standardized values agree to within this are one column in two units.
_REPEAT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Tuning:
    """The constants that scoring reads. A fit carries its own, so changing these alters no stored fit."""

    # In the total, a level weighs 1. An extreme weighs more than a spread, since its knee takes variance from it.
    spread_weight: float = 0.5
    extreme_weight: float = 1.0
    # An extreme counts in full again beyond this many scales. A fit with a check of its own for that needs none.
    gross: float = np.inf
    # A cell's extremes move with its level and its spread, so this many terms of a total count as one free one.
    overlap: float = 1.2
    # Beyond the shoulder, the table's own null falls off this many times as fast as the normal that fits up to it.
    steepness: float = 1.8
    # This is added to a total before its logarithm is taken, since one may be 0.
    log_offset: float = 0.01
    # A cell this far out on its own is unusual whatever the other columns say.
    ordinary: float = 2.5
    # A cell's reason is a relation if the other columns put it this many times as far out.
    much_farther: float = 1.5
    band: float = BAND


class Measured(NamedTuple):
    """Cells (groups, columns) on the common scale; NaN for what takes no part.

    `excesses` (lowest and highest, groups, columns) is what the extremes add to the total.
    """

    levels: Floats
    spreads: Floats
    excesses: Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """`used` (columns,) is False for a column that repeats another, or had no value.

    `spread` measures the square roots of spreads, which are more nearly normal, and `low` the negated minima.
    `limits` (lowest and highest, columns) bound the fitted values.
    """

    used: Mask
    limits: Floats
    level: RobustScale
    spread: RobustScale
    low: RobustScale
    high: RobustScale
    levels: VarianceComponents
    spreads: VarianceComponents
    tuning: Tuning

    @classmethod
    def fit(cls, cells: GroupStatistics, rounding: Floats, support: float, rng: np.random.Generator) -> "Profile":
        """No relation among the levels is taken to be tighter than their `rounding`."""
        float_error = ROUNDING * medians(np.fmax.reduce(np.abs([cells.lowest, cells.mean, cells.highest])))
        typical_spread = medians(cells.spread)
        roots = np.sqrt(cells.spread)
        root_error = float_error / np.sqrt(np.maximum(typical_spread, float_error) + np.finfo(float).tiny)
        level = RobustScale.fit(cells.mean, float_error, support, KNEE)
        spread = RobustScale.fit(roots, root_error, support, KNEE)
        trend = expected_maximum(cells.count), np.sqrt(np.pi / 2) * typical_spread
        low = RobustScale.fit(-cells.lowest, float_error, support, _EXTREME_KNEE, trend)
        high = RobustScale.fit(cells.highest, float_error, support, _EXTREME_KNEE, trend)

        used = cells.count.any(axis=0) & ~_repeats(level.measure(cells.mean), spread.measure(roots))
        floor = _TIE_FLOOR * level.tied**2 + np.minimum(rounding / level.scale, 1) ** 2
        levels = fit_components(_varying(level, cells.mean, used), cells.count, floor, support, rng)
        spreads = fit_components(
            _varying(spread, roots, used), cells.count - 1, _TIE_FLOOR * spread.tied**2, support, rng
        )
        limits = np.array([np.fmin.reduce(cells.lowest), np.fmax.reduce(cells.highest)])
        limits = np.where(np.isnan(limits), [[-np.inf], [np.inf]], limits)
        return cls(used, limits, level, spread, low, high, levels, spreads, Tuning())

    def measure(self, cells: GroupStatistics) -> Measured:
        # The extremes count even where they never varied, so that a new group is seen to differ there.
        reach = expected_maximum(cells.count)
        excesses = [self._excess(self.low, -cells.lowest, reach), self._excess(self.high, cells.highest, reach)]
        return Measured(
            _varying(self.level, cells.mean, self.used),
            _varying(self.spread, np.sqrt(cells.spread), self.used),
            np.where(self.used, excesses, 0),
        )

    def totals(self, cells: GroupStatistics, extra_variance: Floats | None = None) -> tuple[Floats, Floats]:
        """Give each group's sum of squares, and its degrees of freedom: the weighted count of its terms."""
        measured = self.measure(cells)
        tuning = self.tuning
        totals = (
            self.levels.squared_distances(measured.levels, cells.count, extra_variance)
            + tuning.spread_weight * self.spreads.squared_distances(measured.spreads, cells.count - 1, extra_variance)
            + measured.excesses.sum(axis=(0, 2))
        )
        # An extreme lies beyond the typical one half of the time.
        tails = (cells.count > 0) * self.used * (self.low.varies / 2 + self.high.varies / 2)
        terms = (
            np.isfinite(measured.levels)
            + tuning.spread_weight * np.isfinite(measured.spreads)
            + tuning.extreme_weight * tails
        )
        return totals, np.maximum(terms.sum(axis=1), 1)

    def _excess(self, scale: RobustScale, extremes: Floats, reach: Floats) -> Floats:
        outwards = np.fmax(scale.standardize(extremes, reach), 0)
        # Ties narrow a scale, and put the limit farther out.
        gross = np.maximum(outwards * (1 - scale.tied) ** 2 - self.tuning.gross, 0)
        return self.tuning.extreme_weight * scale.soften(outwards) ** 2 + gross


def _varying(scale: RobustScale, values: Floats, used: Mask) -> Floats:
    return np.where(used & scale.varies, scale.measure(values), np.nan)


def _repeats(levels: Floats, spreads: Floats) -> Mask:
    """Mark the columns that are an earlier one in other units, from their measured levels and spreads."""

    def same(first: Floats, second: Floats) -> bool:
        return np.allclose(first, second, atol=_REPEAT_TOLERANCE, equal_nan=True)

    sizes = np.nansum(np.abs(levels), axis=0)
    suspects = np.isclose(sizes[:, None], sizes, rtol=_REPEAT_TOLERANCE) & (sizes > 0)
    repeats = np.zeros(len(sizes), dtype=bool)
    for earlier, later in np.argwhere(np.triu(suspects, 1)):
        alike = any(same(levels[:, earlier], sign * levels[:, later]) for sign in (1, -1))
        repeats[later] |= alike and same(spreads[:, earlier], spreads[:, later])
    return repeats
