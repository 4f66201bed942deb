"""One group against typical ones: its values from the lowest to the highest, or any single statistic."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._typing import Floats
from ..drawing.canvas import (
    BAND,
    BAND_EDGE,
    BLUE,
    GRAY,
    LITERAL,
    RED,
    REGULAR,
    Key,
    band_symbol,
    grid,
    legend,
    placeholder,
    returned,
    symbol,
    wrap,
)
from ..drawing.limits import cut_key, cut_value, is_cut, limits, mark_cuts
from .statistics import Statistic
from .timelines import Track, draw_track

_TITLE_LENGTH = 30
_LEVEL_NAMES = {0: "lowest", 0.5: "median", 1: "highest"}
# In steps between levels: from the last level to the mean, and the width of the mean's band.
_MEAN_GAP, _MEAN_WIDTH = 3.0, 1.0
_BINS, _LOG_RATIO = 30, 30


class Panel(NamedTuple):
    """One column of one group. `claim` says what is unusual about it, if anything. `draw` takes axes and a color."""

    title: str
    claim: str
    draw: Callable[[Any, str], Key]
    is_blank: bool = False


class QuantileCurves(NamedTuple):
    """`quantiles` is (levels,), `typical` (low, middle and high, levels), and `mean_band` (low and high,).

    A boolean column has no levels. `spread` is that and its band's ends, if it is a reason. `quoted` stays in view.
    """

    levels: Floats
    quantiles: Floats
    typical: Floats
    mean: float
    mean_band: Floats
    spread: Floats | None
    quoted: Floats


def draw_panels(shown: Sequence[Panel], title: str, flagged: bool, ax: Any) -> Any:
    titles = ["\n".join(wrap(line, _TITLE_LENGTH) for line in (one.title, one.claim) if line) for one in shown]
    axes, key = grid(ax, titles, (3.1, 1.9), 3), []
    for panel, one in zip(axes, shown, strict=True):
        color, name = (RED, "a reason for its flag") if flagged and one.claim else (BLUE, "this group")
        key += [(symbol("o", color, markersize=5), name), *one.draw(panel, color)]
    if ax is None:
        axes[0].figure.suptitle(wrap(title, 40 * min(len(axes), 3)), x=0.01, ha="left", **LITERAL)
    legend(axes, [*key, (band_symbol(), "typical for it"), *cut_key(axes)], ax is None)
    return returned(axes)


def draw_in_time(track: Track, line: int, panel: Any, color: str) -> Key:
    """Draw a statistic over the periods around the one at `line`."""
    own = track.periods.iloc[line]
    others = track._replace(periods=track.periods.assign(flagged=False))
    key = draw_track(panel, others, track.periods["time"].to_numpy(), own[["value", "low", "high"]].tolist())
    panel.axvline(own["time"], color=color, linewidth=0.5, linestyle=":")
    panel.plot(own["time"], own["value"], "o", color=color, markersize=6.5, zorder=4)
    panel.yaxis.label.set_fontsize("small")
    panel.xaxis.get_major_formatter().show_offset = False
    names = {"not flagged": "other periods", "absent": "absent", "new": "new"}
    return [(handle, names[name]) for handle, name in key if name in names]


def draw_among_groups(statistic: Statistic, others: Floats, own: Floats, panel: Any, color: str) -> Key:
    """Draw a statistic and its band's ends, `own`, on a histogram of the fitted groups."""
    from matplotlib.ticker import NullLocator, StrMethodFormatter

    others, value = others[np.isfinite(others)], own[0]
    every = np.append(others, own[np.isfinite(own)])
    if statistic.check == "size" and every.max() > _LOG_RATIO * every.min() > 0:
        view = every.min() / 1.3, every.max() * 1.3
        edges = np.geomspace(*view, _BINS + 1)
        panel.set_xscale("log")
        panel.xaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_locator=NullLocator())
    else:
        view = limits(others, (0.08, 0.08), own)
        edges = np.linspace(*view, _BINS + 1)
        panel.locator_params(axis="x", nbins=5)
    counts = np.histogram(np.clip(others, *view), edges)[0]
    top = max(counts.max(), 1)
    panel.stairs(counts, edges, fill=True, color=REGULAR, alpha=0.7, linewidth=0)
    if np.isfinite(own[1:]).all():
        panel.axvspan(*own[1:], facecolor=BAND, edgecolor=BAND_EDGE, linewidth=0.6, zorder=0.4)
    panel.plot([value, value], [0, 0.6 * top], "o-", color=color, markevery=[1], markersize=6.5, linewidth=1)
    panel.set(xlim=view, ylim=(0, 1.1 * top), yticks=[])
    panel.set_xlabel(wrap(statistic.title, _TITLE_LENGTH), fontsize="small", **LITERAL)
    panel.set_ylabel("groups", fontsize="small")
    return [(symbol("s", REGULAR, alpha=0.7, markersize=9), "the fitted groups")]


def draw_curves(profile: QuantileCurves, panel: Any, color: str) -> Key:
    if np.isnan(profile.mean):
        placeholder(panel, "no value", color=GRAY, fontsize="small")
        panel.set(xticks=[], yticks=[])
        return []
    # The levels are evenly spaced, which gives the tails the room that they need.
    steps = np.arange(len(profile.levels))
    at_mean = len(steps) - 1 + _MEAN_GAP
    ticks: dict[float, str] = {
        step: _LEVEL_NAMES[level] for step, level in enumerate(profile.levels) if level in _LEVEL_NAMES
    }
    ticks[at_mean], boxes = "mean", [(at_mean, profile.mean_band)]
    whisker: Floats = np.empty(0)
    if profile.spread is not None:
        with np.errstate(over="ignore"):
            whisker = profile.mean + np.outer([-1, 1], profile.spread)
        ticks[at_mean + _MEAN_GAP] = "spread"
        boxes += [(max(ticks), ends) for ends in whisker[:, 1:]]

    x, y = np.append(steps, at_mean), np.append(profile.quantiles, profile.mean)
    # The extremes of typical groups may run out of view. The group's own do only if they are very far.
    kept = np.concatenate([profile.typical[:, 1:-1].ravel(), profile.mean_band, profile.quantiles[2:-2], *whisker])
    kept = np.append(kept, profile.quoted)
    view = limits(np.append(y, profile.typical[1]), (0.08, 0.08), kept if len(steps) else np.append(kept, y))
    panel.set(xlim=(-0.5 if len(steps) else at_mean - 3, max(ticks) + (0.9 if len(steps) else 3)), ylim=view)

    def seen(values: Floats) -> Floats:
        return np.clip(values, view[0] - 100 * (view[1] - view[0]), view[1] + 100 * (view[1] - view[0]))

    if len(steps):
        low, middle, high = seen(profile.typical)
        panel.fill_between(steps, low, high, facecolor=BAND, edgecolor=BAND_EDGE, linewidth=0.4)
        panel.plot(steps, middle, color=BAND_EDGE, linewidth=0.8, linestyle="--")
    for at, ends in boxes:
        sides = at + np.array([-0.5, 0.5]) * _MEAN_WIDTH
        panel.fill_between(sides, *seen(ends), facecolor=BAND, edgecolor=BAND_EDGE, linewidth=0.6)
    panel.plot(steps, seen(profile.quantiles), "o-", color=color, markersize=3.5, linewidth=1.4)
    panel.plot(at_mean, seen(y[-1]), "o", color=color, markersize=5)
    if len(whisker):
        panel.plot([max(ticks)] * 2, seen(whisker[:, 0]), "_-", color=color, markeredgewidth=1.4, linewidth=1.4)
    mark_cuts(panel, "y", y[:, None], x, color)
    for side, cut in enumerate(is_cut(y[:, None], view).T):
        if cut.any():
            text, align = cut_value((y.min(), y.max())[side]), ("bottom", "top")[side]
            place = {"xytext": ((6, -6)[side], 0), "textcoords": "offset points", "ha": ("left", "right")[side]}
            across = x[:-1][cut[:-1]] if cut[:-1].any() else x[-1:]
            panel.annotate(text, (across[(-1, 0)[side]], view[side]), va=align, fontsize="small", **place)
    panel.set_xticks(list(ticks), list(ticks.values()), fontsize="x-small" if len(whisker) else "small")
    panel.locator_params(axis="y", nbins=5)
    return []
