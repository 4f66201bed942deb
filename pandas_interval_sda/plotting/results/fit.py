"""``fit.plot``."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._messages import check_integer
from ...errors import OptionError
from ...methods.imcd.result import IMCDResult
from ..drawing.bars import MOST_PANELS, Typical, draw_bars
from ..drawing.heatmaps import draw_correlation
from ..drawing.rectangles import MOST_PAIRED, draw_pairs, draw_scatter
from ..drawing.selection import Marks, choose
from .bands import band_of_rows
from .distances import Distances, draw_against_classical, draw_along_rows
from .explanation import explain_all, explain_outliers, explain_row
from .thresholds import classical_distances, cutoffs_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FitPlots:
    """The plots of an `IMCDResult`, ``fit.plot``. They need the extra ``plot``.

    Each returns its axes: one, or an array of them if there are several panels. These options recur.

    Other Parameters
    ----------------
    new : DataFrame, optional
        Other rows to draw in place of the fitted ones, judged as by `IMCDResult.predict`.
    by : Series, optional
        The rows' classes, aligned on the index; or the name of an index level, or of a column of `new`.
    labels : int or bool
        How many outliers to name, farthest first. True names up to 100. A name covers no point, bar or other
        name: one for which the panel has no room is left out.
    ax : Axes, optional
        Where to draw. By default, in a new figure whose size suits the data.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> ax = sda.datasets.make_intervals(50, 2).sda.imcd().plot.distances()
    """

    def __init__(self, fit: IMCDResult) -> None:
        self._fit, self._judge = fit, fit._rows.judge

    def distances(
        self,
        *,
        new: pd.DataFrame | pd.Series | None = None,
        mild: float | None = None,
        by: Any = None,
        labels: int = 10,
        log: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw each row's squared distance, and the threshold. An infinite distance lies on the top edge.

        Under ``cutoff="f"``, a dotted line gives the lower threshold of the rows in the support.

        Parameters
        ----------
        mild : float, optional
            A milder level of the fit's cutoff. The rows that only it flags are orange.
        new, by, labels, ax
            See `FitPlots`. The classes have different markers. Behind new rows, a band holds the middle 90% of
            the fitted ones that are not flagged.
        log : bool, optional
            Whether the scale is logarithmic. By default it is if a distance exceeds 30 times the median.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(50, 2, contamination=0.04).sda.imcd()
        >>> fit.plot.distances(mild=0.9, log=True).get_yscale()
        'log'
        """
        found = self._judge(new)
        return draw_along_rows(Distances(found, Marks.of(found, labels, by, new), log, *cutoffs_of(found, mild)), ax)

    __call__ = distances

    def distance_distance(
        self,
        *,
        new: pd.DataFrame | pd.Series | None = None,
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
        classical_cutoff : {"adjbox", "farness", "chi2", "f"}
            The rule for the classical distances. The default is the paper's.
        classical_level : float, optional
            By default, that rule's usual level.
        new, by, labels, ax
            See `FitPlots`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(50, 2, contamination=0.1).sda.imcd(level=0.9)
        >>> fit.plot.distance_distance(mild=0.8).get_xlabel()
        'classical d²'
        """
        found = self._judge(new)
        distances = Distances(found, Marks.of(found, labels, by, new), log, *cutoffs_of(found, mild))
        classical, cutoff = classical_distances(found, new, classical_cutoff, classical_level)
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

    def pairs(
        self, columns: Any = None, *, new: pd.DataFrame | pd.Series | None = None, by: Any = None, labels: int = 5
    ) -> np.ndarray:
        """Draw rectangles, with the outliers marked, below the diagonal, and robust correlations above it.

        Parameters
        ----------
        columns : list, optional
            By default, all; from 2 to 20.
        new, by, labels
            See `FitPlots`. The outliers are numbered in the panels, and named in the legend. They are marked
            as in `scatter`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> sda.datasets.make_intervals(50, 3).sda.imcd().plot.pairs(["x1", "x3"]).shape
        (2, 2)
        """
        found = self._judge(new)
        chosen, kept = choose(found.columns, columns, MOST_PAIRED)
        correlation = self._fit.correlation.iloc[kept, kept].to_numpy()
        return draw_pairs(chosen, correlation, Marks.of(found, labels, by, new))

    def scatter(
        self,
        x: Hashable,
        y: Hashable,
        *,
        new: pd.DataFrame | pd.Series | None = None,
        by: Any = None,
        labels: int = 5,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw two columns as rectangles, with the outliers marked.

        The farthest 8, and all that are named, are outlined. The others have a dot at their center.

        Parameters
        ----------
        x, y : label
        new, by, labels, ax
            See `FitPlots`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> ax = sda.datasets.make_intervals(50, 2).sda.imcd().plot.scatter("x1", "x2")
        """
        found = self._judge(new)
        return draw_scatter(choose(found.columns, [x, y])[0], Marks.of(found, labels, by, new), ax)

    def intervals(
        self,
        columns: Any = None,
        *,
        new: pd.DataFrame | pd.Series | None = None,
        by: Any = None,
        labels: int = 5,
        ax: Any = None,
    ) -> Any:
        """Draw the cells as bars, as ``df.sda.plot.intervals()`` does, with the outliers marked.

        An outlier is named in the panel of the column that adds most to its distance. The typical band runs from
        the 5% quantile of the lower bounds to the 95% quantile of the upper bounds, in the fitted rows that are
        not flagged.

        Parameters
        ----------
        columns : label or list, optional
            By default, all; at most 40.
        new, by, labels, ax
            See `FitPlots`. Give one Axes for each column.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> len(sda.datasets.make_intervals(50, 2).sda.imcd().plot.intervals())
        2
        """
        found = self._judge(new)
        chosen, kept = choose(found.columns, columns, MOST_PANELS)
        typical = Typical([band_of_rows(found, column) for column in kept], "typical")
        return draw_bars(chosen, Marks.of(found, labels, by, new, kept), False, ax, typical)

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
            Whether to write under each bar its center, range and cross parts, which add up to it.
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
        max_rows, max_columns = check_integer("max_rows", max_rows, 1), check_integer("max_columns", max_columns, 1)
        if label is not None:
            return explain_row(self._judge(new), label, parts, max_columns, ax)
        if parts:
            raise OptionError("parts=True splits the bars of one row. Pass its label, such as fit.outliers[0].")
        return explain_outliers(self._judge(new), max_rows, max_columns, ax)

    def beeswarm(
        self,
        *,
        new: pd.DataFrame | pd.Series | None = None,
        labels: int = 5,
        max_columns: int = 15,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw every row's Shapley values as dots, in one swarm for each column.

        The columns that count most in the outliers come first, and an outlier is named at its largest value. If
        some values are far larger than the rest, the scale is logarithmic away from zero.

        Parameters
        ----------
        new, labels, ax
            See `FitPlots`.
        max_columns : int, default 15
            The columns beyond this many are added up as one.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> fit = sda.datasets.make_intervals(100, 3, contamination=0.05).sda.imcd()
        >>> fit.plot.beeswarm().get_yticklabels()[0].get_text()
        'x1'
        """
        return explain_all(self._judge(new), labels, check_integer("max_columns", max_columns, 1), ax)
