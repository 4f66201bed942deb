"""Rows as boxes in one panel. Bars and rectangles are both drawn here."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._typing import Floats
from .canvas import INK, RED, Key, symbol
from .selection import Marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above these counts single boxes cannot be made out, and drawing each could take minutes.
_MOST_BARS = 2000
_MOST_RECTANGLES = 500
_PIXELS = 400
# The fills of more rectangles than this add up to one blot, which hides their outlines.
_MOST_FILLED = 60
# The outlines of more outliers than this would hide all the other rectangles.
_MOST_OUTLINED = 100


def draw_boxes(ax: "Axes", x: Floats, y: Floats, marks: Marks, solid: bool) -> None:
    """Draw the rows that have no NaN. `x` and `y` hold each row's two bounds."""
    present = ~np.isnan(x[:, 0] + y[:, 0])
    count = max(int(present.sum()), 1)
    fill = 0.85 if solid else min(2.5 / count, 0.2) if count <= _MOST_FILLED else 0
    edge = 1 if solid else float(np.clip(50 / count, 0.3, 0.9))
    for group in marks.classes:
        rows = group.rows & present
        _draw(ax, x[rows], y[rows], group.color, fill, edge, 0.3 if solid else 0.6, solid)
    marked = marks.outliers if solid else marks.outliers[:_MOST_OUTLINED]
    marked = marked[present[marked]]
    color, is_filled = (INK, False) if marks.has_classes else (RED, solid)
    _draw(ax, x[marked], y[marked], color, is_filled, 1, 0.9 if len(marked) <= _MOST_FILLED else 0.4, solid)
    ax.autoscale_view()


def box_key(marks: Marks, solid: bool) -> Key:
    key = [(symbol("s", group.color), group.name) for group in marks.classes if group.name is not None]
    if count := len(marks.outliers):
        name = "outlier" if solid or count <= _MOST_OUTLINED else f"farthest {_MOST_OUTLINED} of {count:,} outliers"
        if marks.has_classes:
            return [*key, (symbol("s", INK, fillstyle="none"), name)]
        outlier = symbol("s", RED, fillstyle="full" if solid else "none")
        return [(symbol("s", marks.classes[0].color), "other rows"), (outlier, name)]
    return key


def _draw(ax: "Axes", x: Floats, y: Floats, color: str, fill: float, edge: float, width: float, solid: bool) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba

    if len(x) > (_MOST_BARS if solid else _MOST_RECTANGLES):
        _shade(ax, x, y, to_rgba(color))
    elif len(x):
        corners: Any = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=2)
        style: dict[str, Any] = {"facecolors": to_rgba(color, fill), "edgecolors": to_rgba(color, edge)}
        ax.add_collection(PolyCollection(corners, linewidths=width, snap=False, **style))
        flat = np.array([x[:, 0] == x[:, 1], y[:, 0] == y[:, 1]])
        # A rectangle with one zero range shows as a line; with two it would vanish.
        if (dots := flat.any(axis=0) if solid else flat.all(axis=0)).any():
            ax.scatter(x[dots].mean(axis=1), y[dots].mean(axis=1), s=12, color=color, linewidths=0, zorder=2)


def _shade(ax: "Axes", x: Floats, y: Floats, color: tuple[float, ...]) -> None:
    """Darken each pixel by the logarithm of the number of boxes over it, so that a lone box still shows."""
    from matplotlib.image import AxesImage

    (left, right), (first_column, last_column) = _pixels(x)
    (bottom, top), (first_row, last_row) = _pixels(y)
    steps = np.zeros((_PIXELS + 1, _PIXELS + 1))
    for row, row_sign in ((first_row, 1), (last_row + 1, -1)):
        for column, column_sign in ((first_column, 1), (last_column + 1, -1)):
            np.add.at(steps, (row, column), row_sign * column_sign)
    counts = steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]
    pixels = np.tile(color, (_PIXELS, _PIXELS, 1))
    pixels[..., 3] = np.where(counts > 0, 0.15 + 0.6 * np.log1p(counts) / np.log1p(counts.max()), 0)
    image = AxesImage(ax, origin="lower", zorder=1, extent=(left, right, bottom, top))
    image.set_data(pixels)
    ax.add_image(image)
    image.set_clip_path(ax.patch)
    ax.update_datalim([(left, bottom), (right, top)])


def _pixels(bounds: Floats) -> tuple[tuple[float, float], np.ndarray]:
    low, high = bounds.min(), bounds.max()
    if low == high:
        low, high = low - max(abs(low), 1) / 2, high + max(abs(high), 1) / 2
    return (low, high), np.minimum(((bounds - low) / (high - low) * _PIXELS).astype(np.intp), _PIXELS - 1).T
