"""Distances or scores: along the rows, or against the classical distances."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._messages import counted
from ..._typing import Floats
from ...methods.findings import Findings
from ...numerics.cutoffs.farness import ZERO_DISTANCE
from ..drawing.canvas import (
    BAND,
    INK,
    LITERAL,
    ORANGE,
    RED,
    REGULAR,
    Key,
    band_symbol,
    dot_style,
    legend,
    panels,
    remark,
    symbol,
)
from ..drawing.dots import draw_classes
from ..drawing.limits import fit_signed
from ..drawing.row_axis import RowAxis
from ..drawing.selection import Marks, index_title, texts
from .thresholds import Cutoff

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_ROWS = 40
# Where the largest distance is this many times the median, a linear scale flattens most of the rows.
_LOG_RATIO = 30


class Distances(NamedTuple):
    """What both plots show."""

    found: Findings
    marks: Marks
    log: bool | None = None
    cutoff: Cutoff | None = None
    mild: Cutoff | None = None


def draw_along_rows(distances: Distances, ax: Any) -> "Axes":
    rows = RowAxis.of(distances.found.labels, _MOST_NAMED_ROWS)
    width, height = rows.room()
    [panel] = panels(ax, 1, (max(6.6, width + 0.8), 3.5 + height))
    rows.along_x(panel, is_given=ax is not None)
    panel.set_xlabel(index_title(distances.found.labels), **LITERAL)
    key = _draw_points(panel, rows.positions, distances)
    legend([panel], key, ax is None, distances.marks.title)
    return panel


def draw_against_classical(distances: Distances, classical: Floats, cutoff: Cutoff, ax: Any) -> "Axes":
    [panel] = panels(ax, 1, (5.2, 4.4))
    log = _is_log(distances)
    known = classical[np.isfinite(classical)]
    spans_decade = bool(len(known) and known.max() > 10 * known.min())
    _scale(panel, "x", np.append(classical, cutoff.threshold), log and spans_decade)
    panel.set_xlabel("classical d²")
    key = _draw_points(panel, classical, distances, cutoff)
    legend([panel], key, ax is None, distances.marks.title)
    return panel


def _is_log(distances: Distances) -> bool:
    if distances.log is not None:
        return distances.log
    values = distances.found.scores
    values = values[np.isfinite(values) & (values > ZERO_DISTANCE)]
    return bool(len(values) and values.max() > _LOG_RATIO * np.median(values))


def _scale(panel: Any, axis: str, values: Floats, log: bool) -> float:
    """Fit an axis to the finite values, with room for labels, and give its upper end."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    values = values[np.isfinite(values)]
    positive = values[values > ZERO_DISTANCE]
    low, high = (positive.min(), positive.max()) if len(positive) else (1, 1)
    if not log:
        limits = (-0.02 * high, 1.12 * high)
    elif len(positive) < len(values):
        linear = 10 ** np.floor(np.log10(low))
        getattr(panel, f"set_{axis}scale")("symlog", linthresh=linear, linscale=0.4)
        limits = (-0.2 * linear, high * (10 * high / linear) ** 0.1)
    else:
        getattr(panel, f"set_{axis}scale")("log")
        margin = max(high / low, 2) ** 0.05
        limits = (low / margin, high * margin**2)
        ticks = getattr(panel, f"{axis}axis")
        if high / low < 1000:
            ticks.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ticks.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    panel.set(**{f"{axis}lim": limits})
    return float(limits[1])


def _draw_points(panel: Any, x: Floats, distances: Distances, upright: Cutoff | None = None) -> Key:
    """Color tells how far out a row is, and the marker its class. Infinity lies on the top edge."""
    from ..drawing.labels import Labels

    found, marks, values = distances.found, distances.marks, distances.found.scores
    # Behind new rows, a band holds the middle 90% of the fitted ones that are not flagged.
    earlier = found.fitted.scores[found.fitted.ordinary & found.is_new]
    usual = np.quantile(earlier, [0.05, 0.95]) if len(earlier) else earlier
    shown = np.concatenate([values, [line.threshold for line in (distances.cutoff, distances.mild) if line], usual])
    if (shown < -ZERO_DISTANCE).any():
        top = fit_signed(panel, "y", shown[np.isfinite(shown)], distances.log)
    else:
        top = _scale(panel, "y", shown, _is_log(distances))
    panel.set_ylabel(marks.words.score)
    x = np.minimum(x, panel.get_xlim()[1])
    present = ~np.isnan(x + values)
    infinite = np.isinf(values) & present
    y = np.where(infinite, top, values)
    flagged = found.flagged & present
    unusual = flagged | (distances.mild.exceeded & present if distances.mild else False)
    kinds = [
        (marks.words.others, ~unusual & present, REGULAR),
        ("mild outlier", unusual & ~flagged, ORANGE),
        (marks.words.flagged, flagged & ~infinite, RED),
    ]
    key = draw_classes(panel, x, y, marks, kinds)
    if infinite.any():
        panel.scatter(x[infinite], y[infinite], color=RED, marker="^", clip_on=False, **dot_style(len(y)) | {"s": 40})
        key.append((symbol("^", RED), "outlier, d² = ∞"))
        _name_top_infinity(panel)

    if len(usual):
        panel.axhspan(*usual, color=BAND, linewidth=0, zorder=0.4)
        key.append((band_symbol(), f"typical of fitted {found.noun}s"))

    points = np.column_stack([x, y])
    obstacles = [np.tile(points, 2)]
    lines = [(distances.cutoff, RED, "--"), (distances.mild, ORANGE, "-."), (upright, INK, ":")]
    for cutoff, color, _ in lines[:2]:
        if cutoff and cutoff.inside is not None:
            lines.append((Cutoff(cutoff.inside, f"{cutoff.name}, in the support"), color, ":"))
    for cutoff, color, dashes in lines:
        if cutoff and np.isinf(cutoff.threshold):
            key.append((symbol("", color), f"{cutoff.name}: ∞"))
        elif cutoff:
            draw = panel.axvline if cutoff is upright else panel.axhline
            line = draw(cutoff.threshold, color=color, linestyle=dashes, linewidth=1, zorder=4)
            key.append((line, cutoff.name))
            start, end = (line.get_transform() - panel.transAxes).transform(line.get_xydata())
            obstacles.append((panel.transAxes - panel.transData).transform([start, end]).reshape(1, 4))
    mild = np.flatnonzero(unusual & ~flagged)
    named = np.append(marks.outliers[present[marks.outliers]], mild[np.argsort(-values[mild])])[: marks.labels]
    if len(named):
        Labels(panel, points[named], texts(found.labels[named]), np.vstack(obstacles))
    if absent := int((~present).sum()):
        remark(panel, f"{counted(absent, found.noun)} {marks.words.lacking} not shown")
    return key


def _name_top_infinity(panel: Any) -> None:
    ticks = panel.get_yticks()
    heights = (panel.transData - panel.transAxes).transform(np.column_stack([np.ones(len(ticks)), ticks]))[:, 1]
    ticks = ticks[(heights >= 0) & (heights < 0.93)]
    panel.set_yticks([*ticks, panel.get_ylim()[1]], [*(f"{tick:g}" for tick in ticks), "∞"])
