"""pandas methods that never ask an extension array, ``round`` and ``to_latex``, or tell it too little: ``to_parquet``.

Each is wrapped for data that have an interval column. Other data get pandas' own method.
"""

from collections.abc import Callable, Hashable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._compat import Grouping, holds_dtype, wrap_method
from .array import SymbolicInterval, SymbolicIntervalDtype
from .scalar import IntervalCell
from .text import displayed, format_cell

# PyArrow's default.
_ROW_GROUP_SIZE = 1 << 20


def install() -> None:
    for kind in (pd.Series, pd.DataFrame):
        wrap_method(kind, "round", _rounding, SymbolicIntervalDtype)
        wrap_method(kind, "to_latex", _typesetting, SymbolicIntervalDtype)
    wrap_method(pd.DataFrame, "to_parquet", _cutting, SymbolicIntervalDtype)


def _arrays(frame: pd.DataFrame) -> dict[int, SymbolicInterval]:
    """Give the interval columns' arrays, by position."""
    positions = (place for place, dtype in enumerate(frame.dtypes) if isinstance(dtype, SymbolicIntervalDtype))
    return {position: frame.iloc[:, position].array for position in positions}


def _replaced(data: Any, change: Callable[[Hashable, SymbolicInterval], Any]) -> Any:
    """Give the data with each interval column changed, or the data themselves if they have none."""
    if not holds_dtype(data, SymbolicIntervalDtype):
        return data
    if data.ndim == 1:
        return data._constructor(change(data.name, data.array), index=data.index, name=data.name).__finalize__(data)
    result = data.copy(deep=False)
    for position, array in _arrays(data).items():
        result.isetitem(position, change(data.columns[position], array))
    return result


def _rounding(original: Callable[..., Any]) -> Callable[..., Any]:
    def round(self: Any, decimals: Any = 0, *args: Any, **options: Any) -> Any:
        def change(name: Hashable, array: SymbolicInterval) -> SymbolicInterval:
            places = decimals.get(name) if isinstance(decimals, dict | pd.Series) else decimals
            return array if places is None else array._rounded(places)

        return _replaced(original(self, decimals, *args, **options), change)

    return round


def _typesetting(original: Callable[..., Any]) -> Callable[..., Any]:
    def to_latex(self: Any, *args: Any, **options: Any) -> Any:
        formatters, float_format = options.get("formatters"), options.get("float_format")

        def text(cell: IntervalCell) -> str:
            number = float_format.__mod__ if isinstance(float_format, str) else float_format
            number = number or partial(displayed, precision=pd.get_option("styler.format.precision"))
            return format_cell(*cell._shown_bounds, cell.latent, number)

        def change(name: Hashable, array: SymbolicInterval) -> Any:
            if formatters is not None and (not isinstance(formatters, dict) or name in formatters):
                return array
            return [None if cell is pd.NA else text(cell) for cell in array]

        return original(_replaced(self, change), *args, **options)

    return to_latex


def _cutting(original: Callable[..., Any]) -> Callable[..., Any]:
    """Tell the columns where the file will be cut, so that each piece holds only its own latents, and those once."""

    def to_parquet(self: Any, *args: Any, **options: Any) -> Any:
        # Every table holds the uniform latent, so two entries are one latent in use.
        if len(args) > 1 or all(len(array._cells.table.shared) <= 2 for array in _arrays(self).values()):
            return original(self, *args, **options)
        frame, keys, ends = self, options.get("partition_cols"), [len(self)]
        if keys is not None and len(keys):
            keys = [keys] if isinstance(keys, str) else list(keys)
            partitions = Grouping.of(self.groupby(keys, sort=False, dropna=False, observed=True)).groups
            frame, ends = self.take(partitions.argsort(kind="stable")), np.bincount(partitions).cumsum().tolist()
            if isinstance(self.index, pd.RangeIndex) and not options.get("index"):
                # A range is not stored with the rows, as its reordered labels would be.
                frame.index = self.index
        size: Any = options.get("row_group_size")
        step = size if pd.api.types.is_integer(size) and size > 0 else _ROW_GROUP_SIZE
        starts = [row for start, stop in pairwise([0, *ends]) for row in range(start, stop, step)]
        frame = _replaced(frame, lambda _, array: array.copy())
        for array in _arrays(frame).values():
            array._shared.cuts = np.array(starts[1:], dtype=np.intp)
        return original(frame, *args, **options)

    return to_parquet
