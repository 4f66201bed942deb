"""The cell map of a cellwise fit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._messages import check_integer
from ...methods.cellmcd.findings import JudgedCells
from ..drawing.canvas import remark
from ..drawing.heatmaps import draw_heatmap, number_text
from ..drawing.selection import texts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A residual this large has the darkest color, so that one gross cell does not leave all the others pale.
_DARKEST = 10
# Residuals that earned no flag are tinted by this share of their size.
_FAINT = 0.25
_MOST_COLUMNS = 40


def draw_cell_map(found: JudgedCells, max_rows: Any, ax: Any) -> "Axes":
    """Show the worst rows and columns, in the table's order."""
    verdicts = found.verdicts
    worst = np.lexsort((-np.nan_to_num(found.scores), ~found.flagged))
    rows = np.sort(worst[: check_integer("max_rows", max_rows, 1)])
    columns = np.sort(np.argsort(-verdicts.flagged[rows].sum(axis=0), kind="stable")[:_MOST_COLUMNS])
    residuals = verdicts.residuals[np.ix_(rows, columns)]
    flagged = verdicts.flagged[np.ix_(rows, columns)]

    words = np.where(np.isnan(residuals), "–", "").astype(object)
    words[flagged] = [number_text(residual) for residual in residuals[flagged]]
    colors = np.clip(np.where(flagged, 1, _FAINT) * residuals / _DARKEST, -1, 1)
    names = texts(found.used.names[columns])
    title = "residual of a flagged cell; – is missing" if np.isnan(residuals).any() else "residual of a flagged cell"
    panel = draw_heatmap(colors, words.tolist(), texts(found.labels[rows]), names, title, ax, reach=_DARKEST)

    shown = {"rows": (len(rows), len(worst)), "columns": (len(columns), len(found.used.names))}
    if parts := [f"{count:,} of {total:,} {noun}" for noun, (count, total) in shown.items() if count < total]:
        remark(panel, f"the worst {' and '.join(parts)}")
    return panel
