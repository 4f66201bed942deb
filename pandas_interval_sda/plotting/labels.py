"""Names beside points, placed so that none overlaps another.

This module subclasses Matplotlib's artist, so it is imported only once a plot is being drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform

from .._typing import Floats, Mask
from .canvas import INK, LITERAL

# Lengths are in points, and so are costs: what a label would rather travel than do the thing named.
_GAPS = np.array([3.5, 12, 18, 27, 38, 52, 70, 95, 130])
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])
_PADDING = 1.5
_MARKER_RADIUS = 2.4
_COVERING_A_POINT = 12
_COVERING_A_NAMED_POINT = 150
_CROSSING_A_LABEL = 100
_MOST_OBSTACLES = 1500
_ALONG = np.linspace(0.1, 1, 24)[:, None]


class Labels(Artist):
    """Moves the names each time that the figure is drawn, so they fit any size, scale or zoom.

    The first names get the best places. One for which the panel has no room is hidden.
    """

    def __init__(self, ax: Axes, points: Floats, names: Sequence[str], obstacles: Floats | None = None) -> None:
        super().__init__()
        others = np.empty((0, 2)) if obstacles is None else obstacles
        self._points, self._obstacles = points, others[:: 1 + len(others) // _MOST_OBSTACLES]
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
        frame = ax.bbox.get_points() / unit
        points = ax.transData.transform(self._points) / unit
        obstacles = ax.transData.transform(self._obstacles) / unit
        taken = [ax.legend_.get_window_extent(renderer).get_points() / unit] if ax.legend_ else []
        leaders = np.empty((0, 2))
        for text, point in zip(self._texts, points, strict=True):
            text.set_visible(True)
            half = text.get_window_extent(renderer).size / unit / 2 + _PADDING
            ends, middles, costs = _candidates(point, half)
            costs += _COVERING_A_POINT * np.sqrt(_covers(middles, half + _MARKER_RADIUS / 2, obstacles).sum(axis=1))
            costs += _COVERING_A_NAMED_POINT * _covers(middles, half + _MARKER_RADIUS, points).sum(axis=1)
            costs += _CROSSING_A_LABEL * _covers(middles, half, leaders).any(axis=1)
            costs[((middles - half < frame[0]) | (middles + half > frame[1])).any(axis=1)] = np.inf
            paths = point + _ALONG * (ends - point)[:, None]
            for low, high in taken:
                costs[((middles + half > low) & (middles - half < high)).all(axis=1)] = np.inf
                costs += _CROSSING_A_LABEL * ((paths > low) & (paths < high)).all(axis=2).any(axis=1)
            best = int(np.argmin(costs))
            if np.isinf(costs[best]) or (point < frame[0] - 1).any() or (point > frame[1] + 1).any():
                text.set_visible(False)
                continue
            text.xyann = tuple(middles[best] - point)
            taken.append(np.array([middles[best] - half, middles[best] + half]))
            leaders = np.vstack([leaders, paths[best]])
            # A leader as short as the first gap would read as a minus sign.
            if best >= len(_ANGLES):
                x, y = np.transpose([point, ends[best]]) * unit
                Line2D(x, y, transform=IdentityTransform(), color="0.3", linewidth=0.5).draw(renderer)


def _candidates(point: Floats, half: Floats) -> tuple[Floats, Floats, Floats]:
    """Give places on rings about a point: where the leader ends, the label's middle, and the cost."""
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    to_edge = directions / np.abs(directions).max(axis=1, keepdims=True)
    ends = point + _GAPS[:, None, None] * directions
    costs = _GAPS[:, None] + np.linspace(0, 3, len(_ANGLES))
    return ends.reshape(-1, 2), (ends + to_edge * half).reshape(-1, 2), costs.ravel()


def _covers(middles: Floats, half: Floats, points: Floats) -> Mask:
    return (np.abs(middles[:, :1] - points[:, 0]) < half[0]) & (np.abs(middles[:, 1:] - points[:, 1]) < half[1])
