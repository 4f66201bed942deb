"""Operations on a frame's interval columns, which keep its other columns."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import named
from .._typing import Floats, Integers
from ..array.array import SymbolicInterval
from ..array.validation import Place, as_floats, bounded_cells
from ..errors import ColumnError, InvalidValueError
from ..numerics.cells.column import Cells, transform
from ..numerics.cells.mapping import with_mapped_latents
from .columns import IntervalColumns, assemble, is_interval

_INCREASING = "The function must be increasing."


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


def map_cells(data: pd.DataFrame | pd.Series, function: Callable[[Floats], Any], whole: bool) -> pd.DataFrame:
    """Apply a function to each cell's bounds, and if `whole` to the values between them."""
    frame = _as_frame(data)
    arrays = [
        SymbolicInterval._from_cells(_map_column(column.array._cells, function, whole, Place(name, frame.index)))
        if is_interval(column.dtype)
        else column.copy()
        for name, column in frame.items()
    ]
    return assemble(arrays, frame.index, frame.columns)


def _map_column(cells: Cells, function: Callable[[Floats], Any], whole: bool, place: Place) -> Cells:
    def checked(values: Floats, rows: Integers, what: str = "value") -> Floats:
        with np.errstate(all="ignore"):
            results = as_floats(function(values.copy()), "results of the function")
        if len(results) != len(values):
            raise InvalidValueError(f"The function must give one number for each {what} in its array.")
        if len(undefined := rows[~np.isfinite(results)]):
            fault = f"a {what} that the function does not map to a finite number"
            raise InvalidValueError(
                f"{place.has(fault, np.bincount(undefined) > 0)}. "
                "Shift the column first, or use a function that is defined there."
            )
        return results

    present = np.flatnonzero(~cells.missing)
    mapped = np.full((2, len(cells)), np.nan)
    mapped[:, present] = [checked(bound[present], present, "bound") for bound in (cells.lower, cells.upper)]
    moved = transform(cells, bounded_cells(mapped[0], mapped[1], place, _INCREASING))
    if not whole:
        return moved
    moved, falls = with_mapped_latents(cells.compact(), moved, checked)
    if falls.any():
        raise InvalidValueError(f"{place.has('values between which the function falls', falls)}. {_INCREASING}")
    return moved
