"""What ``cellmcd()`` gives back."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import check_version
from ...numerics.cells import classical
from ..overview import SHOWN, Overview
from ..reasons import to_table
from ..results import Summarized
from . import state
from .findings import JudgedCells
from .overview import overview

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CellMCDResult(Summarized):
    """A robust estimate, and the single cells that do not fit their rows. It is immutable, and can be pickled.

    ``df.sda.cellmcd()`` makes one. A column that was left out is in none of the estimates, and has no flag, residual or
    expected cell.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> frame = sda.datasets.make_intervals(100, 3)
    >>> frame.loc[7, "x2"] += 20
    >>> frame.sda.cellmcd().outliers[:1].tolist()
    [(7, 'x2')]
    """

    _cells: JudgedCells

    def __init__(self, cells: JudgedCells) -> None:
        vars(self).update(_cells=cells)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_result, (state.VERSION, state.dump(self._cells))

    def _view(self, new: Any = None) -> JudgedCells:
        return self._cells

    def _overview(self, found: JudgedCells, most: int = SHOWN) -> Overview:
        return overview(found, most)

    @property
    def is_outlier(self) -> pd.DataFrame:
        """Marks the flagged cells, in the shape of the interval columns. A missing cell is not flagged."""
        return self._cells.widened(self._cells.verdicts.flagged, False)

    @property
    def outliers(self) -> pd.MultiIndex:
        """The (row, column) of each flagged cell, farthest first. A row with several keys is a tuple of them."""
        rows, columns = self._cells.ranked_cells()
        labels = self._cells.labels[rows].to_flat_index(), self._cells.used.names[columns].to_flat_index()
        return pd.MultiIndex.from_arrays(labels, names=["row", "column"])

    @property
    def residuals(self) -> pd.DataFrame:
        """How far each cell is from what is expected, in standard deviations; negative if its mean is lower."""
        return self._cells.widened(self._cells.verdicts.residuals, np.nan)

    @property
    def expected(self) -> pd.DataFrame:
        """Every cell as the kept others of its row predict it, the missing ones too, with the barycenter's latent."""
        found = self._cells
        predicted = iter(found.verdicts.expected)
        nothing = found.verdicts.expected[0].take(np.full(len(found.labels), -1))
        return replace(
            found.columns, cells=[next(predicted) if used else nothing for used in found.fit.used]
        ).to_frame()

    @property
    def barycenter(self) -> pd.Series:
        """One cell for each column."""
        return self._cells.used.cell_by_column(self._cells.fit.model.barycenter)

    @property
    def covariance(self) -> pd.DataFrame:
        """The symbolic covariance, without the cells that were left out."""
        model = self._cells.fit.model
        return self._cells.used.matrix(model.covariance * np.outer(model.scale, model.scale))

    @property
    def correlation(self) -> pd.DataFrame:
        """The covariance, scaled to a unit diagonal."""
        return self._cells.used.matrix(classical.correlation(self._cells.fit.model.covariance))

    def predict(self, new: pd.DataFrame | pd.Series) -> pd.DataFrame:
        """Give `is_outlier` for new rows, each on its own.

        Parameters
        ----------
        new : DataFrame
            Its interval columns are matched by name. Make them with the ``bounds`` and ``latent`` of the fitted rows.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3).sda.cellmcd()
        >>> new = sda.datasets.make_intervals(2, 3, random_state=1)
        >>> new.loc[1, "x3"] -= 20
        >>> fit.predict(new)
              x1     x2     x3
        0  False  False  False
        1  False  False   True
        """
        found = self._cells.judge(new)
        return found.widened(found.verdicts.flagged, False)

    def reasons(self) -> pd.DataFrame:
        """Quote each flagged cell beside the one that was expected, in the order of `outliers`.

        Returns
        -------
        DataFrame
            The table of ``IMCDResult.reasons``. ``typical_low`` and ``typical_high`` lie around the expected cell, as
            far as the middle 95% of the sound cells lie from theirs. The ``aspect`` is ``"relation"`` for a cell that
            is ordinary alone, and ``share`` is the cell's part of the squared residuals of its row's flagged cells.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> frame = sda.datasets.make_intervals(100, 3)
        >>> frame.loc[7, "x2"] += 20
        >>> frame.sda.cellmcd().reasons()["text"].iloc[0]
        'x2 is high: ..., where about ... is expected'
        """
        return to_table(self._cells.reasons_of_cells(*self._cells.ranked_cells()), self._cells.labels)

    def plot(self, *, max_rows: int = 40, ax: "Axes | None" = None) -> "Axes":
        """Draw the cell map: rows by columns, with each flagged cell colored by its residual, and the gaps marked.

        Parameters
        ----------
        max_rows : int, default 40
            Of a longer table, only so many rows are shown: those with the largest residuals.
        ax : Axes, optional
            By default, a new figure.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ax = sda.datasets.make_intervals(100, 3, contamination=0.05).sda.cellmcd().plot()
        """
        from ...plotting.results.cell_map import draw_cell_map

        return draw_cell_map(self._cells, max_rows, ax)


def restore_result(version: int, stored: dict[str, Any]) -> CellMCDResult:
    """Unpickle a result. Stored pickles name this function."""
    check_version(version, state.VERSION, "This pickled cellwise result")
    return CellMCDResult(state.load(stored))
