"""Intervals as bars, in one panel for each column."""

from typing import Any

import numpy as np

from ..methods.columns import IntervalColumns
from .boxes import box_key, draw_boxes
from .canvas import INK, LITERAL, legend, panels, returned, symbol, text_size, wrap
from .row_axis import RowAxis
from .selection import Marks, index_title, texts

MOST_PANELS = 40
_MOST_NAMED_ROWS = 120
_THICKNESS = 0.7
_HEADROOM = 0.2
_PANEL_WIDTH, _PANEL_HEIGHT, _STRIP_WIDTH = 1.7, 1.5, 8.0
_TITLE_LENGTH = 18


def draw_bars(columns: IntervalColumns, marks: Marks, in_order: bool, ax: Any) -> Any:
    """Lay few rows down the page with their names; lay dates, or many rows, across it."""
    rows = RowAxis.of(columns.index, _MOST_NAMED_ROWS, in_order)
    down = len(rows.names) == len(columns.index)
    titles = [wrap(name, _TITLE_LENGTH) for name in texts(columns.names)]
    count, title_height = len(titles), text_size(titles, "medium")[1]
    if down:
        width, height = text_size(rows.names)
        size = (width + 0.5 + max(4, _PANEL_WIDTH * count), 1 + title_height + 1.1 * height * len(rows.names))
        axes = panels(ax, count, size, count, sharey=True)
    else:
        size = (_STRIP_WIDTH + title_height, 0.4 + rows.room()[1] + max(2.6, _PANEL_HEIGHT * count))
        axes = panels(ax, count, size, sharex=True)

    slots = rows.positions[:, None] + np.array([-0.5, 0.5]) * _THICKNESS * rows.step
    for panel, cells, title in zip(axes, columns.cells, titles, strict=True):
        bounds = np.column_stack([cells.lower, cells.upper])
        x, y = (bounds, slots) if down else (slots, bounds)
        draw_boxes(panel, x, y, marks, solid=True)
        _mark_missing(panel, rows.positions[cells.missing], down)
        panel.set_axisbelow(True)
        panel.grid(axis="x" if down else "y", color="0.9", linewidth=0.6)
        if down:
            rows.down_y(panel)
            panel.set_xlabel(title, **LITERAL)
            panel.locator_params(axis="x", nbins=4)
        else:
            rows.along_x(panel)
            panel.set_ylabel(title, **LITERAL)
    if down:
        axes[0].set_ylabel(index_title(columns.index), **LITERAL)
    else:
        axes[-1].set_xlabel(index_title(columns.index), **LITERAL)
        _name_outliers(axes[0], columns, rows, marks)
        if ax is None:
            axes[0].figure.align_ylabels(axes)
    missing = [] if columns.complete.all() else [(symbol("x", INK, markersize=4), "missing")]
    legend(axes, box_key(marks, solid=True) + missing, ax is None, marks.title)
    return returned(axes)


def _mark_missing(panel: Any, positions: np.ndarray, down: bool) -> None:
    """Put crosses at the panel's edge, where they cannot be taken for values."""
    if len(positions):
        edge = np.full(len(positions), 0.03)
        points = (edge, positions) if down else (positions, edge)
        transform = panel.get_yaxis_transform() if down else panel.get_xaxis_transform()
        panel.plot(*points, "x", color=INK, markersize=4, transform=transform, scalex=False, scaley=False)


def _name_outliers(panel: Any, columns: IntervalColumns, rows: RowAxis, marks: Marks) -> None:
    from .labels import Labels

    if len(named := marks.labelled):
        cells = columns.cells[0]
        heights = np.linspace(cells.lower, cells.upper, 4).ravel()
        tops = np.column_stack([rows.positions, cells.upper])[named]
        bottom, top = panel.get_ylim()
        panel.set_ylim(bottom, top + _HEADROOM * (top - bottom))
        Labels(panel, tops, texts(columns.index[named]), np.column_stack([np.tile(rows.positions, 4), heights]))
