"""Shapley values: bars for one row, or a heatmap over several."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import show
from .._typing import Floats, Integers
from ..errors import InvalidValueError
from ..methods.columns import label_texts, locate
from ..methods.imcd.result import IMCDResult
from ..numerics.cells.model import PARTS
from ..numerics.cutoffs.rules import farthest_first
from .canvas import (
    BLUE,
    INK,
    LITERAL,
    PALETTE,
    RED,
    Key,
    legend,
    name_ticks,
    panels,
    placeholder,
    remark,
    symbol,
    text_size,
    wrap,
)
from .heatmaps import draw_heatmap
from .selection import texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def explain_outliers(fit: IMCDResult, new: Any, most_rows: int, most_columns: int, ax: Any) -> "Axes":
    scores = fit.to_frame() if new is None else fit.predict(new)
    flagged = farthest_first(scores["squared_distances"].to_numpy(), fit.threshold)
    if not len(flagged):
        [panel] = panels(ax, 1, (4, 1))
        panel.set_axis_off()
        placeholder(panel, "No row is flagged.")
        return panel
    shown = flagged[:most_rows]
    panel = _draw_table(fit.explain(new).iloc[shown], most_columns, ax)
    if len(shown) < len(flagged):
        remark(panel, f"the farthest {len(shown):,} of {len(flagged):,} outliers")
    return panel


def explain_row(fit: IMCDResult, new: Any, label: Any, parts: bool, most_columns: int, ax: Any) -> "Axes":
    table = fit.explain(new, parts=parts)
    position = locate(table.index, label)
    values = table.iloc[position].to_numpy().reshape(-1, len(fit._columns.names))
    if np.isnan(values).any():
        raise InvalidValueError(f"Row {show(label)} has a missing cell, so it has no distance. Choose another row.")
    [name] = label_texts(table.index[[position]])
    title = f"{name}: d² = {_number(values.sum())} (threshold {_number(fit.threshold)})"
    return _draw_contributions(values, fit._columns.names, title, most_columns, ax)


def _number(value: float) -> str:
    """Write a distance, or a share of one, in a few characters."""
    if np.isinf(value):
        return "∞"
    if abs(value) >= 1e5:
        return f"{value:.1e}".replace("e+0", "e").replace("e+", "e").replace("-", "−")
    digits = 1 if abs(value) < 99.95 else 0
    return f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")


def _weightiest(weights: Floats, most: int) -> Integers:
    """Choose columns. One more is kept if it would be the only one left."""
    return np.argsort(-weights, kind="stable")[: most + (len(weights) == most + 1)]


def _add_up_others(values: Floats, names: list[str], kept: Integers) -> tuple[Floats, list[str]]:
    """Put the sum of the other columns after those kept, so that each line still adds up to d²."""
    shown = [names[column] for column in kept]
    if len(kept) == len(names):
        return values[:, kept], shown
    others = np.delete(values, kept, axis=1).sum(axis=1)
    return np.column_stack([values[:, kept], others]), [*shown, f"{len(names) - len(kept)} others"]


def _draw_table(table: pd.DataFrame, most_columns: int, ax: Any) -> "Axes":
    """Color each row on its own scale: on one scale for all, only the farthest row would show."""
    values = table.to_numpy()
    colors = _relative(values)
    kept = np.sort(_weightiest(np.abs(colors).sum(axis=0), most_columns))
    values, names = _add_up_others(values, texts(table.columns), kept)
    # A sum over many columns would outshine them all, so it gets no color.
    colors = np.column_stack([colors[:, kept], np.full((len(values), len(names) - len(kept)), np.nan)])
    words = [[_number(value) for value in line] for line in values]
    return draw_heatmap(colors, words, texts(table.index), names, "relative to row's largest", ax)


def _relative(values: Floats) -> Floats:
    infinite = np.isinf(values)
    values = np.where(infinite.any(axis=1, keepdims=True), infinite, values)
    return values / np.abs(values).max(axis=1, keepdims=True)


def _draw_contributions(values: Floats, columns: pd.Index, title: str, most_columns: int, ax: Any) -> "Axes":
    """Draw one row's values, which have one line in all or one line for each of the `PARTS`."""
    sums = values.sum(axis=0)
    kept = _weightiest(np.abs(sums), most_columns)
    values, names = _add_up_others(values, texts(columns), kept[np.argsort(-sums[kept], kind="stable")])
    totals, places = values.sum(axis=0), np.arange(len(names))
    length, height = text_size(names)
    title = wrap(title, 50)
    size = (4.8 + length, 1 + text_size([title], "medium")[1] + max(0.3, 1.2 * height) * len(names))
    [panel] = panels(ax, 1, size)

    # An infinite bar is hatched, and runs past all the others.
    reach = 1.5 * (np.where(np.isinf(values), 0, np.abs(values)).sum(axis=0).max() or 1)
    lengths = np.where(np.isinf(values), reach, values)
    right, left = np.zeros(len(names)), np.zeros(len(names))
    key: Key = []
    for line, part, color, exact in zip(lengths, PARTS, PALETTE, values, strict=False):
        colors = color if len(values) > 1 else np.where(line < 0, BLUE, RED)
        bars = panel.barh(places, line, 0.7, np.where(line < 0, left, right), color=colors, linewidth=0)
        for endless in np.flatnonzero(np.isinf(exact)):
            bars[endless].set(hatch="//", edgecolor="white")
        right, left = right + np.maximum(line, 0), left + np.minimum(line, 0)
        key.append((symbol("s", color), part))
    for place, total in enumerate(totals):
        offset: dict[str, Any] = {"xytext": (5, 0), "textcoords": "offset points"}
        text = f"sum {_number(total)}" if len(values) > 1 else _number(total)
        panel.annotate(text, (right[place], place), va="center", fontsize="small", **offset)
    if len(values) > 1:
        [dots] = panel.plot(np.where(np.isinf(totals), np.nan, totals), places, "D", color=INK, markersize=3.5)
        legend([panel], [*key, (dots, "sum")], ax is None)

    span = (right.max() - left.min()) or 1
    panel.axvline(0, color=INK, linewidth=0.8)
    name_ticks(panel.yaxis, places, names)
    panel.set(xlim=(left.min() - 0.03 * span, right.max() + 0.24 * span), ylim=(len(names) - 0.4, -0.6))
    panel.set_xlabel("contribution to d² (Shapley value)")
    panel.set_title(title, fontsize="medium", **LITERAL)
    return panel
