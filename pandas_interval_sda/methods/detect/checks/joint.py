"""The joint check: the levels, spreads and extremes of many columns together, where none need be far out alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._typing import Floats, Integers, Mask
from ....numerics.detect.explanation import Explanation, Sign, explain, level_band
from ....numerics.detect.joint import LEAST_GROUPS, JointModel
from ....numerics.detect.robust import inner_range, medians
from ....numerics.summaries.statistics import GroupStatistics, bundles
from ...reasons import Words
from .base import Case, positive
from .extremes import word_extreme
from .moments import word_level, word_spread
from .rare import BEYOND

# Its evidence is of all these at once, so ignoring one of them leaves it out.
ASPECTS = ("level", "spread", "relation")
# Where the standard deviation is usually this many times the mean one (1.25 is normal), an extreme is mostly luck.
_LONG_TAIL = 1.35
# Beyond this ratio, as in a mostly-zero column, so is a mean. Such a column is left to the single checks.
_LUMPY = 2.0
# Sums and slopes of larger values would overflow.
_HUGE = 1e304


class Bundle(NamedTuple):
    """A `model` of some `columns`, for cells whose counts are within `sizes` (least and most, columns).

    It does not see the extremes of the `long_tailed` columns.
    """

    columns: Integers
    sizes: Floats
    long_tailed: Mask
    model: JointModel

    def cells(self, cells: GroupStatistics) -> GroupStatistics:
        return _prepared(cells.of_columns(self.columns), self.sizes, self.long_tailed)


def _prepared(cells: GroupStatistics, sizes: Floats, long_tailed: Mask) -> GroupStatistics:
    if (np.abs(cells.quantiles[:, :, [0, -1]]) > _HUGE).any():
        cells = GroupStatistics(cells.count, *(np.clip(part, -_HUGE, _HUGE) for part in list(vars(cells).values())[1:]))
    if long_tailed.any():
        cells = replace(cells, quantiles=np.where(long_tailed[:, None], np.nan, cells.quantiles))
    return cells.without((cells.count < sizes[0]) | (cells.count > sizes[1]))


@dataclass(frozen=True, eq=False)
class JointCheck:
    """One model for each bundle of columns."""

    bundles: list[Bundle]

    @classmethod
    def fit(cls, cells: GroupStatistics, rounding: Floats, support: float, rng: np.random.Generator) -> "JointCheck":
        # Its model of how the size matters does not hold far beyond the fitted sizes.
        fewest, most = inner_range(positive(cells.count))
        sizes = np.array([fewest / BEYOND, most * BEYOND])
        ratios = medians(cells.deviation / positive(cells.spread))
        sizes[:, ratios > _LUMPY] = 0
        long_tailed = ratios > _LONG_TAIL
        found = []
        for columns in bundles(cells.count.shape[1]):
            seen = sizes[:, columns], long_tailed[columns]
            own = _prepared(cells.of_columns(columns), *seen)
            if len(own := own[own.count.sum(axis=1) > 0]) >= LEAST_GROUPS:
                found.append(Bundle(columns, *seen, JointModel.fit(own, rounding[columns], support, rng)))
        return cls(found)

    def score(self, cells: GroupStatistics, extra_variance: Floats | None = None) -> tuple[Floats, Floats]:
        """Give scores and p-values as (groups, bundles); NaN where a group has no cell to judge."""
        scores, p_values = np.full((2, len(cells), len(self.bundles)), np.nan)
        for place, bundle in enumerate(self.bundles):
            own = bundle.cells(cells)
            if (present := own.count.sum(axis=1) > 0).any():
                own_variance = None if extra_variance is None else extra_variance[present][:, bundle.columns]
                scores[present, place], p_values[present, place] = bundle.model.score(own[present], own_variance)
        return scores, p_values

    def explain(self, cells: GroupStatistics, booleans: Mask, scores: Floats) -> Explanation:
        """Explain each group by the bundle in which it scores highest. One with no score has no shares."""
        shape = cells.count.shape
        result = Explanation(
            np.zeros(shape), np.zeros(shape, dtype=int), np.full(shape, np.nan), np.full((3, *shape), np.nan)
        )
        best = np.argmax(np.nan_to_num(scores, nan=-np.inf), axis=1) if self.bundles else None
        for place, bundle in enumerate(self.bundles):
            if len(members := np.flatnonzero((best == place) & ~np.isnan(scores[:, place]))):
                explained = explain(bundle.model.profile, bundle.cells(cells[members]), booleans[bundle.columns])
                for whole, part in zip(result, explained, strict=True):
                    whole[..., members[:, None], bundle.columns] = part
        return result

    def level_band(self, column: int, counts: Integers) -> Floats:
        """Give a column's typical means (low, middle and high, counts), in a fit that has one model and no singles."""
        return level_band(self.bundles[0].model.profile, np.maximum(counts, 1)[:, None])[:, :, column]


#: For each sign: its aspect, its words, the check that reads it alone, and its side among that check's statistics.
SIGNS: dict[Sign, tuple[str, Callable[[Case], Words], str, int]] = {
    Sign.LEVEL: ("level", word_level, "level", 0),
    Sign.SPREAD: ("spread", word_spread, "spread", 0),
    Sign.LEVEL_BESIDE_OTHERS: ("relation", partial(word_level, is_relation=True), "level", 0),
    Sign.SPREAD_BESIDE_OTHERS: ("relation", partial(word_spread, is_relation=True), "spread", 0),
    Sign.LOWEST: ("level", partial(word_extreme, is_highest=False), "extreme", 0),
    Sign.HIGHEST: ("level", partial(word_extreme, is_highest=True), "extreme", 1),
}
