"""Cells that have a range, but all their mass at one point."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .column import Cells


def collapsed(columns: Sequence[Cells]) -> list[Cells]:
    """Write such cells as points, which leaves their quantile functions as they are.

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
