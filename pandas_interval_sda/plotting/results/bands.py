"""What is typical of a result's bars: the band behind ``plot.intervals()``."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats
from ...methods.columns import IntervalColumns
from ...methods.detect.judged import Judged
from ...methods.imcd.findings import ScoredRows
from ...numerics.cells.column import Cells
from ..drawing.bars import Typical, draw_bars
from ..drawing.selection import Marks
from .statistics import allowance, is_boolean, shifts_of, unit

# A group's bar leaves out the most extreme values, which in a large group would be all that it shows.
_BAR_ENDS = [1, -2]
# A band leaves out this share of the fitted bars that are not flagged, on each side.
_TAIL = 0.05


def band_of_rows(found: ScoredRows, column: int) -> Floats:
    """Give (1, 2): from the low lower bounds to the high upper bounds."""
    cells = found.fitted.columns.cells[column]
    if not (rows := found.fitted.ordinary & ~cells.missing).any():
        return np.full((1, 2), np.nan)
    return np.array([[np.quantile(cells.lower[rows], _TAIL), np.quantile(cells.upper[rows], 1 - _TAIL)]])


def _bar_ends(found: Judged, column: int) -> Floats:
    """(groups, 2). A boolean column has only its share of true values to show."""
    cells = found.groups.cells
    return cells.mean[:, [column, column]] if is_boolean(found, column) else cells.quantiles[:, column, _BAR_ENDS]


def draw_groups(found: Judged, columns: list[int], labels: Any, ax: Any) -> Any:
    """Draw the groups with each kind together, so that a kind's band is of one piece."""
    fitted, marks, cells, bands = found.fitted, Marks.of(found, labels, panels=columns), [], []
    order = np.lexsort((found.codes, found.codes < 0)) if found.detector.within else np.arange(len(found.codes))
    past, shifts = shifts_of(fitted), shifts_of(found)
    titles, scales = zip(*(unit(found, column) for column in columns), strict=True)
    for column, per_unit in zip(columns, scales, strict=True):
        cells.append(Cells.between(*_bar_ends(found, column)[order].T.copy() / per_unit))
        usual = pd.DataFrame((_bar_ends(fitted, column) - past[:, [column]])[fitted.ordinary])
        kinds = usual.groupby(fitted.codes[fitted.ordinary])
        band = pd.concat([kinds[0].quantile(_TAIL, "higher"), kinds[1].quantile(1 - _TAIL, "lower")], axis=1)
        ends = band.reindex(found.codes).to_numpy(dtype=float) + shifts[:, [column]]
        bands.append(np.clip(ends.T, *found.ranges[found.codes, :, column].T).T[order] / per_unit)
    typical = Typical(bands, f"typical, allowing for {allowance(found)}" if past[:, columns].any() else "typical")
    marks = replace(marks, outliers=np.argsort(order)[marks.outliers])
    return draw_bars(IntervalColumns(cells, found.labels[order], pd.Index(titles)), marks, False, ax, typical)
