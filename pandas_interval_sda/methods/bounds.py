"""Operations on a frame's interval columns, which keep its other columns."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import named, show, warn
from .._typing import Floats, Integers
from ..array.array import SymbolicInterval
from ..array.validation import Place, as_floats, bounded_cells
from ..errors import ColumnError, InvalidValueError, LatentWarning, OptionError
from ..numerics.cells.column import Cells, transform
from ..numerics.cells.mapping import with_mapped_latents
from .columns import IntervalColumns, assemble, is_interval

_INCREASING = "The function must be increasing."
_ELSEWHERE = "Shift the column first, or use a function that is defined there."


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
    if not callable(function):
        raise OptionError(f"func={show(function)} is not valid. Pass an increasing function, such as np.log.")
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
        if len(values) == 1:
            # NumPy would let a function of numbers take an array of one, with a warning.
            return checked(values.repeat(2), rows.repeat(2), what)[:1]
        with np.errstate(all="ignore"):
            try:
                results = function(values.copy())
            except (TypeError, ValueError):
                results = _one_by_one(function, values, rows, what, place)
        results = as_floats(results, "results of the function")
        if len(results) != len(values):
            raise InvalidValueError(f"The function must give one number for each {what} in its array.")
        if len(undefined := rows[~np.isfinite(results)]):
            fault = f"a {what} that the function does not map to a finite number"
            raise InvalidValueError(f"{place.has(fault, np.bincount(undefined) > 0)}. {_ELSEWHERE}")
        return results

    present = np.flatnonzero(~cells.missing)
    mapped = np.full((2, len(cells)), np.nan)
    mapped[:, present] = [checked(bound[present], present, "bound") for bound in (cells.lower, cells.upper)]
    moved = transform(cells, bounded_cells(mapped[0], mapped[1], place, _INCREASING))
    if not whole:
        return moved
    moved, falls, doubtful = with_mapped_latents(cells.compact(), moved, checked)
    if falls.any():
        raise InvalidValueError(f"{place.has('values between which the function falls', falls)}. {_INCREASING}")
    if doubtful.any():
        warn(
            f"{place.has('a tail in which the function is too steep to follow', doubtful)}. Values rarer than one in "
            "10^15 are left out, and would change the mean or the standard deviation. Use a function that is less "
            "steep, or map the raw rows.",
            LatentWarning,
        )
    return moved


def _one_by_one(function: Callable[[Any], Any], values: Floats, rows: Integers, what: str, place: Place) -> list[Any]:
    """Apply a function that takes no array, such as ``math.sqrt``."""
    results = []
    for value, row in zip(values.tolist(), rows.tolist(), strict=True):
        try:
            results.append(function(value))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise InvalidValueError(
                f"{place.has(f'a {what} at which the function fails', np.arange(row + 1) == row)} "
                f"({value:.15g} gives {type(error).__name__}: {error}). {_ELSEWHERE}"
            ) from error
    return results
