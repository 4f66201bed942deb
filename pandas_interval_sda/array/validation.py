"""Turn a user's numbers into valid cells, or say which rows are wrong."""

from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._messages import is_real, named, show
from .._typing import Floats, Mask
from ..errors import DataTypeError, InvalidValueError
from ..numerics.cells.column import Cells

#: Tells whether a dtype holds real numbers: not booleans, complex numbers, dates or text.
is_real_dtype = pd.api.types.is_any_real_numeric_dtype
_INFERRED_KINDS = {
    "timedelta": "m",
    "timedelta64": "m",
    "date": "M",
    "datetime": "M",
    "datetime64": "M",
    "boolean": "b",
}
_CONVERSIONS = {
    "m": "Convert durations with .dt.total_seconds().",
    "M": "Convert dates by subtracting a start, and then with .dt.total_seconds().",
    "b": "Convert booleans with .astype(float).",
}


@dataclass(frozen=True)
class Place:
    """Where values come from, for messages. Without labels, rows are counted from 0."""

    column: Hashable | None = None
    labels: pd.Index | None = None

    @classmethod
    def of(cls, values: Any) -> "Place":
        return cls(labels=values.index) if isinstance(values, pd.Series) else cls()

    def has(self, fault: str, rows: Mask) -> str:
        """Begin a message: ``Column 'x' has <fault> in rows 1 and 4``."""
        positions = np.flatnonzero(rows)
        subject = "The data have" if self.column is None else f"Column {show(self.column)} has"
        return f"{subject} {fault} in {named('row', positions if self.labels is None else self.labels[positions])}"


def is_missing(value: Any) -> bool:
    """Tell whether a value is one of the scalars that pandas takes for missing."""
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def is_real_column(column: pd.Series) -> bool:
    """Tell whether a column holds real numbers, by its dtype or as ``Decimal`` objects. `as_floats` converts it."""
    return is_real_dtype(column.dtype) or (column.dtype == object and _holds_decimals(column.to_numpy()))


def _holds_decimals(objects: np.ndarray) -> bool:
    """Gaps may lie among the decimals, and so may plain numbers, as after ``fillna(0)``."""
    kind = pd.api.types.infer_dtype(objects, skipna=True)
    if kind not in ("mixed", "mixed-integer"):
        return kind == "decimal"
    all_numbers = all(_is_number(value) or is_missing(value) for value in objects)
    return all_numbers and any(isinstance(value, Decimal) for value in objects)


def _is_number(value: Any) -> bool:
    return is_real(value) or isinstance(value, Decimal)


def conversion_advice(values: Any) -> str:
    """Say how such values become numbers. ``pd.to_numeric`` would turn NaT into -9.2e18."""
    kind = values.dtype.kind
    if kind == "O":
        kind = _INFERRED_KINDS.get(pd.api.types.infer_dtype(values), kind)
    return _CONVERSIONS.get(kind, "Convert text and objects with pd.to_numeric.")


def as_floats(values: Any, what: str, place: Place | None = None) -> Floats:
    """Convert numbers of any dtype to float64, with NaN for missing values. It may be a view."""
    if not hasattr(values, "dtype") or isinstance(values, np.generic):
        values = np.array(list(values) if pd.api.types.is_list_like(values) else [values], dtype=object)
    if values.ndim != 1:
        raise InvalidValueError(f"The {what} must be one-dimensional, not of shape {values.shape}.")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(object), np.nan)
    if is_real_dtype(values.dtype):
        if isinstance(values.dtype, np.dtype):
            return np.asarray(values, dtype=float)
        return values.to_numpy(dtype=float, na_value=np.nan)
    objects = pd.Series(values).to_numpy(dtype=object)
    missing = pd.isna(objects)
    if pd.api.types.infer_dtype(objects[~missing]) not in ("floating", "integer", "decimal"):
        wrong = ~missing & ~np.fromiter(map(_is_number, objects), dtype=bool, count=len(objects))
        if wrong.any():
            raise DataTypeError(
                f"{(place or Place.of(values)).has(f'{what} that are not numbers', wrong)} "
                f"({show(objects[wrong][0])}). {conversion_advice(objects[wrong])}"
            )
    return np.where(missing, np.nan, objects).astype(float)


def bounded_cells(lower: Floats, upper: Floats, place: Place, remedy: str = "Correct them.") -> Cells:
    """Make uniform cells that keep copies of these very bounds; `remedy` is the advice for reversed ones."""
    _check_finite(np.isinf(lower) | np.isinf(upper), place)
    reversed_ = lower > upper
    if reversed_.any():
        first = np.argmax(reversed_)
        raise InvalidValueError(
            f"{place.has('a lower bound above its upper bound', reversed_)} "
            f"({lower[first]:.15g} > {upper[first]:.15g}). {remedy}"
        )
    with np.errstate(over="ignore"):
        _check_finite(np.isinf(upper - lower), place)
    return Cells.between(*_whole_or_missing(lower, upper))


def centered_cells(center: Floats, ranges: Floats, place: Place) -> Cells:
    """Make uniform cells that keep copies of these very centers and ranges."""
    with np.errstate(over="ignore"):
        _check_finite(np.isinf(center) | np.isinf(ranges) | np.isinf(abs(center) + abs(ranges) / 2), place)
    negative = ranges < 0
    if negative.any():
        raise InvalidValueError(
            f"{place.has('a negative range', negative)} ({ranges[negative][0]:.15g}). "
            "A range is the upper bound minus the lower bound: correct them."
        )
    return Cells.of(*_whole_or_missing(center, ranges + 0.0))


def _whole_or_missing(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    missing = np.isnan(first) | np.isnan(second)
    return np.where(missing, np.nan, first), np.where(missing, np.nan, second)


def _check_finite(infinite: Mask, place: Place) -> None:
    if infinite.any():
        raise InvalidValueError(
            f"{place.has('an infinite bound or range', infinite)}. "
            "Intervals must be finite: correct those values, or make them missing."
        )
