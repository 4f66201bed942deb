"""Operations on the bounds of a frame's interval columns, which keep its other columns."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import named
from .._typing import Floats
from ..array.array import SymbolicInterval
from ..array.validation import Place, as_floats, bounded_cells
from ..errors import ColumnError, InvalidValueError
from ..numerics.cells.column import Cells, transform
from .columns import IntervalColumns, assemble, is_interval


def _as_frame(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    IntervalColumns.of(data)  # raises if there is no interval column
    return data.to_frame(data.name) if isinstance(data, pd.Series) else data


def _bound_name(name: Hashable, side: str, levels: int) -> Hashable:
    if levels > 1 and isinstance(name, tuple):
        return (*name[:-1], f"{name[-1]}_{side}")
    return side if name is None else f"{name}_{side}"


def to_bounds(data: pd.DataFrame | pd.Series) -> pd.DataFrame:
    frame = _as_frame(data)
    arrays, names, made = [], [], []
    for name, column in frame.items():
        if is_interval(column.dtype):
            arrays += [column.array.lower, column.array.upper]
            made += [_bound_name(name, side, frame.columns.nlevels) for side in ("lower", "upper")]
            names += made[-2:]
        else:
            arrays.append(column.copy())
            names.append(name)
    if taken := [name for name in made if name in frame.columns and not is_interval(frame.dtypes[name])]:
        raise ColumnError(f"The frame already has {named('column', taken)}. Rename or drop what is in the way.")
    return assemble(arrays, frame.index, pd.Index(names).set_names(frame.columns.names))


def map_bounds(data: pd.DataFrame | pd.Series, function: Callable[[Floats], Any]) -> pd.DataFrame:
    frame = _as_frame(data)
    arrays = [
        SymbolicInterval._from_cells(_map_column(column.array._cells, function, Place(name, frame.index)))
        if is_interval(column.dtype)
        else column.copy()
        for name, column in frame.items()
    ]
    return assemble(arrays, frame.index, frame.columns)


def _map_column(cells: Cells, function: Callable[[Floats], Any], place: Place) -> Cells:
    present = ~cells.missing
    mapped = np.full((2, len(cells)), np.nan)
    with np.errstate(all="ignore"):
        for out, bound in zip(mapped, (cells.lower[present], cells.upper[present]), strict=True):
            values = as_floats(function(bound), "results of the function")
            if len(values) != len(bound):
                raise InvalidValueError("The function must give one number for each bound in its array.")
            out[present] = values
    undefined = present & ~np.isfinite(mapped).all(axis=0)
    if undefined.any():
        raise InvalidValueError(
            f"{place.has('a bound that the function does not map to a finite number', undefined)}. "
            "Shift the column first, or use a function that is defined there."
        )
    return transform(cells, bounded_cells(mapped[0], mapped[1], place, "The function must be increasing."))
