"""Names beside points, placed so that they hide nothing and nothing crosses them.

This module subclasses Matplotlib's artist, so it is imported only once a plot is being drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform

from ..._typing import Floats, Mask
from .canvas import INK, LITERAL
from .coverage import coverage

# Lengths are in points, and so are costs: what a label would rather travel than do the thing named.
_GAPS = np.array([5, 12, 17, 23, 30, 38, 47, 57, 68, 80, 95, 112, 132, 155, 185, 220])
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, *np.setdiff1d(np.arange(0, 360, 15), np.arange(0, 360, 45))])
# Names that sit close block the way to their neighbours. If some find no room, all try again from farther out.
_FARTHER_GAPS = (30, 68)
_PADDING = 1.2
_MARKER_RADIUS = 2.5
_CROSSING_A_LEADER = 60
_PASSING_A_NAMED_POINT = 40
# A leader's length counts this many times more where it runs over something.
_RUNNING_OVER = 3
_ALONG = np.linspace(0.1, 1, 16)[:, None, None]

#: Where a name's leader ends, and its middle.
Place = tuple[Floats, Floats]


class Labels(Artist):
    """Moves the names each time that the figure is drawn, so they fit any size, scale or zoom.

    The first names get the best places. One for which the panel has no free room is hidden. `points` is
    (names, 2). `obstacles` holds points, (count, 2), or boxes as left, bottom, right and top, (count, 4).
    With `leaders`, every name has a line to its point, for where nearness alone would leave a doubt.
    """

    def __init__(
        self, ax: Axes, points: Floats, names: Sequence[str], obstacles: Floats | None = None, leaders: bool = False
    ) -> None:
        super().__init__()
        self._points, self._least_gap = points, _GAPS[1] if leaders else 0
        self._boxes = as_boxes(points) if obstacles is None else np.vstack([as_boxes(points), as_boxes(obstacles)])
        self._texts = [
            ax.annotate(
                name,
                tuple(point),
                xytext=(0, 0),
                textcoords="offset points",
                annotation_clip=False,
                ha="center",
                va="center",
                fontsize="small",
                color=INK,
                zorder=6,
                in_layout=False,
                **LITERAL,
            )
            for point, name in zip(points, names, strict=True)
        ]
        for text in self._texts:
            text.set_bbox({"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.7, "linewidth": 0})
        self.set(zorder=2.5, in_layout=False)
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        unit = renderer.points_to_pixels(1)

        def on_panel(data: Floats) -> Floats:
            return (ax.transData.transform(data.reshape(-1, 2)) - ax.bbox.p0) / unit

        points = on_panel(self._points)
        room = _Room(ax.bbox.size / unit, on_panel(self._boxes).reshape(-1, 2, 2), points)
        legends = [(ax.legend_.get_window_extent(renderer).get_points() - ax.bbox.p0) / unit] if ax.legend_ else []
        for text in self._texts:
            text.set_visible(True)
        halves = [text.get_window_extent(renderer).size / unit / 2 + _PADDING for text in self._texts]
        for text, point, place in zip(self._texts, points, room.arrange(halves, legends, self._least_gap), strict=True):
            if place is None:
                text.set_visible(False)
                continue
            end, middle = place
            text.xyann = tuple(middle - point)
            # A leader as short as the first gap would read as a minus sign.
            if np.hypot(*(end - point)) > _GAPS[:2].mean():
                x, y = np.transpose(np.array([point, end]) * unit + ax.bbox.p0)
                Line2D(x, y, transform=IdentityTransform(), color="0.3", linewidth=0.5).draw(renderer)


def as_boxes(obstacles: Floats) -> Floats:
    """Make points, (count, 2), into boxes of no size, (count, 4). Those with a NaN are dropped."""
    boxes = np.tile(obstacles, 2) if obstacles.shape[1] == 2 else obstacles
    return boxes[~np.isnan(boxes).any(axis=1)]


class _Room:
    """What is free in a panel, in points from its lower left corner. `boxes` is (count, 2 corners, 2)."""

    def __init__(self, size: Floats, boxes: Floats, named: Floats) -> None:
        self._size, self._named = size, named
        self._names: list[Floats] = []
        self._leaders: list[Floats] = []
        low, high = boxes.min(axis=1) - _MARKER_RADIUS, boxes.max(axis=1) + _MARKER_RADIUS
        seen = ((high >= 0) & (low <= size)).all(axis=1)
        first, last = self._pixel(low[seen]), self._pixel(high[seen])
        self._drawn = coverage(first, last, self._pixel(size) + 1) > 0
        self._drawn_before = np.pad(self._drawn.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def _pixel(self, points: Floats) -> np.ndarray:
        return np.clip(points, 0, self._size).astype(np.intp)

    def _is_free(self, low: Floats, high: Floats) -> Mask:
        (left, bottom), (right, top) = self._pixel(low).T, self._pixel(high).T + 1
        sums = self._drawn_before
        is_blank = sums[right, top] - sums[left, top] - sums[right, bottom] + sums[left, bottom] == 0
        return is_blank & ((low >= 0) & (high <= self._size)).all(axis=1)

    def arrange(self, halves: list[Floats], taken: list[Floats], least_gap: float) -> list[Place | None]:
        """Place as many names as can be, the first ones above all. `halves` are half their sizes."""
        in_view = np.all((self._named >= -1) & (self._named <= self._size + 1), axis=1)
        worth = in_view / np.arange(1, len(halves) + 1)
        attempts = []
        for gap in (least_gap, *_FARTHER_GAPS):
            self._names, self._leaders = list(taken), []
            wishes = zip(self._named, halves, in_view, strict=True)
            places = [self._take(point, half, gap) if is_seen else None for point, half, is_seen in wishes]
            attempts.append((worth @ [place is None for place in places], places))
            if not attempts[-1][0]:
                break
        return min(attempts, key=lambda attempt: attempt[0])[1]

    def _take(self, point: Floats, half: Floats, least_gap: float) -> Place | None:
        ends, middles, costs = _candidates(point, half)
        costs[costs < least_gap] += 2 * least_gap
        free = self._is_free(middles - half, middles + half)
        ends, middles, costs = ends[free], middles[free], costs[free]
        low, high = middles - half, middles + half
        x, y = np.moveaxis(self._pixel(point + _ALONG * (ends - point)), -1, 0)
        costs += _RUNNING_OVER * self._drawn[x, y].mean(axis=0) * np.hypot(*(ends - point).T)
        for name in self._names:
            costs[((high > name[0]) & (low < name[1])).all(axis=1) | _cuts(point, ends, *name)] = np.inf
        for start, end in self._leaders:
            costs[_cuts(start, end, low, high)] = np.inf
            costs += _CROSSING_A_LEADER * (_parts(point, ends, start, end) & _parts(start, end, point, ends))
        for other in self._named[np.abs(self._named - point).max(axis=1) > _MARKER_RADIUS]:
            costs += _PASSING_A_NAMED_POINT * _cuts(point, ends, other - _MARKER_RADIUS, other + _MARKER_RADIUS)
        if not np.isfinite(costs).any():
            return None
        best = np.argmin(costs)
        self._names.append(np.array([low[best], high[best]]))
        self._leaders.append(np.array([point, ends[best]]))
        return ends[best], middles[best]


def _candidates(point: Floats, half: Floats) -> tuple[Floats, Floats, Floats]:
    """Give places on rings about a point: where the leader ends, the label's middle, and the cost."""
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    to_edge = directions / np.abs(directions).max(axis=1, keepdims=True)
    ends = point + _GAPS[:, None, None] * directions
    costs = _GAPS[:, None] + np.linspace(0, 3, len(_ANGLES))
    return ends.reshape(-1, 2), (ends + to_edge * half).reshape(-1, 2), costs.ravel()


def _cuts(start: Floats, end: Floats, low: Floats, high: Floats) -> Mask:
    """Tell which segments pass through which boxes. Each argument is one point, (2,), or several, (count, 2)."""
    step = np.where(end == start, 1e-9, end - start)
    to_low, to_high = (low - start) / step, (high - start) / step
    enters, leaves = np.minimum(to_low, to_high).max(axis=-1), np.maximum(to_low, to_high).min(axis=-1)
    return np.maximum(enters, 0) < np.minimum(leaves, 1)


def _parts(start: Floats, end: Floats, first: Floats, second: Floats) -> Mask:
    """Tell whether the line through `start` and `end` runs between two points."""

    def side(point: Floats) -> Floats:
        along, to_point = end - start, point - start
        return along[..., 0] * to_point[..., 1] - along[..., 1] * to_point[..., 0]

    return side(first) * side(second) < 0
