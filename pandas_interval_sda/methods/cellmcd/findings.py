"""Cells under a cellwise fit, whether fitted or new."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ...numerics.cellmcd.model import CellModel, CellVerdicts
from ..columns import IntervalColumns
from ..findings import Findings
from ..latents import with_fitted_latents
from ..reasons import Reason, written
from .reasons import explain


class CellFit(NamedTuple):
    """The `model` is that of the columns that are `used`. `left_out` says why the others are not."""

    model: CellModel
    used: Mask
    support_fraction: float
    level: float
    left_out: Sequence[str]


@dataclass(frozen=True, eq=False)
class JudgedCells(Findings):
    """A row is flagged if a cell of it is, and its score is its largest residual. `verdicts` cover the used columns."""

    noun, score_name = "row", "largest residual"

    fit: CellFit
    columns: IntervalColumns
    verdicts: CellVerdicts
    history: "JudgedCells | None" = None
    units: Mapping[Hashable, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update(
            labels=self.columns.index,
            names=self.columns.names,
            scores=np.fmax.reduce(np.abs(self.verdicts.residuals), axis=1),
            flagged=self.verdicts.flagged.any(axis=1),
        )

    @property
    def used(self) -> IntervalColumns:
        return self.columns.only(self.fit.used)

    def judge(self, new: Any) -> "JudgedCells":
        """Judge new rows, with the fit's latents in place of their batch's."""
        columns = self.columns.match(new, "The new frame")
        used = with_fitted_latents(columns.only(self.fit.used), self.fit.model.barycenter, self.used)
        return replace(self, columns=columns, verdicts=self.fit.model.judge(used.cells), history=self)

    def widened(self, values: np.ndarray, fill: Any) -> pd.DataFrame:
        """Label (rows, used columns), and fill the other columns."""
        table = np.full((len(self.labels), len(self.names)), fill)
        table[:, self.fit.used] = values
        return pd.DataFrame(table, index=self.labels.copy(), columns=self.names.copy())

    def ranked_cells(self) -> tuple[Integers, Integers]:
        """Give the rows and the used columns of the flagged cells, the farthest first."""
        rows, columns = np.nonzero(self.verdicts.flagged)
        order = np.argsort(-self._sizes[rows, columns], kind="stable")
        return rows[order], columns[order]

    def reasons(self, positions: Integers) -> list[Reason]:
        lines, columns = np.nonzero(self.verdicts.flagged[positions])
        order = np.lexsort((-self._sizes[positions[lines], columns], lines))
        return self.reasons_of_cells(positions[lines[order]], columns[order])

    def reasons_of_cells(self, rows: Integers, columns: Integers) -> list[Reason]:
        return explain(self.used, self.verdicts, rows, columns, self.units)

    def drivers(self, positions: Integers, columns: list[int]) -> Integers:
        sizes = self.widened(self._sizes, np.nan).to_numpy()[positions][:, columns]
        return np.where(np.isnan(sizes).all(axis=1), -1, np.nan_to_num(sizes, nan=-1).argmax(axis=1))

    def to_frame(self) -> pd.DataFrame:
        rows = pd.DataFrame({"is_outlier": self.flagged, "flagged_cells": self.verdicts.flagged.sum(axis=1)})
        cells = pd.DataFrame(self.verdicts.residuals, columns=[f"{written(name)}_residual" for name in self.used.names])
        return pd.concat([rows, cells], axis=1).set_axis(self.labels.copy())

    @property
    def _sizes(self) -> Floats:
        return np.abs(self.verdicts.residuals)
