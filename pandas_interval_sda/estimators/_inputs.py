"""Read X and y as cells, from intervals or from plain numbers, and refuse what cannot be used."""

from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array

from .._messages import counted, show, warn
from ..array.array import SymbolicInterval
from ..array.scalar import IntervalCell
from ..array.validation import Place, as_floats, is_real_dtype
from ..errors import ColumnError, DataTypeError, DataWarning, InvalidValueError
from ..methods.columns import IntervalColumns, is_interval
from ..numerics.cells.column import Cells

# scikit-learn 1.6 renamed the argument, and until 1.8 takes the old name too, with a warning.
_FINITE = "ensure_all_finite" if "ensure_all_finite" in signature(check_array).parameters else "force_all_finite"
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3
_NUMBER_KINDS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
_TOO_LARGE = 1e140


def as_frame(X: Any, estimator: BaseEstimator, least_rows: int = 1) -> pd.DataFrame:
    """Take a frame or a Series of intervals as it is, and anything else as scikit-learn would."""
    if isinstance(X, pd.DataFrame):
        return X
    is_column = isinstance(X, pd.Series | SymbolicInterval) and is_interval(X.dtype)
    # ColumnTransformer stacks its parts into an array of objects.
    if is_column or (isinstance(X, np.ndarray) and X.ndim == 2 and _holds_cells(X)):
        return pd.DataFrame(X)
    options = {_FINITE: False, "ensure_min_samples": least_rows, "estimator": estimator, "input_name": "X"}
    frame = pd.DataFrame(check_array(X, **options).astype(float, copy=False), copy=False)
    return frame.set_axis([str(name) for name in X.columns], axis=1) if has_names(X) else frame


def has_names(X: Any) -> bool:
    return isinstance(X, pd.Series) or hasattr(X, "columns")


def _holds_cells(values: Any) -> bool:
    return values.dtype == object and any(isinstance(value, IntervalCell) for value in np.ravel(values))


def holds_intervals(data: pd.DataFrame | pd.Series) -> bool:
    columns = [data] if isinstance(data, pd.Series) else (column for _, column in data.items())
    return any(is_interval(column.dtype) or _holds_cells(column) for column in columns)


def to_cells(column: pd.Series, place: Place) -> Cells:
    """Read intervals, or numbers as cells of no range. The cells may be views of the user's data."""
    if is_interval(column.dtype):
        return column.array._cells
    if _holds_cells(column):
        return SymbolicInterval(column)._cells
    # Booleans are objects once they have a gap, or once ColumnTransformer has stacked them beside cells.
    kind = pd.api.types.infer_dtype(column.dropna() if column.dtype == object else column)
    if kind == "boolean":
        column = column.astype("boolean").astype("Float64")
    elif not (is_real_dtype(column.dtype) or kind in _NUMBER_KINDS):
        is_pandas_interval = isinstance(column.dtype, pd.IntervalDtype)
        raise DataTypeError(
            f"Column {show(place.column)} holds {column.dtype} values, which are neither symbolic intervals nor "
            "numbers. "
            + ("Convert it with astype('symbolic_interval')." if is_pandas_interval else "Drop it, or convert it.")
        )
    values = as_floats(column, "values", place)
    if (infinite := np.isinf(values)).any():
        raise InvalidValueError(f"{place.has('an infinite value', infinite)}. Correct it, or drop the row.")
    return Cells.of(values, values * 0.0 + 0.0)


def to_columns(frame: pd.DataFrame) -> IntervalColumns:
    if not len(frame.columns):
        raise ColumnError("X has no column. Pass a frame of intervals or of numbers.")
    cells = [to_cells(column, Place(name, frame.index)) for name, column in frame.items()]
    return IntervalColumns(cells, frame.index, frame.columns)


def snapshot(X: Any, columns: IntervalColumns) -> pd.DataFrame:
    """Give the rows that were read from X as a frame which later edits of X do not reach."""
    return X.copy(deep=False) if _COPIES_ON_WRITE and isinstance(X, pd.DataFrame) else columns.to_frame()


def check_usable(cells: Cells, place: Place) -> None:
    """Refuse missing cells, and values whose squares would overflow."""
    if all(np.einsum("i,i", values, values) < _TOO_LARGE**2 for values in (cells.first, cells.second)):
        return
    if cells.missing.any():
        raise InvalidValueError(
            f"{place.has('a missing cell (NaN)', cells.missing)}. Drop such rows with dropna(), or fill the cells."
        )
    sizes = np.maximum(np.abs(cells.first), np.abs(cells.second))
    raise InvalidValueError(
        f"{place.has('a value too large to square', sizes == sizes.max())}. Correct it, or use a larger unit."
    )


def check_paired(index: pd.Index, X: Any, y: Any) -> None:
    """Check that y has a value for each of the rows of X, which have this index."""
    if len(y) != len(index):
        raise InvalidValueError(
            f"X has {counted(len(index), 'row')} and y has {len(y):,}, which are inconsistent numbers of samples. "
            "Give one value for each row."
        )
    labelled = isinstance(X, pd.DataFrame | pd.Series) and isinstance(y, pd.DataFrame | pd.Series)
    if labelled and not index.equals(y.index) and index.isin(y.index).all():
        warn(
            "X and y have the same labels in different orders, and their rows are paired by position. "
            "To pair them by label, pass y.loc[X.index].",
            DataWarning,
        )
