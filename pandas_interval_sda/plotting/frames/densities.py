"""The latents' densities, in one panel for each column."""

from typing import Any

import numpy as np

from ..._typing import Floats
from ...latent import Latent
from ...methods.columns import IntervalColumns
from ...numerics.cells.column import Cells, barycenter
from ..drawing.canvas import GRAY, INK, Key, grid, legend, placeholder, returned, symbol
from ..drawing.selection import Marks, texts

# Odd counts put a point mass at the center in the middle of a bin.
_FINE_BINS, _COARSE_BINS = 201, 25
_MOST_CELLS = 200
_BAND = (0.1, 0.9)
_ACROSS = 4
_TITLE_LENGTH = 24
_SHARED = (
    'one latent, shared by all rows:\nthe classes cannot be compared.\naggregate(latent="cell") gives\none to each cell'
)


def draw_densities(columns: IntervalColumns, marks: Marks, ax: Any) -> Any:
    axes = grid(ax, texts(columns.names, _TITLE_LENGTH), (2.3, 1.7), _ACROSS)
    entries: dict[str, Any] = {}
    for panel, cells in zip(axes, columns.cells, strict=True):
        entries |= {text: handle for handle, text in _draw_column(panel, cells, marks)}
        panel.set_xticks([-1, 0, 1], ["lower", "center", "upper"])
        panel.set(xlim=(-1.03, 1.03), ylim=(0, 1.05 * panel.get_ylim()[1]))
        if (slot := panel.get_subplotspec()) is None or slot.is_first_col():
            panel.set_ylabel("density on [−1, 1]")
    legend(axes, [(handle, text) for text, handle in entries.items()], ax is None, marks.title)
    return returned(axes)


def _draw_column(panel: Any, cells: Cells, marks: Marks) -> Key:
    wide = cells.range > 0
    if not wide.any():
        placeholder(panel, "no cell has a range", color=GRAY, fontsize="small")
        panel.set_yticks([])
        return []
    if (shared := cells.common_latent()) is not None:
        color = INK if marks.has_classes else marks.classes[0].color
        points, density = _density(shared, _FINE_BINS)
        [line] = panel.plot(points, density, color=color)
        panel.fill_between(points, density, color=color, alpha=0.15, linewidth=0)
        return [(line, _SHARED)] if marks.has_classes else []
    key: Key = []
    for group in marks.classes:
        if (rows := group.rows & wide).any():
            mean = barycenter(cells, rows)
            [line] = panel.plot(*_density(mean.table[mean.codes[0]], 2 * _COARSE_BINS + 1), color=group.color)
            key.append((line, "barycenter" if group.name is None else group.name))
    if not marks.has_classes:
        codes, color = cells.codes[wide], marks.classes[0].color
        curves = [_density(cells.table[code], _COARSE_BINS) for code in codes[:: -(-len(codes) // _MOST_CELLS)]]
        low, high = np.quantile([density for _, density in curves], _BAND, axis=0)
        panel.fill_between(curves[0][0], low, high, color=color, alpha=0.2, linewidth=0)
        key.append((symbol("s", color, alpha=0.2, markersize=9), "middle 80% of cells"))
    return key


def _density(latent: Latent, bins: int) -> tuple[Floats, Floats]:
    """Average the density over bins: unlike the pdf, this is finite and shows point masses."""
    edges = np.linspace(-1, 1, bins + 1)
    masses = np.diff([0, *latent.cdf(edges[1:-1]), 1])
    return edges[:-1] + 1 / bins, masses * bins / 2
