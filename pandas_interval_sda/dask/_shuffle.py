"""Bring each group's rows into one partition, and label the groups as pandas would. Any grouped method can use it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.api import GroupBy
from dask.dataframe.dispatch import concat
from dask.dataframe.utils import has_known_categories

from .._compat import Grouping
from .._typing import Floats, Integers
from ..errors import DataTypeError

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
    # The keys whose categories differ among partitions, as after ``astype("category")``.
    open_categories: list[str]

    @classmethod
    def start(
        cls, grouped: GroupBy, names: Sequence[Hashable], convert: Callable[[pd.Series], Floats], observed: bool = False
    ) -> "tuple[Shuffle, list[Any], Partition]":
        """Give the shuffle, its delayed partitions of the named columns, and an empty partition like them."""
        source = grouped.obj
        values = source.to_frame() if source.ndim == 1 else source[list(names)]
        keys = [_key(source, key) for key in grouped.by]
        samples = [getattr(key, "_meta", key) for key in keys]
        empty_keys = [_resolved(values._meta, key) for key in samples]
        shuffle = cls(
            key_names=[key.name for key in empty_keys],
            sort=grouped.sort is not False,
            observed=bool(grouped.observed or observed),
            dropna=grouped.dropna is not False,
            open_categories=[f"key{number}" for number, key in enumerate(empty_keys) if _has_open_categories(key)],
        )
        meta = shuffle._flatten(values._meta, *samples, convert=convert)
        flat = dd.map_partitions(shuffle._flatten, values, *keys, convert=convert, meta=meta, align_dataframes=False)
        partitions = flat.shuffle(on=shuffle._key_columns, ignore_index=True).to_delayed()
        return shuffle, [dask.delayed(shuffle._group)(partition) for partition in partitions], shuffle._group(meta)

    def label(self, keys: Sequence[pd.DataFrame]) -> tuple[pd.Index, Integers]:
        """Give pandas' labels for some partitions' `keys`, and each label's position among those groups.

        An unobserved category has position -1.
        """
        # An empty partition may hold Dask's placeholder for unknown categories, which is text whatever they are.
        table = concat([part for part in keys if len(part)] or keys[:1], ignore_index=True)
        for name in self.open_categories:
            if table[f"sorted_{name}"].all():
                table[name] = table[name].cat.reorder_categories(table[name].cat.categories.sort_values())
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
        self, values: pd.DataFrame, *keys: Any, convert: Callable[[pd.Series], Floats], partition_info: Any = None
    ) -> pd.DataFrame:
        """Put keys and values in one plain frame with text names, as a shuffle needs."""
        arrays = [_resolved(values, key).array for key in keys]
        # 0.0 and -0.0 are one group, but would hash to two partitions.
        arrays = [array + 0.0 if array.dtype.kind == "f" else array for array in arrays]
        columns: dict[str, Any] = dict(zip(self._key_columns, arrays, strict=True))
        # A shuffle loses the order of the rows and of the categories, so each row carries what restores them.
        for name in self.open_categories:
            columns[f"sorted_{name}"] = np.full(len(values), columns[name].categories.is_monotonic_increasing)
        if not self.sort:
            partition = partition_info["number"] if partition_info else 0
            columns["place"] = np.arange(len(values), dtype=np.int64) + (partition << _ROW_BITS)
        for number, (_, column) in enumerate(values.items()):
            columns[f"value{number}"] = convert(column)
        return pd.DataFrame(columns, copy=False)

    def _group(self, flat: pd.DataFrame) -> Partition:
        grouping = Grouping.of(flat.groupby(self._key_columns, observed=True, dropna=self.dropna))
        rows = np.flatnonzero(grouping.groups >= 0)
        groups, count = grouping.groups[rows], len(grouping.labels)
        members = np.zeros(count, dtype=np.intp)
        members[groups] = rows
        is_value = flat.columns.str.startswith("value")
        keys = flat.iloc[members].loc[:, ~is_value]
        keys = keys.assign(**{f"sorted_{name}": flat[f"sorted_{name}"].all() for name in self.open_categories})
        if not self.sort:
            first = np.full(count, np.iinfo(np.int64).max)
            np.minimum.at(first, groups, flat["place"].to_numpy()[rows])
            keys = keys.assign(place=first)
        values = [np.ascontiguousarray(flat[name]) for name in flat.columns[is_value]]
        return Partition(keys, values, grouping.groups)


def _key(source: Any, key: Any) -> Any:
    """Give a groupby's key as a lazy Series or Index beside the values, or as a level of their index."""
    if hasattr(key, "_meta"):
        return dd.dask_expr.new_collection(key)
    if callable(key):
        return source.index.to_series().map(key, meta=source._meta_nonempty.index.to_series().map(key))
    return source[key] if source.ndim == 2 and key in source.columns else _Level(key)


def _resolved(values: pd.DataFrame, key: Any) -> pd.Series | pd.Index:
    if isinstance(key, _Level):
        return values.index.get_level_values(key.name)
    return key.to_flat_index() if isinstance(key, pd.MultiIndex) else key


def _has_open_categories(key: pd.Series | pd.Index) -> bool:
    return isinstance(key.dtype, pd.CategoricalDtype) and not has_known_categories(key)
