"""The values inside each cell, in the column's own units: their moments and their quantile function."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._typing import Floats
from ...latent import Curves, LatentTable
from .column import Cells


def means(cells: Cells) -> Floats:
    """Give the mean of the values inside each cell."""
    cells = cells.compact()
    return cells.center + cells.range / 2 * cells.table.means()[cells.codes]


def deviations(cells: Cells) -> Floats:
    """Give the standard deviation of the values inside each cell."""
    cells = cells.compact()
    return cells.range / 2 * np.sqrt(cells.table.variances())[cells.codes]


def quantiles(cells: Cells, level: float) -> Floats:
    """Give one quantile of each cell. Bounds, and quantiles that a cell was made from, come back without rounding."""
    cells = cells.compact()
    lower, upper = cells.lower, cells.upper
    result = unscaled(cells, cells.table.quantiles(level)[cells.codes])
    own, rows = cells.table.histogram_rows(cells.codes)
    curves = cells.table.histograms
    as_given = (curves.lowest[rows] == lower[own]) & (curves.highest[rows] == upper[own])
    result[np.flatnonzero(own)[as_given]] = curves.at(level, rows[as_given])
    return result


def unscaled(cells: Cells, scaled: Floats) -> Floats:
    """Take (..., cells) from [-1, 1] to the cells' units, measuring from the nearer bound."""
    half = cells.range / 2
    return np.where(scaled < 0, cells.lower + (1 + scaled) * half, cells.upper - (1 - scaled) * half)


def to_curves(cells: Cells) -> Curves:
    """Give the quantile function of each cell; none may be missing. Only a smooth latent is approximated."""
    return cells.table.curves(cells.codes).between(cells.lower, cells.upper)


def from_curves(cells: Cells, curves: Curves) -> Cells:
    """Give the cells that are not missing these quantile functions, in order, stretched onto their bounds."""
    shaped = (curves.sizes > 2) & (curves.highest > curves.lowest)
    codes = np.zeros(len(cells), dtype=np.int32)
    codes[~cells.missing] = np.where(shaped, -np.cumsum(shaped, dtype=np.int32), 0)
    return cells.with_latents(codes, LatentTable(histograms=curves if shaped.all() else curves[shaped]))


def collapsed(columns: Sequence[Cells]) -> list[Cells]:
    """Write cells that have a range, but all their mass at one point, as points. Their quantile functions stay.

    Computed from center and range, the point would be off by the rounding of the range, and a column of equal points
    would seem to vary.
    """
    return [_collapsed(column) if len(column.table.knots) else column for column in columns]


def _collapsed(cells: Cells) -> Cells:
    own, rows = cells.table.knot_rows(cells.codes)
    first_knots, last_knots = (cells.table.knots[:, end][rows] for end in (0, -1))
    is_point = first_knots == last_knots
    if not is_point.any():
        return cells
    positions, shares = np.flatnonzero(own)[is_point], (first_knots[is_point] + 1) / 2
    points = cells[positions]
    first, second, bounded, codes = cells.first.copy(), cells.second.copy(), cells.bounded.copy(), cells.codes.copy()
    first[positions] = second[positions] = (1 - shares) * points.lower + shares * points.upper
    bounded[positions], codes[positions] = True, 0
    return replace(cells, first=first, second=second, bounded=bounded, codes=codes)
