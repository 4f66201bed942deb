"""A column's mean against the size of each group, in the band of what is typical at that size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Floats, Integers, Mask
from ...errors import OptionError
from ...methods.columns import label_texts
from ...methods.detect.judged import Judged
from ..drawing.canvas import BAND, BAND_EDGE, LITERAL, Key, band_symbol, grid, legend, returned, symbol, wrap
from ..drawing.dots import draw_dots, name_dots
from ..drawing.limits import cut_key, limits
from .statistics import Statistic, allowance, shifts_of

_STEPS, _LOG_RATIO = 20, 10
_SMALLEST_SHARE = 0.1
_MOST_STACKED, _JITTER, _LEAST_JITTERED = 20, 0.3, 5


class Funnel(NamedTuple):
    """The groups of one kind, most unusual first. `band` is (low, middle and high, `steps`).

    `own` has each group's band (low and high, groups), which also allows for how sure its expected value is.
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

    @classmethod
    def of(cls, found: Judged, code: int, column: int) -> "Funnel":
        """Take from each mean what the calendar and the context add to it, so that one band serves all."""
        statistic, parts = Statistic.of(found, column, code), []
        for view in dict.fromkeys([found.fitted, found]):
            members = view.ranked((view.codes == code) & (view.groups.cells.count[:, column] > 0))
            counts, shifts = view.groups.cells.count[members, column], shifts_of(view)[members, column]
            values = statistic.as_worded(view, members) - shifts / statistic.per_unit
            parts.append(pd.DataFrame(values[1:].T).assign(count=counts, shift=np.abs(shifts)))
        every = pd.concat(parts)
        least, most = (counts.min(), counts.max()) if len(counts) else (1, 10)
        edges = np.geomspace(max(min(least - 1, 0.9 * least), 1), max(most + 1, 1.1 * most), _STEPS)
        usual = every.groupby(np.searchsorted(edges, every["count"])).median()
        steps = np.union1d(edges[[0, -1]], usual["count"].clip(*edges[[0, -1]]))
        band = [np.interp(steps, usual["count"], usual[side]) if len(usual) else steps * np.nan for side in range(3)]
        title = statistic.title + f", adjusted for {allowance(found)}" * bool(every["shift"].any())
        kind = label_texts(found.detector.strata[[code]])[0] if found.detector.within else ""
        labels, flagged = found.labels[members], found.flagged[members]
        return cls(title, kind, labels, counts, values[0], flagged, values[[1, 3]], steps, np.array(band))


def choose_kinds(found: Judged, chosen: Any) -> Integers:
    """Give the codes of the chosen kinds; by default, of all that have a group, by their highest score."""
    known, within = found.detector.strata, found.detector.within
    if chosen is None:
        return pd.unique(found.codes[found.ranked(found.scored)]) if found.scored.any() else np.zeros(1, dtype=np.intp)
    if not within:
        raise OptionError("kinds= chooses among the values of within=, and this detection has none. Leave it out.")
    wanted = list(chosen) if pd.api.types.is_list_like(chosen) and not isinstance(chosen, tuple) else [chosen]
    if not wanted or (absent := [kind for kind in wanted if kind not in known]):
        problem = f"No fitted kind is {listing(absent, last='or')}" if wanted else "No kind is chosen"
        raise OptionError(f"{problem}. The values of {listing(within)} are {listing(known, 12)}.")
    return np.concatenate([np.atleast_1d(np.arange(len(known))[known.get_loc(kind)]) for kind in wanted])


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
