"""Everything that depends on pandas' private names or on its version. The tests run it on both ends."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy
from pandas.core.dtypes.dtypes import PandasExtensionDtype

from ._typing import Integers

# pandas has no way to register an accessor on these, but a property works.
GROUPED_TYPES = (DataFrameGroupBy, SeriesGroupBy, Resampler)
# Before 3.1, read_csv drops a number's last digits by default.
READS_NUMBERS_EXACTLY = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_BIN_OPTIONS = ("key", "level", "freq", "closed", "label", "convention", "origin", "offset")
_MANY_ROWS = 100_000
_FEW_GROUPS = 1 << 12


def holds_dtype(data: pd.DataFrame | pd.Series, kind: type) -> bool:
    """Tell whether any column's dtype is of a class, far faster than ``data.dtypes`` could."""
    return any(isinstance(block.dtype, kind) for block in data._mgr.blocks)


def wrap_method(
    owner: type, name: str, wrap: Callable[[Callable[..., Any]], Callable[..., Any]], dtype: type | None = None
) -> None:
    """Replace another library's method by `wrap` of it, which keeps its signature and can still be pickled.

    With a `dtype`, a frame or Series that holds none of that class keeps the library's own method.
    """
    original = getattr(owner, name)
    method = wraps(original)(wrap(original))
    method.__module__, method.__qualname__ = owner.__module__, f"{owner.__qualname__}.{name}"
    setattr(owner, name, method if dtype is None else _MethodByDtype(method, original, dtype))


@dataclass(frozen=True)
class _MethodByDtype:
    """Chooses before the call, since pandas blames its warnings on the first caller that is not its own."""

    wrapped: Any
    original: Any
    dtype: type

    def __get__(self, data: Any, owner: type | None = None) -> Any:
        return (self.wrapped if data is None or holds_dtype(data, self.dtype) else self.original).__get__(data, owner)


class UnconvertedDtype(PandasExtensionDtype):
    """A dtype that ``convert_dtypes(dtype_backend="pyarrow")`` leaves alone; it fails on a plain ExtensionDtype."""

    # pandas asks PyArrow for the counterpart of this, and there is none.
    base = np.dtype("V1")
    __hash__ = pd.api.extensions.ExtensionDtype.__hash__


def _number_rows(grouped: Any) -> tuple[Integers, pd.Index] | None:
    """Give the groups and labels that pandas would, if there is one long key of unsorted numbers.

    pandas sizes its hash table for a key in which all rows differ, and so scatters a few groups over more memory
    than the processor's cache holds. A table that starts small grows as it must.
    """
    key, *others = grouped._grouper.groupings
    values = key.grouping_vector
    is_plain = not others and grouped.as_index and isinstance(values, np.ndarray) and values.dtype.kind in "iuf"
    if not (is_plain and len(values) >= _MANY_ROWS and (values[1:] < values[:-1]).any()):
        return None
    groups, labels = pd.factorize(values, sort=grouped.sort, use_na_sentinel=grouped.dropna, size_hint=_FEW_GROUPS)
    return groups, pd.Index(labels, name=key.name)


@dataclass(frozen=True)
class Grouping:
    """A groupby's values, each row's group (-1 for none), and the way back to pandas' own labels."""

    values: pd.DataFrame | pd.Series
    selected: bool
    groups: Integers
    labels: pd.Index
    _groupby: Any
    _resampler: Any
    _is_numbered_here: bool = False

    @classmethod
    def of(cls, grouped: Any) -> "Grouping":
        resampler = grouped if isinstance(grouped, Resampler) else None
        if _follows_groupby(resampler):
            inner = grouped._groupby
            selected = inner.obj.ndim == 1 or inner._selection is not None
            return replace(cls.of(_with_time_bins(grouped)), selected=selected, _resampler=resampler)
        if resampler is not None:
            grouped = resampler._obj_with_exclusions.groupby(resampler._grouper)
        # The public ngroup() misnumbers unobserved categories and empty bins, and differently in each release.
        grouper, numbered = grouped._grouper, _number_rows(grouped) if resampler is None else None
        groups, labels = numbered or (
            grouper.ids if hasattr(grouper, "ids") else grouper.group_info[0],
            grouper.result_index,
        )
        values = grouped._obj_with_exclusions
        # Selecting columns of a resampler gives a groupby that has a ready grouper and no keys.
        from_resampler = (
            resampler is None and grouped.level is None and (grouped.keys is None or grouped.keys is grouper)
        )
        selected = values.ndim == 1 or grouped._selection is not None or from_resampler
        return cls(values, selected, np.asarray(groups), labels, grouped, resampler, numbered is not None)

    @property
    def frame(self) -> pd.DataFrame:
        return self.values.to_frame(self.values.name) if self.values.ndim == 1 else self.values

    @property
    def is_binned(self) -> bool:
        """Tell whether the only key is bins of time."""
        return hasattr(self._groupby._grouper, "bins")

    def sorting(self) -> Integers | None:
        """Give the order into which pandas has put the rows, as it does for bins of time."""
        keys = self.declared_keys() if self.is_binned else []
        return keys[0]._indexer if keys else None

    def whole_frame(self) -> pd.DataFrame:
        """Give the rows with the columns that they had before some were selected, if pandas still holds those."""
        resampled = None if self._resampler is None else vars(self._resampler).get("obj")
        # Once a single column is selected, only the keys remember the frame.
        for rows in (resampled, self._groupby.obj, *(key.obj for key in self._groupby._grouper.groupings)):
            if isinstance(rows, pd.DataFrame) and rows.index.equals(self.values.index):
                return rows
        return self.frame

    def declared_keys(self) -> list[Any]:
        """Give the keys as the user gave them; none if pandas has not kept them."""
        resampler, bins = self._resampler, []
        grouped = self._groupby if resampler is None else vars(resampler).get("_groupby")
        if resampler is not None:
            bins = [resampler._timegrouper]
        if grouped is None or grouped.keys is grouped._grouper:
            return bins
        if grouped.keys is None and grouped.level is not None:
            levels = grouped.level if isinstance(grouped.level, list | tuple) else [grouped.level]
            return [pd.Grouper(level=level) for level in levels] + bins
        keys = grouped.keys if isinstance(grouped.keys, list) else [grouped.keys]
        return [] if grouped.keys is None else keys + bins

    def label(self, result: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        """Label one row for each group just as ``min()`` would."""
        if self._is_numbered_here:
            return result.set_axis(self.labels)
        result = self._groupby._wrap_aggregated_output(result)
        if self._resampler is not None and not _follows_groupby(self._resampler) and len(result):
            return self._resampler._wrap_result(result)
        return result


def _follows_groupby(resampler: Any) -> bool:
    return resampler is not None and "_groupby" in vars(resampler)


def _with_time_bins(resampler: Any) -> Any:
    """Turn ``groupby(keys).resample(rule)`` into ``groupby([*keys, pd.Grouper(freq=rule)])``."""
    inner, bins = resampler._groupby, resampler._timegrouper
    rows, values = inner.obj, inner._obj_with_exclusions
    if bins.key is not None and rows.ndim == 1:
        # Only the resampler still has the column of times, and it has sorted the rows by them.
        rows = resampler.obj if bins._indexer is None else resampler.obj.take(np.argsort(bins._indexer))
    grouper = pd.Grouper(**{name: getattr(bins, name) for name in _BIN_OPTIONS})
    options = {name: getattr(inner, name) for name in ("sort", "observed", "dropna", "as_index")}
    grouped = rows.groupby([*inner._grouper.groupings, grouper], **options)
    if rows.ndim == 1:
        return grouped
    return grouped[values.name if values.ndim == 1 else [name for name in values.columns.unique() if name != bins.key]]
