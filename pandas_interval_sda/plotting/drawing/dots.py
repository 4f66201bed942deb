"""Rows as dots, whose color tells how unusual they are, and their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from .canvas import GRAY, RED, REGULAR, Key, dot_style, symbol
from .limits import cut_value, mark_cuts
from .selection import GROUP_WORDS, Marks, texts


def draw_classes(panel: Any, x: Floats, y: Floats, marks: Marks, kinds: Sequence[tuple[str, Mask, str]]) -> Key:
    """Draw each of the `kinds` of row, which has a name and a color. A marker tells a row's class."""
    key: Key = [(symbol(group.marker, GRAY), group.name) for group in marks.classes if group.name is not None]
    for name, rows, color in kinds:
        for group in marks.classes:
            if (dots := rows & group.rows).any():
                panel.scatter(x[dots], y[dots], color=color, marker=group.marker, **dot_style(len(y), color != REGULAR))
        if rows.any():
            swatch = symbol("", color, linestyle="-", linewidth=5) if marks.has_classes else symbol("o", color)
            key.append((swatch, name))
    return key


def draw_dots(panel: Any, x: Floats, y: Floats, flagged: Mask, outside: Mask, crowding: int = 1) -> Key:
    """Draw within the panel's limits. A flagged group that is not `outside` its band is hollow."""
    low, high = panel.get_ylim()
    seen, key = (y >= low) & (y <= high), []
    for name, rows, color, fill in (
        (GROUP_WORDS.others, ~flagged, REGULAR, "full"),
        ("flagged, but typical here", flagged & ~outside, RED, "none"),
        (GROUP_WORDS.flagged, flagged & outside, RED, "full"),
    ):
        if (rows := rows & ~np.isnan(y)).any():
            style = dot_style(len(y) * (1 if color == RED else crowding), color == RED) | {"color": color}
            if fill == "none":
                style |= {"facecolors": "none", "linewidths": 0.7}
            panel.scatter(x[rows & seen], y[rows & seen], **style)
            mark_cuts(panel, "y", y[rows, None], x[rows], color)
            key.append((symbol("o", color, fillstyle=fill), name))
    return key


def name_dots(panel: Any, x: Floats, y: Floats, named: Integers, labels: pd.Index, leaders: bool = False) -> None:
    """Give the dots at `named` their `labels`, and their values too if they run off the scale."""
    from .labels import Labels

    if len(named):
        points = np.column_stack([x, np.clip(y, *panel.get_ylim())])
        words = [
            name if points[row, 1] == y[row] else f"{name} ({cut_value(y[row], 'at')})"
            for row, name in zip(named, texts(labels), strict=True)
        ]
        Labels(panel, points[named], words, points, leaders)
