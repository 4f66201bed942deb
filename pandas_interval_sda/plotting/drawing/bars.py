"""Intervals as bars, in one panel for each column."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...methods.columns import IntervalColumns
from .boxes import box_key, draw_boxes
from .canvas import BAND, BAND_EDGE, INK, LITERAL, band_symbol, legend, panels, returned, symbol, text_size
from .limits import Limits, cut_key, cut_value, is_cut, limits
from .row_axis import RowAxis
from .selection import Class, Marks, index_title, texts

MOST_PANELS = 40
_MOST_NAMED_ROWS = 120
_THICKNESS = 0.7
_MARGIN, _HEADROOM = 0.05, 0.3
_PANEL_WIDTH, _PANEL_HEIGHT, _STRIP_WIDTH = 1.7, 1.5, 8.0
_TITLE_LENGTH = 18
# Of the bars that are cut off in a panel and have no name, so many get their value.
_MOST_CUT_VALUES = 3
_MOST_BAND_STEPS = 2000
_MOST_BESIDE = 30
_FAINT = "#B4C3D0"


class Typical(NamedTuple):
    """A band behind the bars. `bounds` has one array for each column: (1, 2) for all rows, or (rows, 2)."""

    bounds: Sequence[Floats]
    name: str


def draw_bars(columns: IntervalColumns, marks: Marks, in_order: bool, ax: Any, typical: Typical | None = None) -> Any:
    """Lay few rows down the page with their names; lay dates, or many rows, across it."""
    rows = RowAxis.of(columns.index, _MOST_NAMED_ROWS, in_order)
    down = len(rows.names) == len(columns.index)
    titles = texts(columns.names, _TITLE_LENGTH)
    axes = _panels(rows, titles, down, ax)
    slots = rows.positions[:, None] + np.array([-0.5, 0.5]) * _THICKNESS * rows.step
    for place, (panel, cells, title) in enumerate(zip(axes, columns.cells, titles, strict=True)):
        bounds = np.column_stack([cells.lower, cells.upper])
        band = typical.bounds[place] if typical else None
        named = np.empty(0, dtype=np.intp) if down else marks.labelled_in(place)
        sides = _outwards(bounds)[named].argmax(axis=1)
        below, above = (_HEADROOM if side in sides else _MARGIN for side in (0, 1))
        view = limits(bounds, (below, above), band)
        if down:
            draw_boxes(panel, bounds, slots, marks, True, (view, rows.limits))
            rows.down_y(panel)
            panel.set_xlabel(title, **LITERAL)
            panel.locator_params(axis="x", nbins=4)
            _write_cut_values(panel, bounds, rows.positions, view)
        else:
            draw_boxes(panel, slots, bounds, marks, True, (rows.limits, view))
            rows.along_x(panel, is_given=ax is not None)
            panel.set_ylabel(title, **LITERAL)
            _name_bars(panel, bounds, slots, view, named, columns.index)
        if band is not None:
            _draw_band(panel, band, rows, down)
        _mark_missing(panel, rows.positions[cells.missing], down)
        panel.set_axisbelow(True)
        panel.grid(axis="x" if down else "y", color="0.9", linewidth=0.6)
    if down:
        axes[0].set_ylabel(index_title(columns.index), **LITERAL)
    else:
        axes[-1].set_xlabel(index_title(columns.index), **LITERAL)
        if ax is None:
            axes[0].figure.align_ylabels(axes)
    key = box_key(marks, solid=True) + ([(band_symbol(), typical.name)] if typical else []) + cut_key(axes)
    if not columns.complete.all():
        key.append((symbol("x", INK, markersize=4), "missing"))
    legend(axes, key, ax is None, marks.title)
    return returned(axes)


def _panels(rows: RowAxis, titles: list[str], down: bool, ax: Any) -> list[Any]:
    """Make every panel at least as long as its title."""
    count, (title_length, title_height) = len(titles), text_size(titles, "medium")
    if down:
        width, height = text_size(rows.names)
        across = max(4, max(_PANEL_WIDTH, title_length + 0.2) * count)
        size = (width + 0.5 + across, 1 + title_height + 1.1 * height * max(len(rows.names), 4))
        return panels(ax, count, size, count, sharey=True)
    height = max(2.6, max(_PANEL_HEIGHT, title_length + 0.25) * count)
    return panels(ax, count, (_STRIP_WIDTH + title_height, 0.4 + rows.room()[1] + height), sharex=True)


def _draw_band(panel: Any, band: Floats, rows: RowAxis, down: bool) -> None:
    """Fill behind the bars. A band that is the same for all has its edges drawn over them too, for they may hide it."""
    known = band[~np.isnan(band).any(axis=1)]
    if not len(known):
        return
    if (known == known[0]).all():
        (panel.axvspan if down else panel.axhspan)(*known[0], color=BAND, linewidth=0, zorder=0.4)
        (panel.vlines if down else panel.hlines)(known[0], *rows.limits, BAND_EDGE, linewidth=0.6, zorder=1.5)
        return
    order = np.argsort(rows.positions)[:: 1 + len(band) // _MOST_BAND_STEPS]
    edges = np.repeat(rows.positions[order], 2) + np.tile([-0.5, 0.5], len(order)) * rows.step
    fill = panel.fill_betweenx if down else panel.fill_between
    fill(edges, *np.repeat(band[order], 2, axis=0).T, color=BAND, linewidth=0, zorder=0.4)


def _mark_missing(panel: Any, positions: np.ndarray, down: bool) -> None:
    """Put crosses at the panel's edge, where they cannot be taken for values."""
    if len(positions):
        edge = np.full(len(positions), 0.02)
        points = (edge, positions) if down else (positions, edge)
        transform = panel.get_yaxis_transform() if down else panel.get_xaxis_transform()
        style = {"color": INK, "markersize": 4, "markeredgewidth": 0.7, "rasterized": len(positions) > 2000}
        panel.plot(*points, "x", transform=transform, scalex=False, scaley=False, **style)


def _write_cut_values(panel: Any, bounds: Floats, positions: Floats, view: Limits) -> None:
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0}
    for row, side in np.argwhere(is_cut(bounds, view)):
        place = {"xytext": ((7, -7)[side], 0), "ha": ("left", "right")[side], "textcoords": "offset points"}
        text = cut_value(bounds[row, side])
        panel.annotate(text, (view[side], positions[row]), va="center", fontsize="x-small", bbox=backing, **place)


def _outwards(bounds: Floats) -> Floats:
    """Measure how far each lower bound lies below the usual one, and each upper bound above it: (rows, 2)."""
    known = bounds[~np.isnan(bounds[:, 0])]
    # An upper bound counts as at least 0, so a bar that stands out at neither end is named on top.
    return np.maximum((bounds - np.median(known, axis=0)) * [-1, 1], [-np.inf, 0]) if len(known) else bounds


def _name_bars(panel: Any, bounds: Floats, slots: Floats, view: Limits, named: Integers, index: pd.Index) -> None:
    """Name bars at their more unusual end, and say how far those reach that are cut off."""
    from .labels import Labels

    cut_ends = is_cut(bounds, view)
    cut = cut_ends[:, 0] | cut_ends[:, 1]
    if not (len(named) or cut.any()):
        return
    outwards = _outwards(bounds)
    outwards[cut[:, None] & ~cut_ends] = -np.inf
    ends = np.where(outwards[:, 0] > outwards[:, 1], bounds[:, 0], bounds[:, 1])
    unnamed = np.setdiff1d(np.flatnonzero(cut), named)
    unnamed = unnamed[np.argsort(-outwards[unnamed].max(axis=1))[:_MOST_CUT_VALUES]]
    names = [
        f"{name} ({cut_value(ends[row])})" if cut[row] else name
        for row, name in zip(named, texts(index[named]), strict=True)
    ]
    shown, seen = np.append(named, unnamed), np.clip(bounds, *view)
    points = np.column_stack([slots[shown].mean(axis=1), np.clip(ends[shown], *view)])
    obstacles = np.column_stack([slots[:, 0], seen[:, 0], slots[:, 1], seen[:, 1]])
    Labels(panel, points, names + [cut_value(end) for end in ends[unnamed]], obstacles, leaders=len(named) > 0)


def draw_among_others(panel: Any, bounds: Floats, row: int, color: str, band: Floats) -> None:
    """Draw one row's bar in its place among a sample of the others, from the lowest to the highest.

    `bounds` is (rows, 2), and `band` (1, 2).
    """
    others = np.flatnonzero(~np.isnan(bounds[:, 0]) & (np.arange(len(bounds)) != row))
    others = others[np.argsort(bounds[others].sum(axis=1), kind="stable")]
    ranks = (np.arange(count := min(len(others), _MOST_BESIDE)) + 0.5) * len(others) / max(count, 1)
    rows = np.append(others[ranks.astype(np.intp)], row)
    places = np.argsort(np.argsort(bounds[rows].sum(axis=1), kind="stable"))
    slots = places[:, None] + np.array([-0.5, 0.5]) * _THICKNESS
    is_own, axis = rows == row, RowAxis.of(pd.RangeIndex(len(rows)), len(rows))
    marks = Marks([Class(None, ~is_own, _FAINT, "o"), Class(None, is_own, color, "o")])
    view = limits(bounds[rows], (0.08, 0.08), band)
    draw_boxes(panel, slots, bounds[rows], marks, True, (axis.limits, view))
    _name_bars(panel, bounds[rows], slots, view, np.empty(0, dtype=np.intp), pd.RangeIndex(len(rows)))
    _draw_band(panel, band, axis, False)
    panel.axvline(places[-1], color=color, linewidth=0.5, linestyle=":")
    panel.set_xticks([places[-1]], ["this row"])
    panel.locator_params(axis="y", nbins=5)
