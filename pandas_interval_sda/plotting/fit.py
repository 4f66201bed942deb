"""``fit.plot``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import check_integer
from ..errors import OptionError
from ..methods.imcd.result import IMCDResult
from .bars import MOST_PANELS, draw_bars
from .distances import draw_against_classical, draw_along_rows
from .explanation import explain_outliers, explain_row
from .findings import classical_distances, distances_of, marks_of
from .heatmaps import draw_correlation
from .rectangles import MOST_PAIRED, draw_pairs, draw_scatter
from .selection import choose

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FitPlots:
    """The plots of an `IMCDResult`, ``fit.plot``. They need the extra ``plot``.

    Each returns its axes: one, or an array of them if there are several panels. These options recur.

    Other Parameters
    ----------------
    by : Series, optional
        The rows' classes, aligned on the index; or the name of an index level.
    labels : int or bool
        How many outliers to name, farthest first. True names up to 100. The names never overlap: one for
        which the panel has no room is left out.
    ax : Axes, optional
        Where to draw. By default, in a new figure whose size suits the data.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> ax = sda.datasets.make_intervals(50, 2).sda.imcd().plot.distances()
    """

    def __init__(self, fit: IMCDResult) -> None:
        self._fit = fit

    def distances(
        self,
        *,
        mild: float | None = None,
        by: Any = None,
        labels: int = 10,
        log: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw each row's squared distance, and the threshold. An infinite distance lies on the top edge.

        Parameters
        ----------
        mild : float, optional
            A milder level of the fit's cutoff. The rows that only it flags are orange.
        by, labels, ax
            See `FitPlots`. The classes have different markers.
        log : bool, optional
            Whether the scale is logarithmic. By default it is if a distance exceeds 30 times the median.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(50, 2, contamination=0.04).sda.imcd()
        >>> fit.plot.distances(mild=0.9, log=True).get_yscale()
        'log'
        """
        return draw_along_rows(distances_of(self._fit, mild, by, labels, log), ax)

    def distance_distance(
        self,
        *,
        mild: float | None = None,
        classical_cutoff: str = "adjbox",
        classical_level: float | None = None,
        by: Any = None,
        labels: int = 10,
        log: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the robust distances against the classical ones, with the cutoffs of both.

        The rows in the upper left are the outliers that the classical estimate misses. That estimate uses all
        the complete rows, and the fit's regularization if it has any.

        Parameters
        ----------
        mild, log
            As in `distances`.
        classical_cutoff : {"adjbox", "farness", "chi2"}
            The rule for the classical distances. The default is the paper's.
        classical_level : float, optional
            By default, that rule's usual level.
        by, labels, ax
            See `FitPlots`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(50, 2, contamination=0.1).sda.imcd(level=0.9)
        >>> fit.plot.distance_distance(mild=0.8).get_xlabel()
        'classical d²'
        """
        distances = distances_of(self._fit, mild, by, labels, log)
        classical, cutoff = classical_distances(self._fit, classical_cutoff, classical_level)
        return draw_against_classical(distances, classical, cutoff, ax)

    def correlation(self, columns: Any = None, *, annotate: bool | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the robust correlations as a heatmap.

        Parameters
        ----------
        columns : list, optional
            By default, all.
        annotate : bool, optional
            Whether to write the values. By default they are written for up to 20 columns.
        ax : Axes, optional

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ax = sda.datasets.make_intervals(50, 3, correlated=True).sda.imcd().plot.correlation()
        """
        _, kept = choose(self._fit._columns, columns)
        return draw_correlation(self._fit.correlation.iloc[kept, kept], "robust correlation", annotate, ax)

    def pairs(self, columns: Any = None, *, by: Any = None, labels: int = 5) -> np.ndarray:
        """Draw rectangles, with the outliers marked, below the diagonal, and robust correlations above it.

        Parameters
        ----------
        columns : list, optional
            By default, all; from 2 to 20.
        by, labels
            See `FitPlots`. The outliers are numbered in the panels, and named in the legend.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(50, 3).sda.imcd().plot.pairs(["x1", "x3"]).shape
        (2, 2)
        """
        chosen, kept = choose(self._fit._columns, columns, MOST_PAIRED)
        correlation = self._fit.correlation.iloc[kept, kept].to_numpy()
        return draw_pairs(chosen, correlation, marks_of(self._fit, by, labels))

    def scatter(self, x: Hashable, y: Hashable, *, by: Any = None, labels: int = 5, ax: "Axes | None" = None) -> "Axes":
        """Draw two columns as rectangles, with the outliers outlined: at most the farthest 100.

        Parameters
        ----------
        x, y : label
        by, labels, ax
            See `FitPlots`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ax = sda.datasets.make_intervals(50, 2).sda.imcd().plot.scatter("x1", "x2")
        """
        return draw_scatter(choose(self._fit._columns, [x, y])[0], marks_of(self._fit, by, labels), ax)

    def intervals(self, columns: Any = None, *, by: Any = None, labels: int = 5, ax: Any = None) -> Any:
        """Draw the cells as bars, as ``df.sda.plot.intervals()`` does, with the outliers marked.

        Parameters
        ----------
        columns : label or list, optional
            By default, all; at most 40.
        by, labels, ax
            See `FitPlots`. Give one Axes for each column.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> len(sda.datasets.make_intervals(50, 2).sda.imcd().plot.intervals())
        2
        """
        chosen, _ = choose(self._fit._columns, columns, MOST_PANELS)
        return draw_bars(chosen, marks_of(self._fit, by, labels), False, ax)

    def explanation(
        self,
        label: Any = None,
        *,
        parts: bool = False,
        new: pd.DataFrame | pd.Series | None = None,
        max_rows: int = 25,
        max_columns: int = 15,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the Shapley values of `IMCDResult.explain`: bars for one row, or a heatmap of the outliers.

        The heatmap's numbers are the values. Its colors compare each with the largest in its row.

        Parameters
        ----------
        label : hashable, optional
            The row to draw as bars.
        parts : bool, default False
            Whether to split the bars into their center, range and cross parts.
        new : DataFrame, optional
            Other rows to explain. The default is the fitted rows.
        max_rows : int, default 25
            The heatmap shows this many outliers, farthest first, and says if there are more.
        max_columns : int, default 15
            The columns beyond this many, which contribute least, are added up as one.
        ax : Axes, optional

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(50, 3, contamination=0.04).sda.imcd()
        >>> fit.plot.explanation(49, parts=True).get_yticklabels()[0].get_text()
        'x1'
        """
        max_rows, max_columns = (
            check_integer("max_rows", max_rows, 1),
            check_integer("max_columns", max_columns, 1),
        )
        if label is not None:
            return explain_row(self._fit, new, label, parts, max_columns, ax)
        if parts:
            raise OptionError("parts=True splits the bars of one row. Pass its label, such as fit.outliers[0].")
        return explain_outliers(self._fit, new, max_rows, max_columns, ax)
