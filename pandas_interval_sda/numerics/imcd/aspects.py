"""What is unusual about a cell, in its column's own units: its level, its spread, or either beside the other columns.

The distance decides which of these matter. What is typical of each is then read from the typical rows themselves,
so a band follows a skewed column, and can be checked against the data.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ..cells.classical import correlation, latent_moments
from ..cells.column import Cells
from ..cells.model import DistanceModel
from ..cells.rows import embed
from ..cells.scaling import LARGEST
from ..cells.values import collapsed, quantiles

# What is measured in a cell: its level, its spread, and then its quantiles at these levels.
LEVEL, SPREAD = 0, 1
QUANTILES = (0.0, 0.25, 0.5, 0.75, 1.0)
BAND = (0.025, 0.975)
# A value this many times as far out as its band's edge is unusual alone, whatever the other columns say.
_CLEARLY_OUT = 1.5
# So is one that is outside its band, and at least this share as far out as it is beside the other columns.
_MOSTLY_ALONE = 0.6
# The level or the spread matters if it adds at least this share of what the other adds to d².
_MATTERS = 0.25
_TIE = 1e-9


class CellFigures(NamedTuple):
    """`moments` (2, rows, columns) are the cells' means and standard deviations, of which d² is made.

    `shown` (measures, rows, columns) is what a reader can check. Under a column's shared latent the moments are
    only inferred from the bounds, so the center and the range are shown in their place, and no inner quantile is.
    """

    moments: Floats
    shown: Floats

    @classmethod
    def of(cls, columns: Sequence[Cells], own: Mask) -> "CellFigures":
        """`own` (columns,) marks the columns whose cells have their own latents."""
        rows = embed(collapsed(columns))
        sizes = np.abs(np.hypot.reduce(rows.values[:, 1:], axis=1))
        moments = np.array([rows.values[:, 0].T, sizes.T * np.sqrt(np.diag(rows.shape_moments))])
        shown = np.full((2 + len(QUANTILES), *moments.shape[1:]), np.nan)
        for position, cells in enumerate(columns):
            out = shown[:, :, position]
            if own[position]:
                out[:2], out[2:] = moments[:, :, position], [quantiles(cells, level) for level in QUANTILES]
            else:
                out[:2] = cells.center, cells.range
            out[2], out[-1] = cells.lower, cells.upper
        return cls(moments, shown)

    def part(self, rows: slice | np.ndarray, columns: Mask) -> "CellFigures":
        return CellFigures(self.moments[:, rows][:, :, columns], self.shown[:, rows][:, :, columns])


class Aspect(NamedTuple):
    """One measure of one cell, and its band. `reach` is 0 at the typical median, and ±1 at the band's edges."""

    measure: int
    is_relation: bool
    observed: float
    low: float
    high: float
    reach: float

    @property
    def is_outside(self) -> bool:
        return abs(self.reach) > 1

    @property
    def is_clear(self) -> bool:
        """Whether it is unusual alone, beyond doubt."""
        return not self.is_relation and abs(self.reach) > _CLEARLY_OUT


class _Bands(NamedTuple):
    """Each is (measures, rows, columns)."""

    low: Floats
    high: Floats
    reach: Floats

    @classmethod
    def around(cls, values: Floats, typical: Floats, scale: Floats) -> "_Bands":
        low, middle, high = np.quantile(typical, (BAND[0], 0.5, BAND[1]), axis=1, keepdims=True)
        gaps = values - middle
        edges = np.where(gaps > 0, high - middle, middle - low)
        with np.errstate(over="ignore"):
            reach = gaps / np.maximum(edges, _TIE * scale)
        return cls(np.broadcast_to(low, values.shape), np.broadcast_to(high, values.shape), reach)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Some rows against the typical ones.

    `weights` (2, rows, columns) is the larger of what a cell's level or spread adds to d² alone and beside the other
    columns. `gains` (rows, columns) is how far a row's d² would fall without the column.
    """

    own: Mask
    shown: Floats
    alone: _Bands
    beside: _Bands
    weights: Floats
    gains: Floats

    @classmethod
    def of(cls, model: DistanceModel, rows: CellFigures, typical: CellFigures, own: Mask) -> "Comparison":
        origin = CellFigures.of(model.barycenter, own)
        means, cross_moments = latent_moments(model.barycenter)
        shapes = cross_moments - np.outer(means, means)
        slopes = _slopes(model, np.nan_to_num(correlation(shapes)))

        def deviations(figures: CellFigures) -> Floats:
            with np.errstate(over="ignore"):
                return np.clip((figures.moments - origin.moments) / model.scale, -LARGEST, LARGEST)

        # A residual is what the other columns leave unexplained: (2, rows, columns), in scaled units.
        gaps = deviations(rows)
        residuals = gaps @ slopes
        latent_deviations = np.sqrt(np.maximum(np.diag(shapes), _TIE))
        to_shown = model.scale * np.array([np.ones(len(own)), np.where(own, 1, 2 / latent_deviations)])[:, None]
        unexplained = _Bands.around(residuals * to_shown, deviations(typical) @ slopes * to_shown, model.scale)
        expected = rows.shown[:2] - residuals * to_shown
        beside = _Bands(expected + unexplained.low, expected + unexplained.high, unexplained.reach)

        # A column that a hyperplane determines has no precision, and its residual is all that counts.
        regular, variances = model.metric.regular, np.diag(model.metric.covariance)
        gains = residuals**2 * np.where(regular, np.diag(model.metric.precision), 1)
        weights = np.maximum(gains, gaps**2 / np.where(regular, variances, np.inf))
        alone = _Bands.around(rows.shown, typical.shown, model.scale)
        return cls(own, rows.shown, alone, beside, weights, gains.sum(axis=0))

    def aspect(self, row: int, column: int) -> Aspect:
        """Choose what to say of a cell: at best, something that matters to d² and lies outside its band."""
        weights = self.weights[:, row, column]
        main = [self._alone_or_beside(measure, row, column) for measure in (LEVEL, SPREAD)]
        if self._only_one_bound_moved(main[LEVEL], main[SPREAD], row, column):
            return main[SPREAD]
        weighty = [found for found in main if weights[found.measure] >= _MATTERS * weights.max()]
        measured = np.flatnonzero(~np.isnan(self.shown[:, row, column]))
        inner = [self._read(self.alone, measure, row, column) for measure in measured[2:]]
        for choices in (weighty, main, inner):
            if outside := [found for found in choices if found.is_outside]:
                return max(outside, key=lambda found: (found.is_clear, abs(found.reach)))
        return max(weighty, key=lambda found: abs(found.reach))

    def _only_one_bound_moved(self, level: Aspect, spread: Aspect, row: int, column: int) -> bool:
        """Tell whether the center is out only because a tail grew, as is common in a skewed column."""
        if self.own[column] or level.is_relation or spread.is_relation or not (level.is_outside and spread.reach > 1):
            return False
        lower, *_, upper = self.alone.reach[2:, row, column]
        return bool(lower <= 1 if level.reach > 0 else upper >= -1)

    def _alone_or_beside(self, measure: int, row: int, column: int) -> Aspect:
        alone, beside = (self._read(bands, measure, row, column) for bands in (self.alone, self.beside))
        share = _MOSTLY_ALONE if alone.is_outside else 1
        is_alone = alone.is_clear or self.shown.shape[2] == 1 or abs(alone.reach) >= share * abs(beside.reach)
        # No spread is negative, so a band that reaches below zero starts there, and one that ends there says nothing.
        if is_alone or (measure == SPREAD and beside.high <= 0):
            return alone
        return beside._replace(low=max(beside.low, 0.0)) if measure == SPREAD else beside

    def _read(self, bands: _Bands, measure: int, row: int, column: int) -> Aspect:
        place = measure, row, column
        low, high, reach = (float(values[place]) for values in bands)
        return Aspect(int(measure), bands is self.beside, float(self.shown[place]), low, high, reach)


def _slopes(model: DistanceModel, shape_correlations: Floats) -> Floats:
    """Give (2, columns, columns), whose column j takes from a level or a spread in j what the others explain."""
    metric = model.metric
    levels = metric.precision / np.where(metric.regular, np.diag(metric.precision), 1)
    for plane in metric.planes:
        levels[:, plane.column] = plane.normal
    spreads = levels * shape_correlations
    np.fill_diagonal(spreads, 1)
    return np.array([levels, spreads])
