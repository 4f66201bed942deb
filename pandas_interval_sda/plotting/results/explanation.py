"""Shapley values: bars for one row, a heatmap over the outliers, or a beeswarm of all the rows."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import show
from ..._typing import Floats, Integers
from ...errors import InvalidValueError
from ...methods.columns import label_texts, locate
from ...methods.imcd.findings import ScoredRows
from ...numerics.cells.model import PARTS
from ..drawing.canvas import BLUE, INK, LITERAL, RED, name_ticks, panels, placeholder, remark, text_size, wrap
from ..drawing.heatmaps import draw_heatmap, number_text
from ..drawing.selection import Marks, texts
from .beeswarm import draw_beeswarm

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def explain_outliers(found: ScoredRows, most_rows: int, most_columns: int, ax: Any) -> "Axes":
    flagged = found.ranked()
    if not len(flagged):
        [panel] = panels(ax, 1, (4, 1))
        panel.set_axis_off()
        placeholder(panel, "No row is flagged.")
        return panel
    shown = flagged[:most_rows]
    panel = _draw_table(found.shapley(shown), found.labels[shown], found.names, most_columns, ax)
    if len(shown) < len(flagged):
        remark(panel, f"the farthest {len(shown):,} of {len(flagged):,} outliers")
    return panel


def explain_row(found: ScoredRows, label: Any, parts: bool, most_columns: int, ax: Any) -> "Axes":
    position = locate(found.labels, label)
    if np.isnan(distance := found.scores[position]):
        raise InvalidValueError(f"Row {show(label)} has a missing cell, so it has no distance. Choose another row.")
    values = found.shapley([position])
    if parts:
        [split] = found.shapley([position], parts=True)
        values = np.vstack([values, np.where(np.isnan(values), np.nan, split)])
    [name] = label_texts(found.labels[[position]])
    title = f"{name}: d² = {number_text(distance)} (threshold {number_text(found.limits[position])})"
    return _draw_contributions(values, found.names, title, most_columns, ax)


def explain_all(found: ScoredRows, labels: Any, most_columns: int, ax: Any) -> "Axes":
    """Order the columns by their part in the outliers' distances; with no outlier, in those of all the rows."""
    marks, values = Marks.of(found, labels), found.shapley()
    weights = np.nansum(_relative(values[marks.outliers]) if len(marks.outliers) else values, axis=0)
    values, names = _add_up_others(values, texts(found.names), _weightiest(weights, most_columns))
    return draw_beeswarm(values, names, found.labels, marks, ax)


def _weightiest(weights: Floats, most: int) -> Integers:
    """Choose columns. One more is kept if it would be the only one left."""
    return np.argsort(-weights, kind="stable")[: most + (len(weights) == most + 1)]


def _add_up_others(values: Floats, names: list[str], kept: Integers) -> tuple[Floats, list[str]]:
    """Put the sum of the other columns after those kept, so that each line still adds up to d²."""
    shown = [names[column] for column in kept]
    if len(kept) == len(names):
        return values[:, kept], shown
    others = pd.DataFrame(np.delete(values, kept, axis=1)).sum(axis=1, min_count=1)
    return np.column_stack([values[:, kept], others]), [*shown, f"{len(names) - len(kept)} others"]


def _draw_table(values: Floats, index: pd.Index, columns: pd.Index, most_columns: int, ax: Any) -> "Axes":
    """Color each row on its own scale: on one scale for all, only the farthest row would show."""
    colors = _relative(values)
    kept = np.sort(_weightiest(np.nansum(np.abs(colors), axis=0), most_columns))
    values, names = _add_up_others(values, texts(columns), kept)
    # A sum over many columns would outshine them all, so it gets no color.
    colors = np.column_stack([colors[:, kept], np.full((len(values), len(names) - len(kept)), np.nan)])
    words = [["–" if np.isnan(value) else number_text(value) for value in line] for line in values]
    return draw_heatmap(colors, words, texts(index), names, "relative to row's largest", ax)


def _relative(values: Floats) -> Floats:
    infinite = np.isinf(values)
    values = np.where(infinite.any(axis=1, keepdims=True), infinite, values)
    return values / np.nanmax(np.abs(values), axis=1, keepdims=True)


def _draw_contributions(values: Floats, columns: pd.Index, title: str, most_columns: int, ax: Any) -> "Axes":
    """Draw one row's values, (1, columns), as bars. Any further lines are their `PARTS`.

    Those are written and not drawn: parts that cancel can be many times as large as any sum.
    """
    kept = _weightiest(np.abs(values[0]), most_columns)
    values, names = _add_up_others(values, texts(columns), kept[np.argsort(-values[0, kept], kind="stable")])
    places, has_parts = np.arange(len(names)), len(values) > 1
    length, height = text_size(names)
    title = wrap(title, 50)
    pitch = max(0.5 if has_parts else 0.3, 1.2 * height)
    [panel] = panels(ax, 1, (4.8 + length, 1 + text_size([title], "medium")[1] + pitch * len(names)))

    # An infinite bar is hatched, and runs past all the others.
    reach = 1.5 * (np.abs(values[0, np.isfinite(values[0])]).max(initial=0) or 1)
    sums = np.nan_to_num(values[0], posinf=reach)
    bars = panel.barh(places, sums, 0.45 if has_parts else 0.7, color=np.where(sums < 0, BLUE, RED), linewidth=0)
    for endless in np.flatnonzero(np.isinf(values[0])):
        bars[endless].set(hatch="//", edgecolor="white")
    for place, total in enumerate(values[0]):
        offset: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points"}
        panel.annotate(number_text(total), (max(sums[place], 0), place), va="center", fontsize="small", **offset)
        if has_parts and not np.isnan(total):
            terms = [f"{number_text(value)} {part}" for value, part in zip(values[1:, place], PARTS, strict=True)]
            text = " + ".join(terms).replace("+ −", "− ")
            panel.annotate(text, (0, place + 0.27), fontsize="x-small", color="0.3", va="top", **offset)

    left, right = sums.min(initial=0), sums.max(initial=0)
    if has_parts:
        # The words start at zero, and need half of the panel.
        right = max(right, -left)
    span = (right - left) or 1
    panel.axvline(0, color=INK, linewidth=0.8)
    name_ticks(panel.yaxis, places, names)
    panel.set(xlim=(left - 0.03 * span, right + 0.18 * span), ylim=(len(names) - 0.3, -0.6))
    panel.set_xlabel("contribution to d² (Shapley value)")
    panel.set_title(title, fontsize="medium", **LITERAL)
    return panel
