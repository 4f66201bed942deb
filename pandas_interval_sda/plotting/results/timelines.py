"""Periods over time: one series in its expected band, or the scores of many series in a lane each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats
from ..drawing.canvas import (
    BAND,
    BAND_EDGE,
    GRAY,
    INK,
    LITERAL,
    RED,
    REGULAR,
    Key,
    band_symbol,
    dot_style,
    legend,
    name_ticks,
    panels,
    returned,
    symbol,
    text_size,
    wrap,
)
from ..drawing.dots import draw_dots, name_dots
from ..drawing.limits import cut_key, fit_signed, limits
from ..drawing.row_axis import RowAxis
from ..drawing.selection import GROUP_WORDS

SCORE = "score"
_WIDTH, _LANE_HEIGHT = 8.0, 0.3
_NAMED = 5
# Dots along a line crowd each other as much as so many times more would in a cloud.
_CROWDING = 6
# Beyond this many periods, a line through them and a band's edges are a blur.
_MOST_JOINED = 800
_MOST_VECTOR_MARKS, _MOST_EDGED = 500, 50
_DENSE_BAND = {"edgecolor": "#C5DEC1", "linewidth": 1, "rasterized": True}
_ABSENT, _NEW = "#DADADA", "#FBF6E4"


class Track(NamedTuple):
    """Some periods of `step` days, in the order of time.

    `periods` has their ``time``, ``value``, ``low``, ``high`` and ``score``, marks those that are ``flagged``,
    ``absent`` and ``new``, and points with ``label`` into `labels`. Flagged neighbours in a ``series`` share a ``run``.
    Under the title `SCORE` there is no band.
    """

    periods: pd.DataFrame
    labels: pd.Index
    step: float
    title: str
    series: str = ""
    note: str = ""


def draw_timelines(tracks: Sequence[Track], ax: Any) -> Any:
    height = 3.2 if len(tracks) == 1 else 0.4 + 1.55 * len(tracks)
    axes = panels(ax, len(tracks), (_WIDTH, height), sharex=True)
    times, key = np.concatenate([track.periods["time"] for track in tracks]), []
    for panel, track in zip(axes, tracks, strict=True):
        length = int(10 * panel.bbox.width / panel.figure.dpi) + 10
        panel.set_title(wrap(track.series, length), loc="left", fontsize="medium", **LITERAL)
        key += draw_track(panel, track, times)
        _name_peaks(panel, track)
    _note(axes[-1], tracks[0].note)
    legend(axes, key + cut_key(axes), ax is None)
    return returned(axes)


def draw_track(panel: Any, track: Track, times: Floats, kept: Sequence[float] = ()) -> Key:
    """Draw on an axis that holds `times`. The values `kept` stay in view, however far out."""
    periods = track.periods[~track.periods["absent"]]
    x, y, low, high = periods[["time", "value", "low", "high"]].to_numpy(dtype=float).T
    key = _draw_time(panel, track, times)
    if track.title == SCORE:
        fit_signed(panel, "y", np.append(y[np.isfinite(y)], [-2, 3]), None)
    else:
        # The band of a few small or distant periods may be so wide that it would flatten the rest.
        usual = periods[["low", "high"]].quantile([0.05, 0.95]).to_numpy()
        panel.set_ylim(limits(y, (0.1, 0.12), np.append(usual, kept)))
        panel.locator_params(axis="y", nbins=5)
    bottom, top = panel.get_ylim()
    is_last = np.diff(x, append=np.inf) > 1.5 * track.step
    if not np.isnan(low).all():
        edges = x[:, None] + np.array([-0.5, 0.5, 0.5]) * track.step
        edges[is_last, 2] = np.nan
        style = {"edgecolor": BAND_EDGE, "linewidth": 0.4} if len(x) <= _MOST_JOINED else _DENSE_BAND
        band = np.repeat(np.clip([low, high], 2 * bottom - top, 2 * top - bottom), 3, axis=1)
        panel.fill_between(edges.ravel(), *band, facecolor=BAND, zorder=0.6, **style)
        key.append((band_symbol(), "expected"))
    if len(x) <= _MOST_JOINED:
        line = np.insert([x, np.clip(y, bottom, top)], np.flatnonzero(is_last) + 1, np.nan, axis=1)
        panel.plot(*line, color=REGULAR, linewidth=0.6, alpha=0.6)
    flagged = periods["flagged"].to_numpy()
    key += draw_dots(panel, x, y, flagged, ~((y >= low) & (y <= high)), _CROWDING)
    absent = track.periods.loc[track.periods["absent"], "time"].to_numpy()
    key += _mark_edge(panel, np.setdiff1d(x[np.isnan(y) & flagged], absent), "|", RED, "flagged, with no value")
    if len(absent):
        starts = np.flatnonzero(np.diff(absent, prepend=-np.inf) > 1.5 * track.step)
        first, last = absent[starts], absent[np.append(starts[1:], len(absent)) - 1]
        spans = np.column_stack([first - track.step / 2, last - first + track.step])
        # An edge keeps a short gap visible, but the edges of many would cover the panel.
        are_many = len(spans) > _MOST_EDGED
        style = {"color": _ABSENT, "linewidth": 0 if are_many else 0.6, "zorder": 0.5, "rasterized": are_many}
        panel.broken_barh(spans, (0, 1), transform=panel.get_xaxis_transform(), **style)
    panel.set_ylabel(wrap(track.title, 24), **LITERAL)
    return key + _mark_edge(panel, absent, "x", INK, "absent")


def _draw_time(panel: Any, track: Track, times: Floats) -> Key:
    """Set the axis of time, and tint the part of it that is new."""
    RowAxis("dates", times, track.step, np.empty(0), []).along_x(panel, is_given=True)
    new = track.periods.loc[track.periods["new"], "time"]
    if not len(new):
        return []
    start, end = new.min() - track.step / 2, new.max() + track.step / 2
    panel.axvspan(start, panel.get_xlim()[1] if end > times.max() else end, color=_NEW, linewidth=0, zorder=0.3)
    panel.axvline(start, color=GRAY, linewidth=0.7, linestyle="--", zorder=0.7)
    return [(symbol("s", _NEW, markersize=9, markeredgecolor=GRAY, markeredgewidth=0.6), "new")]


def _note(panel: Any, text: str) -> None:
    """Say what is not shown, below the panel: above it a series' name may need all the room."""
    panel.set_xlabel(text, loc="left", fontsize="x-small", color="0.35")


def _mark_edge(panel: Any, times: Floats, marker: str, color: str, name: str) -> Key:
    """Mark periods at the panel's foot, where they cannot be taken for values."""
    if not len(times):
        return []
    style = {"markersize": 5, "markeredgewidth": 1}
    place = {"transform": panel.get_xaxis_transform(), "rasterized": len(times) > _MOST_VECTOR_MARKS}
    panel.plot(times, np.full(len(times), 0.03), marker, color=color, scalex=False, scaley=False, **place, **style)
    return [(symbol(marker, color, **style), name)]


def peaks_of(periods: pd.DataFrame) -> pd.DataFrame:
    """Keep the most unusual period of each run, the highest first."""
    return periods.sort_values("score", ascending=False, kind="stable").drop_duplicates(["series", "new", "run"])


def _name_peaks(panel: Any, track: Track) -> None:
    """Name the most unusual period of each run, so that one event does not take all the names."""
    periods = track.periods.reset_index(drop=True)
    is_shown = (
        periods["flagged"] & periods["value"].notna() & ~periods["value"].between(periods["low"], periods["high"])
    )
    if periods["new"].any():
        is_shown &= periods["new"]
    peaks = peaks_of(periods[is_shown])[:_NAMED]
    x, y = periods[["time", "value"]].to_numpy(dtype=float).T
    labels = track.labels[peaks["label"].to_numpy()]
    if isinstance(labels, pd.DatetimeIndex) and track.step < 1 and (labels.second == 0).all():
        labels = labels.strftime("%Y-%m-%d %H:%M")
    name_dots(panel, x, y, peaks.index.to_numpy(), labels, leaders=True)


def lanes_in(ax: Any, most: int) -> int:
    """Give the number of lanes that a user's axes have room for."""
    if ax is None:
        return most
    [panel] = panels(ax, 1, (0, 0))
    return int(np.clip(panel.bbox.height / panel.figure.dpi / (1.2 * text_size([""])[1]), 2, most))


def draw_lanes(track: Track, names: list[str], ax: Any) -> Any:
    """Draw the scores of each period in its ``lane``, all on one scale. The lanes have these `names`."""
    [panel] = panels(ax, 1, (_WIDTH + text_size(names)[0], max(3.2, 0.9 + _LANE_HEIGHT * len(names))))
    periods = track.periods
    key = _draw_time(panel, track, periods["time"].to_numpy())
    heights = np.arcsinh(periods["score"].clip(0, 1e6) / 10)
    y = periods["lane"] + 0.3 - 0.55 * (heights / max(heights.max(), 0.3)).mask(periods["absent"], 0)
    for name, rows, marker, color in (
        (GROUP_WORDS.others, ~periods["flagged"] & ~periods["absent"], "o", REGULAR),
        (GROUP_WORDS.flagged, periods["flagged"], "o", RED),
        ("absent", periods["absent"], "x", INK),
    ):
        if rows.any():
            style = dot_style(_CROWDING * len(periods), color != REGULAR)
            style["linewidths"] = 0.9 * (marker == "x")
            panel.scatter(periods["time"][rows], y[rows], color=color, marker=marker, **style)
            key.append((symbol(marker, color), name))
    for lane in range(0, len(names), 2):
        panel.axhspan(lane - 0.5, lane + 0.5, color=INK, alpha=0.06, linewidth=0, zorder=0.5)
    name_ticks(panel.yaxis, range(len(names)), names)
    panel.tick_params(axis="y", length=0)
    panel.set(ylim=(max(len(names), 1) - 0.5, -0.5), ylabel=track.title)
    _note(panel, track.note)
    legend([panel], key, ax is None)
    return panel
