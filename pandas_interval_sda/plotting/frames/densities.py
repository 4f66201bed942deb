"""The latents' densities, in one panel for each column."""

from typing import Any

import numpy as np

from ..._typing import Floats
from ...latent import Histogram, Latent
from ...methods.columns import IntervalColumns
from ...numerics.cells.column import Cells, barycenter
from ...numerics.cells.values import unscaled
from ..drawing.canvas import GRAY, INK, Key, grid, legend, placeholder, returned, symbol
from ..drawing.selection import Marks, texts

# Odd counts put a point mass at the center in the middle of a bin.
_FINE_BINS, _COARSE_BINS = 201, 25
_MOST_CELLS = 200
_MOST_HISTOGRAMS = 12
_BAND = (0.1, 0.9)
_ACROSS = 4
_TITLE_LENGTH = 24
_SHARED = (
    'one latent, shared by all rows:\nthe classes cannot be compared.\naggregate(latent="cell") gives\none to each cell'
)


def draw_densities(columns: IntervalColumns, marks: Marks, ax: Any) -> Any:
    axes = grid(ax, texts(columns.names, _TITLE_LENGTH), (2.3, 1.7), _ACROSS)
    key: Key = []
    for panel, cells in zip(axes, columns.cells, strict=True):
        if in_own_units := _has_few_histograms(cells):
            key += _draw_cells(panel, cells, marks)
        else:
            key += _draw_column(panel, cells, marks)
            panel.set_xticks([-1, 0, 1], ["lower", "center", "upper"])
            panel.set_xlim(-1.03, 1.03)
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
        if (slot := panel.get_subplotspec()) is None or slot.is_first_col():
            panel.set_ylabel("density" if in_own_units else "density on [−1, 1]")
    legend(axes, key, ax is None, marks.title)
    return returned(axes)


def _has_few_histograms(cells: Cells) -> bool:
    codes = cells.codes[cells.range > 0]
    return len(codes) <= _MOST_HISTOGRAMS and any(isinstance(cells.table[code], Histogram) for code in codes)


def _draw_cells(panel: Any, cells: Cells, marks: Marks) -> Key:
    """Draw each cell, and each class's barycenter, in the column's own units."""

    def draw(cell: Cells, edges: Floats, **style: Any) -> Any:
        points, density = _outline(cell.table[cell.codes[0]], edges, as_steps=True)
        return panel.plot(unscaled(cell, points), density / (cell.range / 2), **style)[0]

    wide = cells.range > 0
    key: Key = []
    for group in marks.classes:
        if (rows := group.rows & wide).any():
            mean = barycenter(cells, rows)
            line = draw(mean, _edges_of_mean(mean, rows.sum() == 1), color=group.color, zorder=3)
            key.append((line, "barycenter" if group.name is None else group.name))
    if marks.has_classes:
        return key
    if wide.sum() == 1:
        return []
    for row in np.flatnonzero(wide):
        line = draw(
            cells[row : row + 1], _own_edges(cells.table[cells.codes[row]]), color=GRAY, linewidth=0.7, alpha=0.7
        )
    return [*key, (line, "each cell")]


def _edges_of_mean(mean: Cells, is_one_cell: bool = False) -> Floats:
    """A barycenter has the edges of all its cells, which soon become too many to draw."""
    latent = mean.table[mean.codes[0]]
    if isinstance(latent, Histogram) and (len(own := _own_edges(latent)) <= _COARSE_BINS or is_one_cell):
        return own
    return _even(2 * _COARSE_BINS + 1)


def _draw_column(panel: Any, cells: Cells, marks: Marks) -> Key:
    wide = cells.range > 0
    if not wide.any():
        placeholder(panel, "no cell has a range", color=GRAY, fontsize="small")
        panel.set_yticks([])
        return []
    if (shared := cells.common_latent()) is not None:
        color = INK if marks.has_classes else marks.classes[0].color
        is_histogram = isinstance(shared, Histogram)
        points, density = _outline(shared, _own_edges(shared) if is_histogram else _even(_FINE_BINS), is_histogram)
        [line] = panel.plot(points, density, color=color)
        panel.fill_between(points, density, color=color, alpha=0.15, linewidth=0)
        return [(line, _SHARED)] if marks.has_classes else []
    key: Key = []
    as_steps = bool(cells.table.histogram_rows(cells.codes[wide])[0].any())
    for group in marks.classes:
        if (rows := group.rows & wide).any():
            mean = barycenter(cells, rows)
            outline = _outline(mean.table[mean.codes[0]], _edges_of_mean(mean), as_steps)
            [line] = panel.plot(*outline, color=group.color, zorder=3)
            key.append((line, "barycenter" if group.name is None else group.name))
    if marks.has_classes:
        return key
    codes, color = cells.codes[wide], marks.classes[0].color
    latents = [cells.table[code] for code in codes[:: -(-len(codes) // _MOST_CELLS)]]
    curves = [_outline(latent, _even(_COARSE_BINS), as_steps) for latent in latents]
    low, high = np.quantile([density for _, density in curves], _BAND, axis=0)
    panel.fill_between(curves[0][0], low, high, color=color, alpha=0.2, linewidth=0)
    return [*key, (symbol("s", color, alpha=0.2, markersize=9), "middle 80% of cells")]


def _even(bins: int) -> Floats:
    return np.linspace(-1, 1, bins + 1)


def _own_edges(latent: Latent) -> Floats:
    """Give a histogram's edges, with a narrow bin around each point mass."""
    if not isinstance(latent, Histogram):
        return _even(_COARSE_BINS)
    knots, reach = latent._knots, 1 / _FINE_BINS
    points = knots[1:][np.diff(knots) == 0]
    return np.unique(np.clip([-1, 1, *np.setdiff1d(knots, points), *(points - reach), *(points + reach)], -1, 1))


def _outline(latent: Latent, edges: Floats, as_steps: bool) -> tuple[Floats, Floats]:
    """Average the density over bins: unlike the pdf, this is finite and shows point masses."""
    density = np.diff([0, *latent.cdf(edges[1:-1]), 1]) / np.diff(edges)
    if as_steps:
        return np.repeat(edges, 2), np.pad(np.repeat(density, 2), 1)
    return (edges[:-1] + edges[1:]) / 2, density
