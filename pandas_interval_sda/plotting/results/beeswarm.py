"""Every row's Shapley values as dots, in one swarm for each column."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ..drawing.canvas import INK, RED, REGULAR, Key, legend, name_ticks, panels, remark, symbol, text_size
from ..drawing.limits import fit_signed
from ..drawing.selection import Marks, texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Of each kind of row in each swarm. More could not be told apart.
_MOST_DOTS = 1500
_BINS = 90
_HALF_WIDTH, _DOT_STEP = 0.33, 0.09


def draw_beeswarm(values: Floats, names: list[str], index: pd.Index, marks: Marks, ax: Any) -> "Axes":
    """Draw `values`, (rows, columns). NaN is passed over, and infinity lies on the right edge."""
    length, height = text_size(names)
    [panel] = panels(ax, 1, (6 + length, 1.1 + max(0.55, 1.2 * height) * max(len(names), 3)))
    edge = fit_signed(panel, "x", values[np.isfinite(values)], None)
    x, y = np.minimum(values, edge), np.full(values.shape, np.nan)
    others = np.setdiff1d(np.arange(len(values)), marks.outliers)
    to_panel = panel.transScale + panel.transLimits
    panel.set_ylim(len(names) - 0.4, -0.7)
    is_thinned = max(len(others), len(marks.outliers)) > _MOST_DOTS
    for column, line in enumerate(x.T):
        rows = np.concatenate([_thinned(line, marks.outliers), _thinned(line, others), marks.labelled])
        rows = pd.unique(rows[~np.isnan(line[rows])])
        along = to_panel.transform(np.column_stack([line[rows], np.zeros(len(rows))]))[:, 0]
        y[rows, column] = column + _offsets(along)

    size = float(np.clip(200 / np.sqrt(len(values) + 1), 5, 22))
    key: Key = []
    for rows, color, name in ((others, REGULAR, marks.words.others), (marks.outliers, RED, marks.words.flagged)):
        if (shown := np.isfinite(values[rows] + y[rows])).any():
            panel.scatter(x[rows][shown], y[rows][shown], size, color=color, linewidths=0, zorder=3)
            key.append((symbol("o", color), name))
    if (infinite := np.isinf(values)).any():
        panel.scatter(x[infinite], y[infinite], 40, color=RED, marker=">", linewidths=0, clip_on=False, zorder=3)
        key.append((symbol(">", RED), "∞"))
    panel.axvline(0, color=INK, linewidth=0.6)
    name_ticks(panel.yaxis, range(len(names)), names)
    panel.set_xlabel("contribution to d² (Shapley value)")
    if len(named := marks.labelled):
        from ..drawing.labels import Labels

        largest = np.nanargmax(values[named], axis=1)
        points = np.column_stack([x[named, largest], y[named, largest]])
        Labels(panel, points, texts(index[named]), np.column_stack([x.ravel(), y.ravel()]), leaders=True)
    if is_thinned:
        remark(panel, f"at most {_MOST_DOTS:,} dots of each color in a swarm, evenly spaced in rank")
    legend([panel], key, ax is None)
    return panel


def _thinned(values: Floats, rows: Integers) -> Integers:
    """Keep rows evenly spaced in rank, with both extremes."""
    rows = rows[~np.isnan(values[rows])]
    if len(rows) <= _MOST_DOTS:
        return rows
    return rows[np.argsort(values[rows])[np.linspace(0, len(rows) - 1, _MOST_DOTS).round().astype(np.intp)]]


def _offsets(along: Floats) -> Floats:
    """Stack the dots that share a bin on alternate sides of their line. `along` runs from 0 to 1."""
    bins = pd.Series(np.floor(along * _BINS))
    rank = bins.groupby(bins).cumcount().to_numpy()
    layers = (rank + 1) // 2 * np.where(rank % 2, 1, -1)
    return layers * min(_DOT_STEP, _HALF_WIDTH / np.abs(layers).max(initial=1))
