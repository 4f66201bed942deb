"""Two columns as rectangles, alone or in a grid of all pairs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._messages import counted, listing
from ..._typing import Floats
from ...errors import ColumnError
from ...methods.columns import IntervalColumns
from ...numerics.cells.column import Cells
from .boxes import box_key, draw_boxes, outlined
from .canvas import INK, LITERAL, RED, footnote, legend, panels, placeholder, pyplot, remark, symbol, text_size
from .heatmaps import correlation_text, tint
from .limits import cut_key, limits
from .selection import Marks, texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PAIRED = 20
_GRID_SIDE, _LEAST_PANEL, _LARGEST_PANEL = 7.0, 1.0, 2.4
_TICK_ROOM = 0.6
_NAME_LENGTH = 16
_MARGIN, _MARGIN_FOR_NAMES = 0.05, 0.14
# Full colors would outweigh the rectangles.
_TINT = 0.5


def draw_scatter(columns: IntervalColumns, marks: Marks, ax: Any) -> "Axes":
    if len(columns.names) != 2:
        raise ColumnError(f"x and y must each name one column; together they name {len(columns.names)}.")
    [panel] = panels(ax, 1, (5.4, 4.4))
    x, y = columns.cells
    _draw_pair(panel, x, y, marks, texts(columns.index[marks.labelled]))
    x_name, y_name = texts(columns.names)
    panel.set_xlabel(x_name, **LITERAL)
    panel.set_ylabel(y_name, **LITERAL)
    if absent := int((~columns.complete).sum()):
        remark(panel, f"{counted(absent, 'row')} with a missing cell not shown")
    legend([panel], box_key(marks, solid=False) + cut_key([panel]), ax is None, marks.title)
    return panel


def draw_pairs(columns: IntervalColumns, correlation: Floats, marks: Marks) -> np.ndarray:
    """Put rectangles below the diagonal, names on it and correlations above it."""
    count = len(columns.names)
    if count < 2:
        raise ColumnError(
            f"A pairs plot needs 2 interval columns, and there is only {listing(columns.names)}. Use plot.intervals()."
        )
    names = texts(columns.names, _NAME_LENGTH)
    side = float(np.clip(_GRID_SIDE / count, _LEAST_PANEL, _LARGEST_PANEL))
    font = "small" if side < 1.5 else "medium"
    side = max(side, 1.1 * max(text_size(names, font))) * count + _TICK_ROOM
    figure, grid = pyplot().subplots(count, count, figsize=(side, side), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.02, h_pad=0.02, wspace=0, hspace=0)
    # Names would hide the rectangles in panels this small, so the outliers get numbers and a key.
    numbers = [str(rank + 1) for rank in range(len(marks.labelled))]
    for (row, column), panel in np.ndenumerate(grid):
        panel.spines[:].set(color="0.75", linewidth=0.6)
        if row > column:
            _draw_pair(panel, columns.cells[column], columns.cells[row], marks, numbers)
            panel.locator_params(nbins=3)
            panel.tick_params(labelsize="x-small", length=2)
        elif row == column:
            placeholder(panel, names[row], fontsize=font)
        else:
            value = correlation.item(row, column)
            background, ink = tint(_TINT * value)
            panel.set_facecolor(background)
            placeholder(panel, correlation_text(value), color=ink, fontsize="large")
        if row < count - 1 or row == column:
            panel.set_xticks([])
        if column > 0 or row == column:
            panel.set_yticks([])
    if absent := int((~columns.complete).sum()):
        footnote(grid, f"{counted(absent, 'row')} with a missing cell: drawn where possible, not in the correlations")
    ranked = zip(numbers, texts(columns.index[marks.labelled]), strict=True)
    key = box_key(marks, solid=False) + cut_key(grid.flat)
    key += [(symbol("", "none"), f"{number}  {name}") for number, name in ranked]
    legend(list(grid.flat), key, True, marks.title)
    return grid


def _draw_pair(panel: "Axes", x: Cells, y: Cells, marks: Marks, names: Sequence[str]) -> None:
    from .labels import Labels

    across, up = (np.column_stack([cells.lower, cells.upper]) for cells in (x, y))
    margin = _MARGIN_FOR_NAMES if names else _MARGIN
    view = limits(across, (margin, margin)), limits(up, (margin, margin))
    draw_boxes(panel, across, up, marks, False, view)
    if names:
        low, high = np.transpose(view)
        corners = np.clip(_outer_corners(x, y, marks), low, high)
        drawn = np.flatnonzero(~np.isnan(corners).any(axis=1))
        panel.plot(*corners[drawn].T, "o", color=INK if marks.has_classes else RED, markersize=2.5)
        boxes = np.column_stack([across[:, 0], up[:, 0], across[:, 1], up[:, 1]])
        Labels(panel, corners[drawn], [names[rank] for rank in drawn.tolist()], _obstacles(boxes, marks))


def _obstacles(boxes: Floats, marks: Marks) -> Floats:
    """Keep names off the outliers' outlines, and off the rectangles' centers, where they lie thickest."""
    left, bottom, right, top = boxes[outlined(marks)].T
    sides = [
        (left, bottom, left, top),
        (right, bottom, right, top),
        (left, bottom, right, bottom),
        (left, top, right, top),
    ]
    centers = np.tile(boxes[:, :2] / 2 + boxes[:, 2:] / 2, 2)
    return np.vstack([centers, *map(np.column_stack, sides)])


def _outer_corners(x: Cells, y: Cells, marks: Marks) -> Floats:
    """Give each named rectangle's most unusual corner, where a name is least ambiguous."""
    corner = []
    for cells in (x, y):
        lower, upper = cells.lower[marks.labelled], cells.upper[marks.labelled]
        is_low = np.nanmedian(cells.lower) - lower > upper - np.nanmedian(cells.upper)
        corner.append(np.where(is_low, lower, upper))
    return np.column_stack(corner)
