"""An axis that shows the bulk of the values. One that would flatten the rest is cut off, and marked."""

from typing import Any

import numpy as np

from ..._typing import Floats, Mask
from ...methods.reasons import legible
from .canvas import INK, Key, symbol

Limits = tuple[float, float]

# The bulk leaves out so many values on each side, as long as their share lies between these two.
_LEFT_OUT, _SHARES = 20, (0.01, 0.05)
_LEAST_FOR_A_BULK = 10
# In widths of the bulk: a value beyond the first makes a cut, and values beyond the second are then cut off.
_FAR, _KEPT = 4, 1.5
# Where the largest value is this many times the usual one, a linear scale flattens the rest.
_LOG_RATIO = 30
# Matplotlib cannot draw an axis that comes near the largest float, which some files hold for "no data".
_FARTHEST = 1e302


@np.errstate(over="ignore")
def limits(values: Floats, margins: Limits = (0.05, 0.05), typical: Floats | None = None) -> Limits:
    """Fit an axis to values, (rows,), or to bounds, (rows, 2). All of `typical`, of any shape, is kept in view."""
    values = values[:, None] if values.ndim == 1 else values
    values = values[np.isfinite(values).all(axis=1)].clip(-_FARTHEST, _FARTHEST)
    bulk = np.empty(0) if typical is None else typical[np.isfinite(typical)].clip(-_FARTHEST, _FARTHEST)
    if len(values) >= _LEAST_FOR_A_BULK:
        tail = np.clip(_LEFT_OUT / len(values), *_SHARES)
        ends = np.quantile(values[:, 0], tail, method="higher"), np.quantile(values[:, -1], 1 - tail, method="lower")
        bulk = np.append(bulk, ends)
    shown = np.append(values, bulk)
    if not len(shown):
        return 0, 1
    if len(bulk) and (width := np.ptp(bulk)):
        for side in (1, -1):
            beyond = (side * shown - (side * bulk).max()) / width
            shown = shown[beyond <= _KEPT] if beyond.max() > _FAR else shown
    low, high = float(shown.min()), float(shown.max())
    span = (high - low) or abs(low) or 1
    return low - margins[0] * span, high + margins[1] * span


def is_cut(bounds: Floats, view: Limits) -> Mask:
    """Mark the bounds, (rows, 2), that lie out of view: the lower ones below it, and the upper ones above."""
    return np.column_stack([bounds[:, 0] < view[0], bounds[:, -1] > view[1]])


def mark_cuts(panel: Any, axis: str, bounds: Floats, across: Floats, color: str) -> None:
    """Put an arrowhead on the edge wherever bounds, (rows, 2), run off an axis. `across` is the other coordinate."""
    view = panel.get_xlim() if axis == "x" else panel.get_ylim()
    for cut, edge, marker in zip(is_cut(bounds, view).T, view, "<>" if axis == "x" else "v^", strict=True):
        if cut.any():
            points = (np.full(cut.sum(), edge), across[cut])
            x, y = points if axis == "x" else points[::-1]
            style = {"color": color, "markersize": 6, "markeredgecolor": "white", "markeredgewidth": 0.5}
            panel.plot(x, y, marker, clip_on=False, zorder=5, in_layout=False, gid="cut", **style)


def cut_value(value: float, word: str = "to") -> str:
    """Say where something ends that is cut off."""
    return f"{word} {legible(value, float(value) * 1.1)[0]}".replace(" -", " −")


def fit_signed(panel: Any, axis: str, values: Floats, log: bool | None) -> float:
    """Fit an axis to finite values of either sign, with room for names, and give its upper end.

    With `log` it is logarithmic away from zero; by default, if some values are far larger than the rest.
    """
    from matplotlib.ticker import FuncFormatter, NullLocator, SymmetricalLogLocator

    ticks, low, high = getattr(panel, f"{axis}axis"), values.min(initial=0), values.max(initial=1)
    usual = (np.quantile(np.abs(values), 0.75) if len(values) else 0) or high
    if max(high, -low) > _LOG_RATIO * usual if log is None else log:
        # Unlike "symlog", this scale has no kink, which would show as a bulge in the points.
        width = 10 ** np.round(np.log10(usual))
        getattr(panel, f"set_{axis}scale")("asinh", linear_width=width)
        decades = np.log10(max(high, -low) / width + 1)
        first = width * 10 ** np.floor(decades / 6)
        locator = SymmetricalLogLocator(linthresh=first, base=10, subs=(1, 3) if decades < 2.5 else (1,))
        locator.set_params(numticks=9)
        words = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−"))
        ticks.set(major_locator=locator, minor_locator=NullLocator(), major_formatter=words)
    scale = ticks.get_transform()
    start, end = scale.transform(np.array([low, high]))
    view = scale.inverted().transform(np.array([start - 0.03 * (end - start), end + 0.1 * (end - start)]))
    panel.set(**{f"{axis}lim": view})
    return float(view[1])


def cut_key(axes: Any) -> Key:
    """Give the legend's entry for arrowheads, if any panel has one."""
    has_cuts = any(line.get_gid() == "cut" for panel in axes for line in panel.lines)
    return [(symbol("^", INK), "runs off the scale")] if has_cuts else []
