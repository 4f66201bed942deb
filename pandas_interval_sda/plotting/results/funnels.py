"""A column's mean against the size of each group, in the band of what is typical at that size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ..drawing.canvas import (
    BAND,
    BAND_EDGE,
    LITERAL,
    RED,
    REGULAR,
    band_symbol,
    dot_style,
    grid,
    legend,
    returned,
    symbol,
    wrap,
)
from ..drawing.limits import cut_key, cut_value, limits, mark_cuts
from ..drawing.selection import GROUP_WORDS, texts

_LOG_RATIO = 10
_SMALLEST_SHARE = 0.1
_MOST_STACKED, _JITTER, _LEAST_JITTERED = 20, 0.3, 5


class Funnel(NamedTuple):
    """The groups of one kind, most unusual first. `band` is (low, middle and high, `steps`)."""

    column: str
    kind: str
    labels: pd.Index
    counts: Integers
    means: Floats
    flagged: Mask
    outside: Mask
    steps: Integers
    band: Floats


def draw_funnels(funnels: Sequence[Funnel], labels: int, ax: Any) -> Any:
    titles = [wrap(funnel.kind, 30) for funnel in funnels]
    axes = grid(ax, titles, (6.4, 3.8) if len(funnels) == 1 else (3.3, 2.3), 3)
    entries: dict[str, Any] = {}
    for panel, funnel in zip(axes, funnels, strict=True):
        entries |= _draw_funnel(panel, funnel, labels)
        panel.set_xlabel("values in the group")
        panel.set_ylabel(wrap(f"mean {funnel.column}", 44 if len(funnels) == 1 else 24), **LITERAL)
    key = [(handle, text) for text, handle in entries.items()]
    legend(axes, [*key, (band_symbol(), "typical of the size"), *cut_key(axes)], ax is None)
    return returned(axes)


def _draw_funnel(panel: Any, funnel: Funnel, labels: int) -> dict[str, Any]:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

    from ..drawing.labels import Labels

    steps, (low, middle, high) = funnel.steps, funnel.band
    panel.fill_between(steps, low, high, color=BAND, linewidth=0, zorder=0.4)
    panel.plot(steps, low, steps, high, color=BAND_EDGE, linewidth=0.7, zorder=3.5)
    panel.plot(steps, middle, color=BAND_EDGE, linewidth=0.7, linestyle="--", zorder=3.5)
    if (ratio := steps[-1] / steps[0]) > _LOG_RATIO:
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3) if ratio < 1000 else (1,)))
    else:
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    panel.xaxis.set(major_formatter=StrMethodFormatter("{x:,.0f}"), minor_locator=NullLocator())
    # The band's mouth, at the few smallest groups, may be so wide that it would flatten the rest.
    fewest = np.quantile(funnel.counts, _SMALLEST_SHARE, method="lower") if len(funnel.counts) else 0
    view = limits(funnel.means, (0.1, 0.12), funnel.band[:, steps >= fewest])
    panel.set_ylim(view)

    x, y = funnel.counts + _jitter(funnel.counts), funnel.means
    cut, unusual = (y < view[0]) | (y > view[1]), funnel.flagged & funnel.outside
    kinds = {
        GROUP_WORDS.others: (~funnel.flagged, REGULAR, "full"),
        "flagged, but typical here": (funnel.flagged & ~unusual, RED, "none"),
        GROUP_WORDS.flagged: (unusual, RED, "full"),
    }
    entries = {}
    for name, (rows, color, fill) in kinds.items():
        if rows.any():
            style = dot_style(len(y), color == RED) | {"color": color}
            if fill == "none":
                style |= {"facecolors": "none", "linewidths": 0.7}
            panel.scatter(x[rows & ~cut], y[rows & ~cut], **style)
            mark_cuts(panel, "y", y[rows, None], x[rows], color)
            entries[name] = symbol("o", color, fillstyle=fill)
    if len(named := np.flatnonzero(unusual)[:labels]):
        names = zip(named, texts(funnel.labels[named]), strict=True)
        points = np.column_stack([x, np.clip(y, *view)])
        words = [f"{name} ({cut_value(y[row], 'at')})" if cut[row] else name for row, name in names]
        Labels(panel, points[named], words, points)
    return entries


def _jitter(counts: Integers) -> Floats:
    """Spread sideways the groups that share a size with many others, as hours or days do.

    The smallest stay in place, since the band changes too fast there.
    """
    _, size_of, shared_by = np.unique(counts, return_inverse=True, return_counts=True)
    is_stacked = (shared_by[size_of] > _MOST_STACKED) & (counts >= _LEAST_JITTERED)
    return is_stacked * np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(counts))
