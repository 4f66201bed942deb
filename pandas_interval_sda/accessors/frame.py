"""``df.sda`` and ``series.sda``."""

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import check_integer, generator
from .._typing import Floats
from ..methods import bounds, cell_values, distances, relations, statistics
from ..methods.cellmcd.fitting import fit_cells
from ..methods.cellmcd.result import CellMCDResult
from ..methods.columns import IntervalColumns, assemble
from ..methods.imcd import fitting, options
from ..methods.imcd.result import IMCDResult
from ..methods.monitor.monitor import Monitor, checked_options, learn
from ..numerics.cells import classical, values
from ..numerics.cells.column import Cells, barycenter

if TYPE_CHECKING:
    from ..plotting.frames.frame import FramePlots


class IntervalAccessor:
    """Statistics of the interval columns of a frame, or of one such column. Other columns are passed over.

    Where a frame gives one value for each column, a Series gives that value.

    Examples
    --------
    >>> import pandas as pd
    >>> import pandas_interval_sda as sda
    >>> days = pd.DataFrame({"temp": [(1, 7), (2, 12), (6, 10)], "wind": [(0, 4), (2, 4), (1, 9)]})
    >>> days = days.astype("symbolic_interval")
    >>> days.sda.center
       temp  wind
    0   4.0   2.0
    1   7.0   3.0
    2   8.0   5.0
    """

    def __init__(self, data: pd.DataFrame | pd.Series) -> None:
        self._data = data

    @property
    def _columns(self) -> IntervalColumns:
        # Read anew on each use: pandas 2 keeps one accessor for as long as the frame lives.
        return IntervalColumns.of(self._data)

    def _each_cell(self, function: Callable[[Cells], Any]) -> Any:
        columns = self._columns
        frame = assemble([function(column).copy() for column in columns.cells], columns.index, columns.names)
        return self._same_kind(frame)

    def _same_kind(self, frame: pd.DataFrame) -> Any:
        return frame.iloc[:, 0].rename(self._data.name) if self._data.ndim == 1 else frame

    def _each_column(self, series: pd.Series) -> Any:
        return series.iloc[0] if self._data.ndim == 1 else series

    @property
    def plot(self) -> "FramePlots":
        """The plots."""
        from ..plotting.frames.frame import FramePlots

        return FramePlots(self._data)

    @property
    def center(self) -> Any:
        """The centers, as floats in the same shape."""
        return self._each_cell(lambda column: column.center)

    @property
    def range(self) -> Any:
        """The upper bounds minus the lower bounds, as floats in the same shape."""
        return self._each_cell(lambda column: column.range)

    @property
    def lower(self) -> Any:
        """The lower bounds, as floats in the same shape."""
        return self._each_cell(lambda column: column.lower)

    @property
    def upper(self) -> Any:
        """The upper bounds, as floats in the same shape."""
        return self._each_cell(lambda column: column.upper)

    @property
    def count(self) -> Any:
        """How many raw values ``aggregate()`` saw for each cell, as ``Int64`` in the same shape; missing if unknown.

        Examples
        --------
        >>> import pandas as pd
        >>> temp = pd.Series([3.0, None, 8.0, 1.0, 4.0, 6.0])
        >>> temp.groupby(list("aaabbb")).sda.aggregate().sda.count.tolist()
        [2, 3]
        """
        return self._each_cell(lambda column: pd.arrays.IntegerArray(column.counts, column.counts == 0))

    def to_bounds(self) -> pd.DataFrame:
        """Replace each interval column ``x`` by plain ``x_lower`` and ``x_upper``, and keep the others.

        `from_bounds` reads them back. The latents are not part of the result.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.DataFrame({"temp": [(1, 7), (2, 12)]}, dtype="symbolic_interval").sda.to_bounds()
           temp_lower  temp_upper
        0         1.0         7.0
        1         2.0        12.0
        """
        return bounds.to_bounds(self._data)

    def map_bounds(self, func: Callable[[Floats], Any]) -> Any:
        """Apply a function to both bounds of every cell. The latents and the other columns are kept.

        That suits cells that are only bounds. To transform the values inside a cell too, use `map_values`.

        Parameters
        ----------
        func : callable
            An increasing function of an array, such as ``np.log``.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> pd.Series([(1, 100), (10, 1000)], dtype="symbolic_interval").sda.map_bounds(np.log10)
        0    [0, 2]
        1    [1, 3]
        dtype: symbolic_interval
        """
        return self._same_kind(bounds.map_cells(self._data, func, whole=False))

    def map_values(self, func: Callable[[Floats], Any]) -> Any:
        """Apply a function to all the values inside every cell. The counts and the other columns are kept.

        A histogram stays one, with its quantiles mapped exactly and more bins where the function bends. Any other
        latent becomes the cell's own, as under ``aggregate(latent="cell")``, or a histogram if 64 quantiles would
        not hold it. A linear function keeps the latents.

        Parameters
        ----------
        func : callable
            An increasing function of an array, such as ``np.log``, or of one number, such as ``math.log``.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> logs = pd.Series([(1, 100), (10, 1000)], dtype="symbolic_interval").sda.map_values(np.log10)
        >>> logs
        0    [0, 2] ~ empirical
        1    [1, 3] ~ empirical
        dtype: symbolic_interval
        >>> logs.sda.cell_mean().round(2).tolist()
        [1.59, 2.59]
        """
        return self._same_kind(bounds.map_cells(self._data, func, whole=True))

    def cell_mean(self) -> Any:
        """Give the mean of the values inside each cell, as floats in the same shape.

        Like `cell_std` and `cell_quantile`, it warns of cells that share the default latent of ``aggregate()``.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.Series(["[0, 8]", "[0, 8] ~ beta(1, 3)"], dtype="symbolic_interval").sda.cell_mean().tolist()
        [4.0, 2.0]
        """
        return cell_values.cell_statistic(self._data, values.means)

    def cell_std(self) -> Any:
        """Give the standard deviation of each cell's distribution, as floats in the same shape.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.Series([(0, 12), 5], dtype="symbolic_interval").sda.cell_std().round(2).tolist()
        [3.46, 0.0]
        """
        return cell_values.cell_statistic(self._data, values.deviations)

    def cell_quantile(self, q: float | Sequence[float]) -> Any:
        """Give a quantile of the values inside each cell, as floats in the same shape.

        Parameters
        ----------
        q : float or list of float
            From 0 to 1. Where it falls in a gap between a histogram's bins, the result is the gap's lower end. A list
            gives a column for each level, under each column's name.

        Examples
        --------
        >>> import pandas as pd
        >>> import pandas_interval_sda as sda
        >>> latency = pd.Series(sda.SymbolicInterval.from_quantiles([[2, 10, 80, 900]], [0, 0.5, 0.999, 1]))
        >>> latency.sda.cell_quantile(0.999).tolist()
        [80.0]
        """
        return cell_values.cell_quantile(self._data, q)

    def contains(self, x: Any) -> Any:
        """Tell whether a number lies within each cell's bounds, ends included, as nullable booleans.

        Parameters
        ----------
        x : float or array-like
            One number, or one for each row. A Series is paired with the rows by label.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.Series([(1, 7), (8, 12), None], dtype="symbolic_interval").sda.contains(7).tolist()
        [True, False, <NA>]
        """
        ends = relations.points(x, self._data.index)
        return self._each_cell(lambda column: relations.meets(column, *ends))

    def overlaps(self, other: Any) -> Any:
        """Tell whether each cell shares a point with another interval, ends included, as nullable booleans.

        Parameters
        ----------
        other : cell, (lower, upper) tuple, pd.Interval or a sequence of those
            One interval, or one for each row. A Series is paired with the rows by label.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.Series([(1, 7), (8, 12), None], dtype="symbolic_interval").sda.overlaps((0, 1)).tolist()
        [True, False, <NA>]
        """
        ends = relations.intervals(other, self._data.index)
        return self._each_cell(lambda column: relations.meets(column, *ends))

    def barycenter(self) -> Any:
        """Average each column's cells into one, passing over missing cells.

        The result has the mean center and the mean range. Its quantile function is the mean of the cells'.

        Examples
        --------
        >>> import pandas as pd
        >>> pd.Series([(1, 7), (2, 12)], dtype="symbolic_interval").sda.barycenter()
        [1.5, 9.5]
        """
        columns = self._columns
        return self._each_column(columns.cell_by_column([barycenter(column) for column in columns.cells]))

    def latent_mean(self) -> Any:
        """Give the mean of each column's latent (ψ); where cells differ, of the barycenter's.

        Examples
        --------
        >>> import pandas as pd
        >>> float(pd.Series(["[1, 7] ~ beta(1, 3)"], dtype="symbolic_interval").sda.latent_mean())
        -0.5
        """
        columns = self._columns
        return self._each_column(columns.by_column(classical.latent_means(columns.cells)))

    def latent_cross_moments(self) -> pd.DataFrame:
        """Give ∫ Q_j·Q_l dt for the latents of every two columns (𝔈_UU); where cells differ, the barycenter's.

        Examples
        --------
        >>> import pandas as pd
        >>> row = pd.DataFrame({"a": ["[0, 1]"], "b": ["[0, 1] ~ inverse_triangular"]})
        >>> row.astype("symbolic_interval").sda.latent_cross_moments()
                  a    b
        a  0.333333  0.4
        b  0.400000  0.5
        """
        columns = self._columns
        return columns.matrix(classical.latent_moments(columns.cells)[1])

    def cov(self, ddof: int = 1) -> pd.DataFrame:
        """Give the symbolic covariance of the complete rows.

        Parameters
        ----------
        ddof : int, default 1
            The divisor is the number of complete rows minus `ddof`.

        Examples
        --------
        >>> import pandas as pd
        >>> days = pd.DataFrame({"temp": [(1, 7), (3, 15)], "wind": [(0, 4), (4, 8)]})
        >>> days.astype("symbolic_interval").sda.cov()
              temp  wind
        temp  14.0  10.0
        wind  10.0   8.0
        """
        columns = self._columns
        return columns.matrix(classical.covariance(columns.complete_cells(), check_integer("ddof", ddof, 0)))

    def corr(self) -> pd.DataFrame:
        """Give the symbolic correlation of the complete rows; NaN for a constant column.

        Examples
        --------
        >>> import pandas as pd
        >>> days = pd.DataFrame({"temp": [(1, 7), (3, 15)], "wind": [(0, 4), (4, 8)]})
        >>> days.astype("symbolic_interval").sda.corr().round(2)
              temp  wind
        temp  1.00  0.94
        wind  0.94  1.00
        """
        columns = self._columns
        return columns.matrix(classical.correlation(classical.covariance(columns.complete_cells())))

    def var(self, ddof: int = 1) -> Any:
        """Give each column's symbolic variance, passing over its missing cells.

        Parameters
        ----------
        ddof : int, default 1
            The divisor is the number of cells minus `ddof`.

        Examples
        --------
        >>> import pandas as pd
        >>> round(float(pd.Series([(1, 7), (3, 15)], dtype="symbolic_interval").sda.var()), 6)
        14.0
        """
        columns, ddof = self._columns, check_integer("ddof", ddof, 0)
        return self._each_column(columns.by_column([statistics.variance(column, ddof) for column in columns.cells]))

    def describe(self) -> Any:
        """Summarize each column, passing over its missing cells.

        Returns
        -------
        DataFrame or Series
            The ``count`` of cells; the barycenter's ``center``, ``range`` and ``mean`` of microdata; the
            symbolic ``std``; the lowest bound (``min``) and the highest (``max``).

        Examples
        --------
        >>> import pandas as pd
        >>> pd.DataFrame({"temp": [(1, 7), (3, 15)]}, dtype="symbolic_interval").sda.describe().round(2).T
              count  center  range  mean   std  min   max
        temp    2.0     6.5    9.0   6.5  3.74  1.0  15.0
        """
        return self._same_kind(statistics.describe(self._columns))

    def mallows_distance(self, to: Any = None, *, squared: bool = False) -> pd.Series:
        """Give each row's Mallows (Wasserstein) distance; NaN for a row with a missing cell.

        Parameters
        ----------
        to : label, Series of cells or cell, optional
            What to measure from. The default is the barycenter of the complete rows.
        squared : bool, default False

        Examples
        --------
        >>> import pandas as pd
        >>> temp = pd.Series({"mon": (1, 7), "tue": (3, 15)}, dtype="symbolic_interval")
        >>> temp.sda.mallows_distance(to="mon", squared=True)
        mon     0.0
        tue    28.0
        dtype: float64
        """
        return distances.to_origin(self._columns, "mallows", to, None, squared)

    def mahalanobis_distance(self, to: Any = None, covariance: Any = None, *, squared: bool = False) -> pd.Series:
        """Give each row's Interval-Mahalanobis distance; NaN for a row with a missing cell.

        Parameters
        ----------
        to : label, Series of cells or cell, optional
            What to measure from. The default is the barycenter of the complete rows.
        covariance : DataFrame or array, optional
            The default is ``cov(ddof=0)``. If it is singular, the redundant columns are left out with a warning.
        squared : bool, default False

        Examples
        --------
        >>> import pandas as pd
        >>> temp = pd.Series([(1, 7), (3, 15), (2, 8)], dtype="symbolic_interval")
        >>> temp.sda.mahalanobis_distance(squared=True).round(2).tolist()
        [0.81, 1.94, 0.25]
        """
        return distances.to_origin(self._columns, "mahalanobis", to, covariance, squared)

    def pairwise_distances(
        self, other: pd.DataFrame | pd.Series | None = None, *, metric: str = "mallows", squared: bool = False
    ) -> pd.DataFrame:
        """Give the distances between all rows, as ``scipy.cluster`` and scikit-learn take them.

        Parameters
        ----------
        other : DataFrame or Series, optional
            The rows for the result's columns; by default, these rows again. Columns are matched by name.
        metric : {"mallows", "mahalanobis", "hausdorff"}
            The second uses this frame's ``cov(ddof=0)``. The third reads only the bounds: in each column the
            larger of their two differences, and over the columns the root of the sum of squares.
        squared : bool, default False

        Examples
        --------
        >>> import pandas as pd
        >>> temp = pd.Series({"mon": (1, 7), "tue": (3, 15)}, dtype="symbolic_interval")
        >>> temp.sda.pairwise_distances(squared=True)
              mon   tue
        mon   0.0  28.0
        tue  28.0   0.0
        """
        return distances.pairwise(self._columns, other, metric, squared)

    def imcd(
        self,
        *,
        support_fraction: float = 0.75,
        support_size: int | None = None,
        cutoff: str = "farness",
        level: float | None = None,
        reweight: bool = True,
        regularization: float | str | None = None,
        n_starts: int = 500,
        random_state: int | np.random.Generator | None = 0,
        missing: str = "omit",
        consistent: bool = False,
        guard: bool = True,
    ) -> IMCDResult:
        """Estimate the barycenter and covariance robustly, and flag the rows that lie far from them.

        This is the Interval Minimum Covariance Determinant estimator [1]_. It is fitted to the complete rows;
        the others keep their place in the results.

        Parameters
        ----------
        support_fraction : float, default 0.75
            The share of the rows, from 0.5 to 1, behind the raw estimate. The rest may be outliers.
        support_size : int, optional
            That number of rows itself. It takes precedence.
        cutoff : {"farness", "fdr", "adjbox", "chi2", "f"}
            The rule that flags rows. ``"farness"`` is the paper's, and flags about 5% of clean rows.
            ``"fdr"`` flags hardly any, but assumes roughly normal centers and ranges. ``"f"`` is AIDA's ``"F-dist"``.
        level : float, optional
            By default 0.95 for ``"farness"`` and ``"f"``, 0.05 (the false discovery rate) for ``"fdr"``, 1.5 (the
            whisker) for ``"adjbox"`` and 0.975 for ``"chi2"``.
        reweight : bool, default True
            Whether to estimate again from all the rows that the raw estimate does not flag.
        regularization : "auto" or float, optional
            For about as many columns as rows, or more: the weight ρ, from 0 to 1, of the identity in the
            covariance of the robustly scaled columns. ``"auto"`` takes the least that bounds the condition
            number by 50.
        n_starts : int, default 500
            The number of random subsets that the search starts from.
        random_state : int, numpy.random.Generator or None, default 0
            The default gives the same answer on every run.
        missing : {"omit", "marginal"}
            ``"omit"`` gives a row with a missing cell no distance, with a warning. ``"marginal"`` scores it on the
            cells that it has, on the scale of the complete rows, whose results stay the same.
        consistent : bool, default False
            Whether to correct the covariance for the clean rows that trimming leaves out, as scikit-learn's
            ``MinCovDet`` does. The paper and AIDA do not.
        guard : bool, default True
            Whether rows that stand clearly apart are left out and flagged even where the cutoff would let them
            through, as it can when a tenth of the rows are gross outliers. Elsewhere it changes nothing. ``False``
            always gives the paper's result.

        References
        ----------
        .. [1] Loureiro, Oliveira, Brito and Oliveira, "Minimum Covariance Determinant Estimator and Outlier
           Detection for Interval-valued Data", arXiv:2604.26769.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> data = sda.datasets.make_intervals(100, 3, contamination=0.03)
        >>> sorted(data.sda.imcd(cutoff="fdr").outliers)
        [97, 98, 99]
        """
        columns = self._columns
        settings = options.checked_settings(
            columns,
            support_fraction=support_fraction,
            support_size=support_size,
            cutoff=cutoff,
            level=level,
            reweight=reweight,
            regularization=regularization,
            n_starts=n_starts,
            missing=missing,
            consistent=consistent,
            guard=guard,
        )
        fit = fitting.fit(columns, settings, generator(random_state))
        return IMCDResult(columns.copy(), settings, fit)

    def cellmcd(self, *, support_fraction: float = 0.75, level: float = 0.99) -> CellMCDResult:
        """Estimate the barycenter and covariance robustly, and flag the single cells that do not fit their rows.

        It leaves out cells and keeps the rest of their rows, so it bears wrong or missing cells in most of the rows,
        which `imcd` does not. This is the cellwise MCD [1]_, carried over to intervals.

        Parameters
        ----------
        support_fraction : float, default 0.75
            At least this share of each column's cells is kept; from 0.5 to 1. Missing cells do not count.
        level : float, default 0.99
            About this share of sound cells goes unflagged, if they are roughly normal.

        References
        ----------
        .. [1] Raymaekers and Rousseeuw, "The Cellwise Minimum Covariance Determinant Estimator", arXiv:2207.13493.

        Examples
        --------
        >>> import pandas as pd
        >>> import pandas_interval_sda as sda
        >>> data = sda.datasets.make_intervals(100, 3)
        >>> data.loc[7, "x2"] += 20
        >>> data.loc[7, "x3"] = pd.NA
        >>> data.sda.cellmcd().is_outlier.loc[7].to_dict()
        {'x1': False, 'x2': True, 'x3': False}
        """
        return CellMCDResult(fit_cells(self._columns.copy(), support_fraction, level))

    def monitor(
        self,
        time: Hashable,
        every: str = "1d",
        by: Any = None,
        holidays: Any = None,
        timezone: Any = None,
        ignore: Any = (),
        tolerance: float = 1.0,
    ) -> Monitor:
        """Learn from raw rows what a sound load is, so as to judge each new one by the periods before it.

        Every column is watched, identifiers too. Two weeks of days are enough to catch the gross faults.

        Parameters
        ----------
        time : hashable
            The column of moments or dates.
        every : str, default "1d"
            The period, such as ``"15min"``, ``"1h"``, ``"1w"`` or ``"1month"``. A week starts on Monday.
        by : hashable or list, optional
            Keys whose values each have a series of their own, such as a site.
        holidays : str or list of dates, optional
            A code such as ``"US"`` or ``"GB-ENG"``, which needs the extra ``holidays``; or any dates. On and beside
            these, fewer rows, none, or another mix or level is a note, and no alert.
        timezone : str, optional
            The zone whose days count; by default that of the column. Moments with no zone are taken to be in it.
        ignore : list
            Aspects, columns, or pairs of a column and an aspect, that are to raise no alert.
        tolerance : float, default 1
            Multiplies the width of every band.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time", "flight", "carrier"]]
        >>> monitor = flights.query("date < '2013-02-08'").sda.monitor("date")
        >>> monitor.check(flights[flights.date == "2013-02-08"]).alerts.loc[0, "text"]
        'air_time is missing in 51% of rows, where up to ... is typical of the last ...'
        """
        return learn(self._data, checked_options(self._data, time, every, by, holidays, timezone, ignore, tolerance))


pd.api.extensions.register_dataframe_accessor("sda")(IntervalAccessor)
pd.api.extensions.register_series_accessor("sda")(IntervalAccessor)
