"""Labelled matrices in color: correlations, Shapley values and residuals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._typing import Floats
from .canvas import INK, name_ticks, panels, pyplot, text_size
from .selection import texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLORS = "RdBu_r"
_NO_VALUE = "0.85"
_DARK = 0.6
_MOST_ANNOTATED = 20
_MOST_TICKS = 50
_CELL_WIDTH = 0.46


def tint(value: float) -> tuple[Any, str]:
    """Give the color of a value from -1 to 1, and that of text on it."""
    background = _NO_VALUE if np.isnan(value) else pyplot().get_cmap(_COLORS)((value + 1) / 2)
    return background, "white" if abs(value) > _DARK else INK


def correlation_text(value: float) -> str:
    return "n/a" if np.isnan(value) else f"{round(value, 2) + 0:.2f}".replace("-", "−")


def number_text(value: float) -> str:
    """Write a distance, a share of one, or a residual in a few characters."""
    if not np.isfinite(value):
        return "missing" if np.isnan(value) else "∞"
    if abs(value) >= 1e5:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e").replace("-", "−")
    digits = 1 if abs(value) < 99.95 else 0
    return f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")


def draw_correlation(matrix: pd.DataFrame, title: str, annotate: bool | None, ax: Any) -> "Axes":
    values, names = matrix.to_numpy(), texts(matrix.columns)
    annotate = len(names) <= _MOST_ANNOTATED if annotate is None else annotate
    words = [[correlation_text(value) for value in line] for line in values] if annotate else None
    return draw_heatmap(values, words, names, names, title, ax, square=True)


def draw_heatmap(
    values: Floats,
    words: Sequence[Sequence[str]] | None,
    rows: Sequence[str],
    columns: Sequence[str],
    title: str,
    ax: Any,
    square: bool = False,
    reach: float = 1,
) -> "Axes":
    """Color values from -1 to 1, and write `words` over them. `title` names the color bar, which reads ±`reach`."""
    row_stride, column_stride = (-(-len(names) // _MOST_TICKS) if square else 1 for names in (rows, columns))
    row_length, row_height = text_size(rows)
    column_length, column_height = text_size(columns)
    pitch = max(_CELL_WIDTH if words else 0, 1.2 * column_height / column_stride)
    width = max(2.8, pitch * len(columns))
    height = width if square else max(1.6, max(0.26, 1.15 * row_height) * len(rows))
    is_level = column_length + 0.1 < width / len(columns)
    is_slanted = not is_level and pitch * column_stride > 1.6 * column_height
    below = column_height if is_level else column_length * (0.75 if is_slanted else 1)
    [panel] = panels(ax, 1, (width + row_length + 1.3, height + below + 0.5))

    colors = pyplot().get_cmap(_COLORS).with_extremes(bad=_NO_VALUE)
    image = panel.imshow(
        values,
        colors,
        vmin=-1,
        vmax=1,
        aspect=1 if square else "auto",
        interpolation="nearest",
        origin="upper",
    )
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if is_slanted else {"rotation": 90}
    ticks = range(0, len(columns), column_stride)
    name_ticks(panel.xaxis, ticks, columns[::column_stride], **({} if is_level else slant))
    name_ticks(panel.yaxis, range(0, len(rows), row_stride), rows[::row_stride])
    panel.tick_params(length=0 if row_stride == 1 else 2)
    panel.spines[:].set_visible(False)
    panel.grid(False)
    if words:
        for (row, column), value in np.ndenumerate(values):
            style: dict[str, Any] = {"color": tint(float(value))[1], "fontsize": "small", "in_layout": False}
            panel.text(column, row, words[row][column], ha="center", va="center", **style)
    # An inset follows the matrix when its aspect shrinks it; a bar in the figure's grid would not.
    slot = panel.inset_axes((1 + 0.1 / width, 0, 0.13 / width, 1))
    bar: Any = panel.figure.colorbar(image, cax=slot, ticks=[-1, -0.5, 0, 0.5, 1])
    if reach != 1:
        bar.set_ticklabels([f"{reach * tick:g}".replace("-", "−") for tick in bar.get_ticks()])
    bar.set_label(title, fontsize="small")
    bar.outline.set_visible(False)
    slot.tick_params(labelsize="small", length=2)
    return panel
