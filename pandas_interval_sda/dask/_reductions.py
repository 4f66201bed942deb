"""``min``, ``max`` and ``mean`` of interval columns.

Dask would take a mean from a sum, which intervals lack, and would compare cells with the NaN of an empty partition.
It has no hook for either, so its methods are wrapped, and get the very same call unless there is an interval column.
"""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from .._compat import wrap_method
from ..methods.columns import is_interval


def install() -> None:
    for kind in (dd.Series, dd.DataFrame):
        for how in ("min", "max", "mean"):
            wrap_method(kind, how, partial(_reducing, how=how))


def _reducing(original: Callable[..., Any], how: str) -> Callable[..., Any]:
    def reduce(self: Any, *args: Any, **options: Any) -> Any:
        chosen = np.array([is_interval(dtype) for dtype in ([self.dtype] if self.ndim == 1 else self.dtypes)])
        given = signature(original).bind(self, *args, **options).arguments if chosen.any() else {}
        if not given or given.get("numeric_only") or given.get("axis", 0) not in (0, "index"):
            return original(self, *args, **options)
        steps = {"how": how, "skipna": given.get("skipna", True)}
        meta = getattr(self._meta_nonempty, how)()
        if self.ndim == 1:
            return self.reduction(_reduce_partition, _only_cell, meta=meta, split_every=False, **steps)
        partitions = self[list(self.columns[chosen])].to_delayed()
        partials = dask.delayed(pd.concat)([dask.delayed(_reduce_partition)(part, **steps) for part in partitions])
        others = None if chosen.all() else original(self[list(self.columns[~chosen])], *args, **options)
        result = dask.delayed(_all_columns)(partials, others, self.columns, **steps)
        # Dask would take a Series of cells and numbers for text.
        with dask.config.set({"dataframe.convert-string": False}):
            return dd.from_delayed([result], meta=meta.iloc[:0], verify_meta=False)

    return reduce


def _reduce_partition(data: pd.DataFrame | pd.Series, how: str, skipna: bool) -> pd.DataFrame:
    """Give a row for each column of a partition: its position, its reduced cell, and how many rows that stands for."""
    columns = [data] if data.ndim == 1 else [column for _, column in data.items()]
    cells = pd.array([getattr(column, how)(skipna=skipna) for column in columns], dtype="symbolic_interval")
    rows = [column.count() if skipna else len(column) for column in columns]
    return pd.DataFrame({"column": range(len(columns)), "cell": cells, "rows": rows})


def _only_cell(partials: pd.DataFrame, how: str, skipna: bool) -> Any:
    partials = partials[partials["rows"] > 0]
    cells = partials["cell"]
    if how == "mean":
        # Scaling a cell also scales its latent's weight in the barycenter.
        cells = cells * (partials["rows"] / partials["rows"].mean()).to_numpy()
    return getattr(cells, how)(skipna=skipna)


def _all_columns(
    partials: pd.DataFrame, others: pd.Series | None, names: pd.Index, how: str, skipna: bool
) -> pd.Series:
    cells = [_only_cell(part, how, skipna) for _, part in partials.groupby("column")]
    if others is None:
        return pd.Series(cells, index=names, dtype="symbolic_interval")
    remaining = iter(cells)
    return pd.Series([others[name] if name in others else next(remaining) for name in names], names, dtype=object)
