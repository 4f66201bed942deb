"""A column's mean against the size of each group, in the band of what is typical at that size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ..drawing.canvas import BAND, BAND_EDGE, LITERAL, Key, band_symbol, grid, legend, returned, symbol, wrap
from ..drawing.dots import draw_dots, name_dots
from ..drawing.limits import cut_key, limits

_LOG_RATIO = 10
_SMALLEST_SHARE = 0.1
_MOST_STACKED, _JITTER, _LEAST_JITTERED = 20, 0.3, 5


class Funnel(NamedTuple):
    """The groups of one kind, most unusual first. `band` is (low, middle and high, `steps`).

    `own` has each group's band (low and high, groups), which also allows for how widely its values vary.
    """

    title: str
    kind: str
    labels: pd.Index
    counts: Integers
    means: Floats
    flagged: Mask
    own: Floats
    steps: Floats
    band: Floats


def draw_funnels(funnels: Sequence[Funnel], labels: int, ax: Any) -> Any:
    titles = [wrap(funnel.kind, 30) for funnel in funnels]
    axes = grid(ax, titles, (6.4, 3.8) if len(funnels) == 1 else (3.3, 2.3), 3)
    key: Key = []
    for panel, funnel in zip(axes, funnels, strict=True):
        key += _draw_funnel(panel, funnel, labels)
        panel.set_xlabel("values in the group")
        panel.set_ylabel(wrap(funnel.title, 44 if len(funnels) == 1 else 24), **LITERAL)
    legend(axes, [*key, (band_symbol(), "typical of the size"), *cut_key(axes)], ax is None)
    return returned(axes)


def _draw_funnel(panel: Any, funnel: Funnel, labels: int) -> Key:
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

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
    outside = (y < funnel.own[0]) | (y > funnel.own[1])
    key = draw_dots(panel, x, y, funnel.flagged, outside)
    if len(named := np.flatnonzero(funnel.flagged & outside)[:labels]):
        panel.vlines(x[named], *np.clip(funnel.own[:, named], *view), BAND_EDGE, linewidth=1.6, zorder=3.6)
        key.append((symbol("|", BAND_EDGE, markersize=9, markeredgewidth=1.6), "typical for a named group"))
    name_dots(panel, x, y, named, funnel.labels[named])
    return key


def _jitter(counts: Integers) -> Floats:
    """Spread sideways the groups that share a size with many others, as hours or days do.

    The smallest stay in place, since the band changes too fast there.
    """
    _, size_of, shared_by = np.unique(counts, return_inverse=True, return_counts=True)
    is_stacked = (shared_by[size_of] > _MOST_STACKED) & (counts >= _LEAST_JITTERED)
    return is_stacked * np.random.default_rng(0).uniform(-_JITTER, _JITTER, len(counts))
