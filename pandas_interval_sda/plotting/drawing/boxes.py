"""Rows as boxes in one panel. Bars and rectangles are both drawn here."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._typing import Floats, Integers
from .canvas import INK, RED, Key, symbol
from .coverage import coverage
from .limits import Limits, mark_cuts
from .selection import Marks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above these counts single boxes cannot be made out, and drawing each could take minutes.
_MOST_BARS = 2000
_MOST_RECTANGLES = 500
_PIXELS = 400
# The fills of more rectangles than this add up to one blot, which hides their outlines.
_MOST_FILLED = 60
# The outlines of more outliers than this could not be followed.
_MOST_OUTLINED = 8
# In widths of the view. Renderers misdraw a corner that lies much farther out.
_REACH = 1000


def draw_boxes(
    ax: "Axes", x: Floats, y: Floats, marks: Marks, solid: bool, view: tuple[Limits, Limits] | None = None
) -> None:
    """Draw the rows that have no NaN. `x` and `y` are their bounds, (rows, 2). `view` sets both axes' limits."""
    present = ~np.isnan(x[:, 0] + y[:, 0])
    count = max(int(present.sum()), 1)
    fill = 0.85 if solid else min(2.5 / count, 0.2) if count <= _MOST_FILLED else 0
    edge = 1 if solid else float(np.clip(50 / count, 0.3, 0.9))
    marked = marks.outliers if solid else outlined(marks)
    ink = INK if marks.has_classes else RED
    layers: list[tuple[Integers, str, float, float, float]] = [
        (np.flatnonzero(group.rows & present), group.color, fill, edge, 0.3 if solid else 0.6)
        for group in marks.classes
    ]
    width = 1.1 if not solid else 0.9 if len(marked) <= _MOST_FILLED else 0.4
    layers.append((marked[present[marked]], ink, solid and not marks.has_classes, 1, width))
    if view:
        ax.set(xlim=view[0], ylim=view[1])
    for rows, color, *style in layers:
        boxes = (x[rows], y[rows])
        is_shaded = len(rows) > (_MOST_BARS if solid else _MOST_RECTANGLES)
        if view:
            seen = [np.clip(bounds, *ends).mean(axis=1) for bounds, ends in zip(boxes, view, strict=True)]
            mark_cuts(ax, "x", boxes[0], seen[1], color)
            mark_cuts(ax, "y", boxes[1], seen[0], color)
            reach = 0 if is_shaded else _REACH
            boxes = (_within(boxes[0], view[0], reach), _within(boxes[1], view[1], reach))
        if is_shaded:
            _shade(ax, *boxes, color)
        elif len(rows):
            _draw(ax, *boxes, color, style, solid)
    if len(dotted := marks.outliers[len(marked) :]):
        ax.scatter(x[dotted].mean(axis=1), y[dotted].mean(axis=1), s=4, color=ink, linewidths=0, zorder=1.5)
    ax.autoscale_view()


def outlined(marks: Marks) -> Integers:
    """Choose the outliers that get an outline among rectangles: the farthest few, and all that are named."""
    return marks.outliers[: max(_MOST_OUTLINED, marks.labels)]


def box_key(marks: Marks, solid: bool) -> Key:
    key = [(symbol("s", group.color), group.name) for group in marks.classes if group.name is not None]
    if not (count := len(marks.outliers)):
        return key
    ink = INK if marks.has_classes else RED
    key = key or [(symbol("s", marks.classes[0].color), marks.words.others)]
    outline = symbol("s", ink, fillstyle="full" if solid and not marks.has_classes else "none")
    if solid or count == (few := len(outlined(marks))):
        return [*key, (outline, marks.words.flagged)]
    dot = symbol("o", ink, markersize=2)
    return [*key, (outline, f"farthest {few} of {count:,} outliers"), (dot, "centers of the other outliers")]


def _within(bounds: Floats, view: Limits, reach: float) -> Floats:
    beyond = reach * (view[1] - view[0])
    return np.clip(bounds, view[0] - beyond, view[1] + beyond)


def _draw(ax: "Axes", x: Floats, y: Floats, color: str, style: list[Any], solid: bool) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba

    fill, edge, width = style
    corners: Any = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=2)
    colors: dict[str, Any] = {"facecolors": to_rgba(color, fill), "edgecolors": to_rgba(color, edge)}
    ax.add_collection(PolyCollection(corners, linewidths=width, snap=False, **colors))
    flat = np.array([x[:, 0] == x[:, 1], y[:, 0] == y[:, 1]])
    # A rectangle with one zero range shows as a line; with two it would vanish.
    if (dots := flat.any(axis=0) if solid else flat.all(axis=0)).any():
        size = 12 if len(x) <= _MOST_RECTANGLES else 3
        ax.scatter(x[dots].mean(axis=1), y[dots].mean(axis=1), s=size, color=color, linewidths=0, zorder=2)


def _shade(ax: "Axes", x: Floats, y: Floats, color: str) -> None:
    """Darken each pixel by the logarithm of the number of boxes over it, so that a lone box still shows."""
    from matplotlib.colors import to_rgba
    from matplotlib.image import AxesImage

    (left, right), columns = _pixels(x)
    (bottom, top), rows = _pixels(y)
    first, last = np.stack([columns, rows], axis=2).swapaxes(0, 1)
    counts = coverage(first, last, (_PIXELS, _PIXELS)).T
    pixels = np.tile(to_rgba(color), (_PIXELS, _PIXELS, 1))
    pixels[..., 3] = np.where(counts > 0, 0.15 + 0.6 * np.log1p(counts) / np.log1p(counts.max()), 0)
    image = AxesImage(ax, origin="lower", zorder=1, extent=(left, right, bottom, top))
    image.set_data(pixels)
    ax.add_image(image)
    image.set_clip_path(ax.patch)
    ax.update_datalim([(left, bottom), (right, top)])


def _pixels(bounds: Floats) -> tuple[Limits, Integers]:
    low, high = bounds.min(), bounds.max()
    if low == high:
        low, high = low - max(abs(low), 1) / 2, high + max(abs(high), 1) / 2
    return (low, high), np.minimum(((bounds - low) / (high - low) * _PIXELS).astype(np.intp), _PIXELS - 1)
