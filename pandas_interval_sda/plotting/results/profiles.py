"""One group's values, from the lowest to the highest, against those of typical groups."""

from collections.abc import Sequence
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
    band_symbol,
    grid,
    legend,
    placeholder,
    returned,
    symbol,
    wrap,
)
from ..drawing.limits import cut_key, cut_value, is_cut, limits, mark_cuts

_TITLE_LENGTH = 30
_LEVEL_NAMES = {0: "lowest", 0.5: "median", 1: "highest"}
# In steps between levels: from the last level to the mean, and the width of the mean's band.
_MEAN_GAP, _MEAN_WIDTH = 3.0, 1.0


class QuantileCurves(NamedTuple):
    """One column of one group. `claim` says what is unusual about it, if anything.

    `quantiles` is (levels,), `typical` (low, middle and high, levels), and `mean_band` (low and high,). A boolean
    column has no levels.
    """

    column: int
    title: str
    claim: str
    levels: Floats
    quantiles: Floats
    typical: Floats
    mean: float
    mean_band: Floats

    @property
    def remoteness(self) -> float:
        """How far the mean lies from the middle of its band, in widths of that; -1 if there is none."""
        gap, width = abs(self.mean - self.mean_band.mean()), np.ptp(self.mean_band)
        return -1 if np.isnan(gap) else gap / width if width else np.inf if gap else 0


def draw_profiles(profiles: Sequence[QuantileCurves], title: str, flagged: bool, ax: Any) -> Any:
    titles = ["\n".join(wrap(line, _TITLE_LENGTH) for line in (one.title, one.claim) if line) for one in profiles]
    axes = grid(ax, titles, (3.1, 1.9), 3)
    colors = [RED if flagged and profile.claim else BLUE for profile in profiles]
    for panel, profile, color in zip(axes, profiles, colors, strict=True):
        _draw_profile(panel, profile, color)
    if ax is None:
        axes[0].figure.suptitle(wrap(title, 40 * min(len(axes), 3)), x=0.01, ha="left", **LITERAL)
    names = {RED: "a reason for its flag", BLUE: "this group"}
    key = [(symbol("o", color, linestyle="-", markersize=4), names[color]) for color in dict.fromkeys(colors)]
    legend(axes, [*key, (band_symbol(), "typical of its size"), *cut_key(axes)], ax is None)
    return returned(axes)


def _draw_profile(panel: Any, profile: QuantileCurves, color: str) -> None:
    if np.isnan(profile.mean):
        placeholder(panel, "no value", color=GRAY, fontsize="small")
        panel.set(xticks=[], yticks=[])
        return
    # The levels are evenly spaced, which gives the tails the room that they need.
    steps = np.arange(len(profile.levels))
    at_mean = len(steps) - 1 + _MEAN_GAP
    if len(steps):
        low, middle, high = profile.typical
        panel.fill_between(steps, low, high, facecolor=BAND, edgecolor=BAND_EDGE, linewidth=0.4)
        panel.plot(steps, middle, color=BAND_EDGE, linewidth=0.8, linestyle="--")
    sides = at_mean + np.array([-0.5, 0.5]) * _MEAN_WIDTH
    panel.fill_between(sides, *profile.mean_band, facecolor=BAND, edgecolor=BAND_EDGE, linewidth=0.6)

    x, y = np.append(steps, at_mean), np.append(profile.quantiles, profile.mean)
    # The extremes of typical groups may run out of view. The group's own do only if they are very far.
    kept = np.concatenate([profile.typical[:, 1:-1].ravel(), profile.mean_band, profile.quantiles[2:-2]])
    view = limits(np.append(y, profile.typical[1]), (0.08, 0.08), kept if len(steps) else np.append(kept, y))
    reach = view[1] - view[0]
    seen = np.clip(y, view[0] - 100 * reach, view[1] + 100 * reach)
    panel.plot(steps, seen[:-1], "o-", color=color, markersize=3.5, linewidth=1.4)
    panel.plot(at_mean, seen[-1], "o", color=color, markersize=5)
    panel.set(xlim=(-0.5 if len(steps) else at_mean - 3, at_mean + (0.9 if len(steps) else 3)), ylim=view)
    mark_cuts(panel, "y", y[:, None], x, color)
    for side, cut in enumerate(is_cut(y[:, None], view).T):
        if cut.any():
            text, align = cut_value((y.min(), y.max())[side]), ("bottom", "top")[side]
            place = {"xytext": ((6, -6)[side], 0), "textcoords": "offset points", "ha": ("left", "right")[side]}
            across = x[:-1][cut[:-1]] if cut[:-1].any() else x[-1:]
            panel.annotate(text, (across[(-1, 0)[side]], view[side]), va=align, fontsize="small", **place)
    named = [step for step in steps if profile.levels[step] in _LEVEL_NAMES]
    panel.set_xticks([*named, at_mean], [*(_LEVEL_NAMES[profile.levels[step]] for step in named), "mean"])
    panel.locator_params(axis="y", nbins=5)
