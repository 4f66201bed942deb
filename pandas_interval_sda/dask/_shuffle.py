"""Bring each group's rows into one partition, and label the groups as pandas would. Any grouped method can use it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.api import GroupBy
from dask.dataframe.utils import UNKNOWN_CATEGORIES, has_known_categories

from .._compat import Grouping
from .._typing import Floats, Integers
from ..errors import DataTypeError
from ..methods.aggregate.weights import aligned, checked_weights

# A row's place in the whole table is its partition's number, followed by this many bits for the row.
_ROW_BITS = 40


class Partition(NamedTuple):
    """Whole groups. `keys` has a row for each; `values` and `groups` (-1 for none) have one for each raw row."""

    keys: pd.DataFrame
    values: list[Floats]
    groups: Integers


class _Level(NamedTuple):
    """A key that is a level of the index."""

    name: Hashable


@dataclass(frozen=True)
class Shuffle:
    """A groupby's options, and the steps that need them. It holds no data, and travels with the tasks."""

    key_names: list[Hashable]
    sort: bool
    observed: bool
    dropna: bool

    @classmethod
    def start(
        cls,
        grouped: GroupBy,
        names: Sequence[Hashable],
        convert: Callable[[pd.Series], Floats],
        observed: bool = False,
        weights: Any = None,
    ) -> "tuple[Shuffle, list[Any], Partition]":
        """Give the shuffle, its delayed partitions of the named columns, and an empty partition like them.

        `weights` is a Series, lazy or not. They become the last of the values, and rows of weight 0 are left out.
        """
        source = grouped.obj
        values = source.to_frame() if source.ndim == 1 else source[list(names)]
        keys = [_key(source, key) for key in grouped.by]
        samples = [getattr(key, "_meta", key) for key in keys]
        empty_keys = [_resolved(values._meta.index, key) for key in samples]
        shuffle = cls([key.name for key in empty_keys], **options_of(grouped, observed))
        # Categories may differ among partitions, as after ``astype("category")``, and a shuffle would lose them.
        unknown = {
            name: (key, empty.dtype)
            for name, key, empty in zip(shuffle._key_columns, keys, empty_keys, strict=True)
            if isinstance(empty.dtype, pd.CategoricalDtype) and not has_known_categories(empty)
        }
        no_dtypes = _of_dtypes({name: dtype for name, (_, dtype) in unknown.items()})
        dtypes = dask.delayed(_of_dtypes)({name: _whole_dtype(source, key) for name, (key, _) in unknown.items()})
        no_weights = None if weights is None else pd.Series(index=values._meta.index, dtype=float)
        # Before 2025.5, map_partitions takes nothing delayed, but it gives a lone partition to every task.
        lazy_dtypes = dd.from_delayed([dtypes], meta=no_dtypes, verify_meta=False) if unknown else None
        if isinstance(weights, pd.Series):
            weights = dd.from_pandas(weights, npartitions=1, sort=False)
        meta = shuffle._flatten(values._meta, no_dtypes, no_weights, *samples, convert=convert)
        flat = dd.map_partitions(
            shuffle._flatten, values, lazy_dtypes, weights, *keys, convert=convert, meta=meta, align_dataframes=False
        )
        partitions = flat.shuffle(on=shuffle._key_columns, ignore_index=True).to_delayed()
        groups = [dask.delayed(shuffle._group)(partition, dtypes) for partition in partitions]
        return shuffle, groups, shuffle._group(meta, no_dtypes)

    def label(self, keys: Sequence[pd.DataFrame]) -> tuple[pd.Index, Integers]:
        """Give pandas' labels for some partitions' `keys`, and each label's position among those groups.

        An unobserved category has position -1.
        """
        table = pd.concat([part for part in keys if len(part)] or keys[:1], ignore_index=True)
        table["position"] = np.arange(len(table))
        if not self.sort:
            table = table.sort_values("place")
        grouped = table.groupby(self._key_columns, sort=self.sort, observed=self.observed, dropna=self.dropna)
        positions = grouped["position"].min()
        if positions.count() < len(table):
            raise DataTypeError("Equal keys of different types went to different partitions. Give them one dtype.")
        return positions.index.set_names(self.key_names), positions.fillna(-1).to_numpy(dtype=np.intp)

    @property
    def _key_columns(self) -> list[str]:
        return [f"key{number}" for number in range(len(self.key_names))]

    def _flatten(
        self,
        values: pd.DataFrame,
        dtypes: pd.DataFrame | None,
        weights: pd.Series | None,
        *keys: Any,
        convert: Callable[[pd.Series], Floats],
        partition_info: Any = None,
    ) -> pd.DataFrame:
        """Put keys and values in one plain frame with text names, as a shuffle needs. Keys in `dtypes` become codes."""
        arrays = [_resolved(values.index, key).array for key in keys]
        # 0.0 and -0.0 are one group, but would hash to two partitions.
        arrays = [array + 0.0 if array.dtype.kind == "f" else array for array in arrays]
        columns: dict[str, Any] = dict(zip(self._key_columns, arrays, strict=True))
        for name, sample in () if dtypes is None else dtypes.items():
            columns[name] = columns[name].set_categories(sample.cat.categories).codes.astype(np.int64)
        # A shuffle loses the order of the rows, so each carries its place.
        if not self.sort:
            partition = partition_info["number"] if partition_info else 0
            columns["place"] = np.arange(len(values), dtype=np.int64) + (partition << _ROW_BITS)
        for number, (_, column) in enumerate(values.items()):
            columns[f"value{number}"] = convert(column)
        if weights is None:
            return pd.DataFrame(columns, copy=False)
        numbers = checked_weights(aligned(weights, values.index, "weights"))
        return pd.DataFrame({**columns, "value_weights": numbers}, copy=False)[numbers > 0]

    def _group(self, flat: pd.DataFrame, dtypes: pd.DataFrame) -> Partition:
        flat = flat.assign(**{name: pd.Categorical.from_codes(flat[name], dtype=dtypes[name].dtype) for name in dtypes})
        grouping = Grouping.of(flat.groupby(self._key_columns, observed=True, dropna=self.dropna))
        rows = np.flatnonzero(grouping.groups >= 0)
        groups, count = grouping.groups[rows], len(grouping.labels)
        members = np.zeros(count, dtype=np.intp)
        members[groups] = rows
        is_value = flat.columns.str.startswith("value")
        keys = flat.iloc[members].loc[:, ~is_value]
        if not self.sort:
            first = np.full(count, np.iinfo(np.int64).max)
            np.minimum.at(first, groups, flat["place"].to_numpy()[rows])
            keys = keys.assign(place=first)
        values = [np.ascontiguousarray(flat[name]) for name in flat.columns[is_value]]
        return Partition(keys, values, grouping.groups)


def options_of(grouped: GroupBy, observed: bool = False) -> dict[str, bool]:
    """Give a groupby's options, which Dask holds as None where they were not given."""
    observed = bool(grouped.observed or observed)
    return {"sort": grouped.sort is not False, "observed": observed, "dropna": grouped.dropna is not False}


def _key(source: Any, key: Any) -> Any:
    """Give a groupby's key as a lazy Series or Index beside the values, or as a level of their index."""
    if hasattr(key, "_meta"):
        return dd.dask_expr.new_collection(key)
    if callable(key):
        return source.index.to_series().map(key, meta=source._meta_nonempty.index.to_series().map(key))
    return source[key] if source.ndim == 2 and key in source.columns else _Level(key)


def _resolved(index: pd.Index, key: Any) -> pd.Series | pd.Index:
    """Give a partition's key for each of its rows."""
    if isinstance(key, _Level):
        return index.get_level_values(key.name)
    if isinstance(key, pd.Series):
        # Dask pairs only the partitions, though a filter or a sort may have changed the rows of one side.
        return aligned(key, index, "keys")
    return key.to_flat_index() if isinstance(key, pd.MultiIndex) else key


def _of_dtypes(dtypes: dict[str, pd.CategoricalDtype]) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in dtypes.items()})


def _whole_dtype(source: Any, key: Any) -> Any:
    """Give the delayed dtype of a categorical key, from a pass over it alone."""
    level = key if isinstance(key, _Level) else None
    partitions = (source.index if level else key).to_delayed()
    return dask.delayed(_united)([dask.delayed(_dtype)(partition, level) for partition in partitions])


def _dtype(key: pd.Series | pd.Index, level: _Level | None) -> pd.CategoricalDtype:
    return (key.get_level_values(level.name) if level else key).dtype


def _united(dtypes: Sequence[pd.CategoricalDtype]) -> pd.CategoricalDtype:
    """Join the partitions' categories. They are sorted if each partition's are, and else in order of appearance."""
    # An empty partition may hold Dask's placeholder for unknown categories, which is text whatever they are.
    dtypes = [dtype for dtype in dtypes if len(dtype.categories) and UNKNOWN_CATEGORIES not in dtype.categories]
    if not dtypes:
        return pd.CategoricalDtype([])
    categories = dtypes[0].categories.append([dtype.categories for dtype in dtypes[1:]]).unique()
    if all(dtype.categories.is_monotonic_increasing for dtype in dtypes):
        categories = categories.sort_values()
    return pd.CategoricalDtype(categories, dtypes[0].ordered)
