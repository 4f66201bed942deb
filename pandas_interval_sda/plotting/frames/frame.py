"""``df.sda.plot`` and ``series.sda.plot``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import counted
from ...methods.columns import IntervalColumns
from ...numerics.cells.column import ranks
from ..drawing.bars import MOST_PANELS, draw_bars
from ..drawing.canvas import BLUE, remark
from ..drawing.heatmaps import draw_correlation
from ..drawing.rectangles import MOST_PAIRED, draw_pairs, draw_scatter
from ..drawing.selection import Marks, choose, classes
from .densities import draw_densities

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FramePlots:
    """The plots of a frame or a Series of intervals, ``df.sda.plot``. They need the extra ``plot``.

    Each returns its axes: one, or an array of them if there are several panels.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> ax = sda.datasets.make_intervals(20, 2)["x1"].sda.plot.intervals()
    """

    def __init__(self, data: pd.DataFrame | pd.Series) -> None:
        self._data = data

    def _choose(self, names: Any, most: int | None = None) -> IntervalColumns:
        columns = IntervalColumns.of(self._data)
        if self._data.ndim == 1 and self._data.name is None:
            columns = IntervalColumns(columns.cells, columns.index, pd.Index([""]))
        return choose(columns, names, most)[0]

    def _marks(self, by: Any) -> Marks:
        return Marks(*classes(by, self._data.index, self._data, BLUE))

    def intervals(self, columns: Any = None, *, by: Any = None, sort: bool = False, ax: Any = None) -> Any:
        """Draw each cell as a bar, in one panel for each column.

        Up to 120 rows run down the page, with their labels. Dates, or more rows, run across it. A cell with
        no range is a dot, and a missing cell is a cross at the panel's edge. A bar so far out that it would
        flatten the others is cut off at an arrowhead, with its value.

        Parameters
        ----------
        columns : label or list, optional
            By default, all the interval columns; at most 40.
        by : label or Series, optional
            The classes to color by: a column, an index level, or a Series that is aligned on the index.
        sort : bool, default False
            Whether to order the rows by their centers in the first column drawn.
        ax : Axes or sequence of Axes, optional
            One for each column.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> data = sda.datasets.make_intervals(20, 2, contamination=0.1)
        >>> [ax.get_xlabel() for ax in data.sda.plot.intervals(by="is_outlier", sort=True)]
        ['x1', 'x2']
        """
        chosen, marks = self._choose(columns, MOST_PANELS), self._marks(by)
        if sort:
            order = np.argsort(ranks(chosen.cells[0]), kind="stable")
            chosen = chosen.take(order)
            marks = Marks([group._replace(rows=group.rows[order]) for group in marks.classes], marks.title)
        return draw_bars(chosen, marks, sort, ax)

    __call__ = intervals

    def scatter(self, x: Hashable, y: Hashable, *, by: Any = None, ax: "Axes | None" = None) -> "Axes":
        """Draw each row as the rectangle of its intervals in two columns.

        More than 500 rectangles of a class are drawn as shading, darker where more of them overlap.

        Parameters
        ----------
        x, y : label
        by, ax
            As in `intervals`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(20, 2).sda.plot.scatter("x1", "x2").get_ylabel()
        'x2'
        """
        return draw_scatter(self._choose([x, y]), self._marks(by), ax)

    def pairs(self, columns: Any = None, *, by: Any = None) -> np.ndarray:
        """Draw every two columns: rectangles below the diagonal, and symbolic correlations above it.

        Parameters
        ----------
        columns : list, optional
            By default, all the interval columns; from 2 to 20.
        by : label or Series, optional
            The classes to color by.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(20, 3).sda.plot.pairs().shape
        (3, 3)
        """
        chosen = self._choose(columns, MOST_PAIRED)
        return draw_pairs(chosen, chosen.to_frame().sda.corr().to_numpy(), self._marks(by))

    def latent(self, columns: Any = None, *, by: Any = None, ax: Any = None) -> Any:
        """Draw how the values lie between the bounds: the density of each column's latent.

        Where the cells' latents differ, the curve is the barycenter's, and a band holds the middle 80% of the
        densities of up to 200 evenly spaced cells. A point mass shows as a narrow peak. Histograms are drawn as
        steps, and up to 12 of them one by one, in the column's own units.

        Parameters
        ----------
        columns, ax
            As in `intervals`.
        by : label or Series, optional
            Classes, each of which gets its own barycenter's curve. The band is then left out.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(20, 2, latent="triangular").sda.plot.latent("x2").get_title()
        'x2'
        """
        return draw_densities(self._choose(columns, MOST_PANELS), self._marks(by), ax)

    def correlation(self, columns: Any = None, *, annotate: bool | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the symbolic correlations of the complete rows as a heatmap.

        Parameters
        ----------
        columns : list, optional
            By default, all the interval columns.
        annotate : bool, optional
            Whether to write the values. By default they are written for up to 20 columns.
        ax : Axes, optional

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ax = sda.datasets.make_intervals(20, 3, correlated=True).sda.plot.correlation()
        """
        chosen = self._choose(columns)
        panel = draw_correlation(chosen.to_frame().sda.corr(), "correlation", annotate, ax)
        if absent := int((~chosen.complete).sum()):
            remark(panel, f"{counted(absent, 'incomplete row')} left out")
        return panel
