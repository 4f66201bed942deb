"""Teach Dask the dtype, and give its frames and groupbys ``.sda``."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import dask
import dask.dataframe as dd
import pandas as pd
from dask.base import normalize_token
from dask.dataframe import extensions
from dask.dataframe.api import GroupBy
from dask.dataframe.dispatch import make_meta_dispatch, meta_nonempty

from .._compat import Grouping
from .._messages import named, warn
from ..accessors.frame import IntervalAccessor
from ..accessors.groupby import GroupByAccessor
from ..array.array import SymbolicInterval, SymbolicIntervalDtype
from ..array.scalar import IntervalCell
from ..array.storage import to_state
from ..array.validation import as_floats
from ..errors import DataTypeError, DataWarning
from ..latent import Latent
from ..methods.aggregate.plan import Plan
from ..methods.cellmcd.result import CellMCDResult
from ..methods.columns import IntervalColumns
from ..methods.detect.keys import Keys
from ..methods.detect.summarizing import Request
from ..methods.detect.summary import GroupSummary
from ..methods.imcd.result import IMCDResult
from ..methods.monitor.monitor import Monitor
from . import _monitor, _reductions  # noqa: F401
from ._detect import summarize_lazily
from ._shuffle import Shuffle, options_of
from ._tasks import Job
from ._weights import find_weights

extensions.make_array_nonempty.register(SymbolicIntervalDtype, lambda _: SymbolicInterval([(0, 1), (1, 2)]))
extensions.make_scalar.register(IntervalCell, lambda _: IntervalCell(0, 1))
make_meta_dispatch.register(IntervalCell, lambda cell, index=None: cell)
meta_nonempty.register(IntervalCell, lambda cell: cell)
_reductions.install()
normalize_token.register(SymbolicInterval, lambda array: normalize_token(to_state(array._cells)))


class DaskGroupByAccessor(GroupByAccessor):
    """Finds the unusual groups of a Dask frame, or summarizes them as intervals. No raw row is gathered.

    Examples
    --------
    >>> import dask.dataframe as dd, numpy as np, pandas as pd
    >>> rows = pd.DataFrame({"pump": np.arange(600) % 30, "temp": np.random.default_rng(0).normal(60, 2, 600)})
    >>> rows.loc[rows["pump"] == 7, "temp"] += 9
    >>> dd.from_pandas(rows, npartitions=3).groupby("pump").sda.detect().outliers.tolist()
    [7]
    """

    def aggregate(
        self,
        bounds: tuple[float, float] | str = (0.01, 0.99),
        *,
        interpolation: str = "linear",
        latent: str | Latent | Mapping[Hashable, str | Latent] = "kde",
        weights: Any = None,
        split_out: bool = False,
    ) -> Any:
        """Give a lazy frame with the cells that pandas' ``groupby.sda.aggregate`` gives.

        Parameters
        ----------
        bounds, interpolation, latent
            As in the pandas call.
        weights : column name or Series, optional
            As in the pandas call. A lazy Series must be partitioned like the frame.
        split_out : bool, default False
            By default the result is one partition, labelled as in pandas. True keeps one for each partition of
            the input, for results too large for one worker; unobserved categories then get no row.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import pandas as pd
        >>> readings = dd.from_pandas(pd.DataFrame({"day": list("abab"), "temp": [1, 3, 2, 7]}), npartitions=2)
        >>> readings.groupby("day")["temp"].sda.aggregate(latent="uniform", split_out=True).npartitions
        2
        """
        grouped, grouping, source = self._grouped, self._grouping, self._grouped.obj
        is_series, empty = grouping.values.ndim == 1, grouping.frame
        if weights is not None:
            weights, empty = find_weights(grouping, source, weights)
        plan, pooling = Plan.make(empty, grouping.selected, bounds, interpolation, latent).split(empty)
        if len(pooling.names):
            fault = f"Dask does not pool intervals, as in {named('column', pooling.names)}"
            remedy = "Call compute() on the interval frame, and group it in pandas."
            if grouping.selected or not len(plan.names):
                raise DataTypeError(f"{fault}. {remedy}")
            warn(f"{fault}, so the result has only the columns of numbers. {remedy}", DataWarning)
        if not len(plan.names) or (empty.dtypes.iloc[plan.positions] == "object").any():
            raise DataTypeError("There is no numeric column to aggregate. Convert some with dd.to_numeric.")
        convert = partial(as_floats, what="values")
        shuffle, partitions, no_rows = Shuffle.start(grouped, plan.names, convert, split_out, weights)
        job = Job(plan, shuffle, is_series, weights is not None)
        parts = [dask.delayed(job.summarize)(partition) for partition in partitions]

        texts = [name for name, dtype in empty.dtypes.items() if pd.api.types.is_string_dtype(dtype)]
        checks = [dask.delayed(job.check_texts)(source[texts].partitions[0].to_delayed()[0])] if texts else []
        latents = dask.delayed(job.fit_latents)([dask.delayed(job.totals)(part) for part in parts], *checks)
        outputs = [[part] for part in parts] if split_out else [parts]
        meta = job.assemble([job.summarize(no_rows)], job.fit_latents([])).iloc[:0]
        return dd.from_delayed([dask.delayed(job.assemble)(output, latents) for output in outputs], meta=meta)

    @cached_property
    def _grouping(self) -> Grouping:
        return Grouping.of(self._grouped._meta)

    def _summarize(self, request: Request) -> GroupSummary:
        return summarize_lazily(self._grouped, self._grouping, request)

    def _keys(self, labels: pd.Index) -> Keys:
        return replace(super()._keys(labels), options=options_of(self._grouped))


class DaskIntervalAccessor:
    """``ddf.sda``. For the other statistics, ``compute()`` the interval frame first."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def imcd(self, **options: Any) -> IMCDResult:
        """Gather the interval columns, and fit them here. The options are those of the pandas call.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import pandas_interval_sda as sda
        >>> data = dd.from_pandas(sda.datasets.make_intervals(100, 3, contamination=0.03), npartitions=2)
        >>> sorted(data.sda.imcd(cutoff="fdr").outliers)
        [97, 98, 99]
        """
        return self._gathered().imcd(**options)

    def cellmcd(self, **options: Any) -> CellMCDResult:
        """Gather the interval columns, and fit them here. The options are those of the pandas call.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import pandas_interval_sda as sda
        >>> data = dd.from_pandas(sda.datasets.make_intervals(100, 3), npartitions=2)
        >>> data.sda.cellmcd().is_outlier.shape
        (100, 3)
        """
        return self._gathered().cellmcd(**options)

    def monitor(self, time: Hashable, *arguments: Any, **options: Any) -> Monitor:
        """Learn a monitor, as the pandas call does. Each period must fit in one worker, and no raw row is gathered.

        Examples
        --------
        >>> import dask.dataframe as dd
        >>> import pandas_interval_sda as sda
        >>> flights = dd.from_pandas(sda.datasets.load_flights()[["date", "air_time"]][:20_000], npartitions=2)
        >>> flights.sda.monitor("date").alerts.columns[0]
        'period'
        """
        return IntervalAccessor(self._data).monitor(time, *arguments, **options)

    def _gathered(self) -> IntervalAccessor:
        names = IntervalColumns.of(self._data._meta).names
        intervals = self._data if self._data.ndim == 1 else self._data[list(names)]
        return IntervalAccessor(intervals.compute())


GroupBy.sda = property(DaskGroupByAccessor)  # type: ignore[attr-defined]
extensions.register_dataframe_accessor("sda")(DaskIntervalAccessor)
extensions.register_series_accessor("sda")(DaskIntervalAccessor)
