"""What is typical of a group's levels, spreads and extremes, and how far a group lies from that."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Mask
from ..cells.scaling import median
from ..summaries.statistics import GroupStatistics
from .joint import Joint, fit_joint
from .ruler import Ruler, reach_of

LEAST_GROUPS = 8
SPREAD_WEIGHT = 0.5
EXTREME_WEIGHT = 1.5
_ROUNDING = 1e-13
_QUARTILE = float(special.ndtri(0.75))


class Measured(NamedTuple):
    """Cells (groups, columns) on the common scale. The `lows` are negated, so that an extreme is far when high."""

    levels: Floats
    spreads: Floats
    lows: Floats
    highs: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """`used` (columns,) is False for a column that repeats another, or that had no value."""

    used: Mask
    level: Ruler
    spread: Ruler
    low: Ruler
    high: Ruler
    levels: Joint
    spreads: Joint
    groups: int
    typical_ratio: float = 1.0
    light: tuple[float, float] = (0.0, 1.0)
    heavy: tuple[float, float] = (0.0, 1.0)
    row_mean: Floats | float = 0.0
    row_sd: Floats | float = 0.0

    def measure(self, cells: GroupStatistics) -> Measured:
        reach = reach_of(cells.count)
        return Measured(
            _varying(self.level, cells.mean, self.used),
            _varying(self.spread, cells.spread, self.used),
            np.where(self.used, self.low.measure(-cells.lowest, reach), np.nan),
            np.where(self.used, self.high.measure(cells.highest, reach), np.nan),
        )

    def score(self, cells: GroupStatistics) -> tuple[Floats, Floats]:
        """Give each group's score and p-value, from its own statistics alone."""
        total, terms = _total(self, cells)
        light, heavy = _statistics(total / terms / self.typical_ratio, terms)
        scores = (light - self.light[0]) / self.light[1]
        p_light = special.stdtr(self.groups, -scores)
        p_heavy = special.stdtr(self.groups, -(heavy - self.heavy[0]) / self.heavy[1])
        return scores, np.maximum(p_light, np.minimum(p_heavy, _p_random(self, cells)))


def fit(cells: GroupStatistics, support: float, rng: np.random.Generator) -> Model:
    """Fit to groups that each have a value."""
    noise = _ROUNDING * _medians(np.maximum(np.abs(cells.lowest), np.abs(cells.highest)))
    reach, slopes = reach_of(cells.count), np.sqrt(np.pi / 2) * _medians(cells.spread)
    level, spread = (Ruler.fit(values, noise, support) for values in (cells.mean, cells.spread))
    low, high = (Ruler.fit(values, noise, support, reach, slopes) for values in (-cells.lowest, cells.highest))
    used = cells.count.any(axis=0) & ~_repeats(level.measure(cells.mean), spread.measure(cells.spread))
    levels = fit_joint(_varying(level, cells.mean, used), cells.count, level.tied, support, 3, 5, rng)
    spreads = fit_joint(_varying(spread, cells.spread, used), cells.count - 1, spread.tied, support, 30, 1e9, rng)
    return _calibrate(Model(used, level, spread, low, high, levels, spreads, len(cells)), cells)


def _medians(values: Floats) -> Floats:
    return np.array([median(seen) if len(seen := column[~np.isnan(column)]) else 0.0 for column in values.T])


def _repeats(levels: Floats, spreads: Floats) -> Mask:
    """Mark the columns that are an earlier one in other units."""
    spreads, repeats = np.nan_to_num(spreads), np.zeros(levels.shape[1], dtype=bool)
    totals = np.nansum(np.abs(levels), axis=0)
    for j, k in np.argwhere(np.triu(np.isclose(totals[:, None], totals, rtol=1e-6) & (totals > 0), 1)):
        if np.allclose(spreads[:, j], spreads[:, k], atol=1e-6):
            repeats[k] |= any(np.allclose(levels[:, j], s * levels[:, k], atol=1e-6, equal_nan=True) for s in (1, -1))
    return repeats


def _varying(ruler: Ruler, values: Floats, used: Mask) -> Floats:
    return np.where(used & ruler.varies, ruler.measure(values), np.nan)


def excess(extremes: Floats) -> Floats:
    """Give what measured extremes add to the total: nothing, unless they lie beyond the typical ones."""
    return EXTREME_WEIGHT * np.fmax(extremes, 0) ** 2


def _total(model: Model, cells: GroupStatistics) -> tuple[Floats, Floats]:
    """Give each group's sum of squares, and the weighted count of its terms."""
    measured = model.measure(cells)
    total = (
        model.levels.squared_distances(measured.levels, cells.count)
        + SPREAD_WEIGHT * model.spreads.squared_distances(measured.spreads, cells.count - 1)
        + (excess(measured.lows) + excess(measured.highs)).sum(axis=1)
    )
    tails = (cells.count > 0) * model.used * (model.low.varies / 2 + model.high.varies / 2)
    terms = np.isfinite(measured.levels) + SPREAD_WEIGHT * np.isfinite(measured.spreads) + EXTREME_WEIGHT * tails
    return total, np.maximum(terms.sum(axis=1), 1)


def _statistics(ratio: Floats, terms: Floats) -> tuple[Floats, Floats]:
    return (np.sqrt(ratio) - 1) * 2 * np.sqrt(terms / 2), np.log(ratio + 0.01) * np.sqrt(terms / 2)


def _null(values: Floats) -> tuple[float, float]:
    low, high = np.quantile(values, [0.25, 0.75])
    return float(low + high) / 2, max(float(high - low) / (2 * _QUARTILE), 1.0)


def _calibrate(model: Model, cells: GroupStatistics) -> Model:
    total, terms = _total(model, cells)
    typical = max(float(np.median(total / terms)), 0.25)
    light, heavy = _statistics(total / terms / typical, terms)
    model = replace(model, typical_ratio=typical, light=_null(light), heavy=_null(heavy))
    tame = cells[special.ndtr(-(heavy - model.heavy[0]) / model.heavy[1]) > 0.01 / model.groups]
    weights = tame.count / np.maximum(tame.count.sum(axis=0), 1)
    mean = np.nansum(weights * tame.mean, axis=0)
    sd = np.sqrt(np.nansum(weights * (tame.deviation**2 + (tame.mean - mean) ** 2), axis=0))
    return replace(model, row_mean=mean, row_sd=sd)


def _p_random(model: Model, cells: GroupStatistics) -> Floats:
    gaps = np.abs(cells.mean - model.row_mean)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = gaps * np.sqrt(cells.count) / np.maximum(model.row_sd, np.hypot(cells.deviation, gaps))
    ratios = np.where(model.used & model.level.varies, ratios, np.nan)
    tests = np.maximum(np.isfinite(ratios).sum(axis=1), 1)
    return np.minimum(2 * tests * special.ndtr(-np.nan_to_num(ratios).max(axis=1)), 1)


def p_value_limit(p_values: Floats, fdr: float) -> float:
    """Give the p-value up to which Benjamini and Hochberg's rule flags. NaN takes no part."""
    ordered = np.sort(p_values[~np.isnan(p_values)])
    steps = fdr * np.arange(1, len(ordered) + 1) / len(ordered)
    return float(steps[ordered <= steps].max(initial=steps[0]))
