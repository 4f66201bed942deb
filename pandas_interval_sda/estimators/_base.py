"""What the estimators share: reading X, remembering its columns, and labelling results.

A fitted estimator holds only arrays and pandas objects, so its pickles do not depend on the numerics' classes.
"""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_array, check_is_fitted

from .._messages import counted, listing, named, show, warn
from .._typing import Floats
from ..array.array import SymbolicInterval
from ..array.scalar import IntervalCell
from ..array.validation import Place, as_floats, is_real_dtype
from ..errors import ColumnError, DataTypeError, DataWarning, InvalidValueError, OptionError, TooFewRowsError
from ..methods.columns import IntervalColumns, assemble, is_interval
from ..methods.latents import with_fitted_latents
from ..numerics.cells.column import Cells

# scikit-learn 1.6 renamed the argument.
_FINITE = next(name for name in inspect.signature(check_array).parameters if name.endswith("_all_finite"))
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3
_TOO_LARGE = 1e140


def as_frame(X: Any, estimator: BaseEstimator, least_rows: int = 1) -> pd.DataFrame:
    """Take a frame or a Series of intervals as it is, and anything else as scikit-learn would."""
    if isinstance(X, pd.Series) and is_interval(X.dtype):
        return X.to_frame()
    if isinstance(X, pd.DataFrame):
        return X
    # ColumnTransformer stacks its parts into an array of objects.
    if isinstance(X, np.ndarray) and X.ndim == 2 and _holds_cells(X):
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
    if pd.api.types.is_bool_dtype(column.dtype):
        column = column.astype("Float64")
    if not (is_real_dtype(column.dtype) or pd.api.types.infer_dtype(column).endswith(("floating", "integer", "float"))):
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
    with np.errstate(over="ignore", invalid="ignore"):
        if cells.first @ cells.first + cells.second @ cells.second < _TOO_LARGE**2:
            return
    if cells.missing.any():
        raise InvalidValueError(
            f"{place.has('a missing cell (NaN)', cells.missing)}. Drop such rows with dropna(), or fill the cells."
        )
    sizes = np.maximum(np.abs(cells.first), np.abs(cells.second))
    raise InvalidValueError(
        f"{place.has('a value too large to square', sizes == sizes.max())}. Correct it, or use a larger unit."
    )


def check_flag(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name}={show(value)} is not valid. Pass True or False.")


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


def cells_of(data: pd.DataFrame | pd.Series) -> list[Cells]:
    """Give a frame's columns, or a Series with one cell for each column as columns of one row."""
    if isinstance(data, pd.DataFrame):
        return IntervalColumns.of(data).cells
    cells = data.array._cells
    return [cells[position : position + 1].compact() for position in range(len(cells))]


def as_fitted(new: IntervalColumns, location: pd.Series) -> IntervalColumns:
    """Let the latents of a fit, whose barycenter is `location`, stand in for those estimated from the new batch."""
    means = cells_of(location)
    if all(cells.common_latent() == mean.common_latent() for cells, mean in zip(new.cells, means, strict=True)):
        return new
    return with_fitted_latents(new, means)


def interval_frame(columns: Sequence[Cells], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    """Label cells that nothing else holds."""
    return assemble([SymbolicInterval._from_cells(column) for column in columns], index.copy(), names.copy())


class IntervalEstimator(BaseEstimator):
    """Columns are matched by name if both frames have names, and otherwise by position."""

    #: One cell for each fitted column: the barycenter.
    _location: pd.Series
    _has_names: bool

    def _read(self, X: Any) -> IntervalColumns:
        """Read the rows to fit."""
        columns = self._checked(as_frame(X, self, least_rows=2))
        if len(columns.index) < 2:
            raise TooFewRowsError(
                f"{type(self).__name__} needs at least 2 rows, and X has {len(columns.index)}. Add rows."
            )
        return columns

    @staticmethod
    def _checked(frame: pd.DataFrame) -> IntervalColumns:
        columns = to_columns(frame)
        for name, cells in zip(columns.names, columns.cells, strict=True):
            check_usable(cells, Place(name, columns.index))
        return columns

    def _remember(self, X: Any, location: pd.Series) -> None:
        """Begin to record a fit that has succeeded, in place of any earlier one."""
        for name in ("feature_names_in_", "support_"):
            vars(self).pop(name, None)
        self._location, self._has_names, self.n_features_in_ = location, has_names(X), len(location)
        if self._has_names and all(isinstance(name, str) for name in location.index):
            self.feature_names_in_ = location.index.to_numpy(dtype=object, copy=True)

    def _select(self, X: Any) -> pd.DataFrame:
        """Find the fitted columns in new data."""
        check_is_fitted(self)
        frame, names = as_frame(X, self), self._location.index
        is_lone = isinstance(X, pd.Series) and len(names) == 1
        if self._has_names and has_names(X) and not is_lone:
            if frame.columns.equals(names):
                return frame
            if absent := [name for name in names if name not in frame.columns]:
                raise ColumnError(
                    f"X lacks the fitted {named('column', absent)}; it has {listing(frame.columns) or 'none'}. "
                    "Columns are matched by name: add or rename them."
                )
            return frame.iloc[:, IntervalColumns([], frame.index, names).positions_in(frame.columns, "X")]
        if frame.shape[1] != len(names):
            raise ColumnError(
                f"X has {frame.shape[1]} features, but {type(self).__name__} is expecting {len(names)} features as "
                "input. Without names, columns are matched by position: pass those of the fit, in its order."
            )
        return frame.set_axis(names, axis=1)

    def _read_new(self, X: Any) -> tuple[IntervalColumns, bool]:
        """Read rows to transform or to predict, and tell whether any of their columns holds intervals."""
        frame = self._select(X)
        return as_fitted(self._checked(frame), self._location), holds_intervals(frame)

    def _by_column(self, values: Floats, index: Any = None) -> Any:
        """Label a vector, or a matrix whose rows have this index, with the fitted columns if they had names."""
        if not self._has_names:
            return values
        names = self._location.index.copy()
        return pd.Series(values, names) if values.ndim == 1 else pd.DataFrame(values, index, names)

    def _names_out(self, names: Sequence[str], input_features: Any) -> np.ndarray:
        """Answer ``get_feature_names_out``."""
        if input_features is not None:
            if not np.array_equal(input_features, getattr(self, "feature_names_in_", input_features)):
                raise ColumnError("input_features is not equal to feature_names_in_. Leave it out.")
            if len(input_features) != self.n_features_in_:
                raise ColumnError(f"input_features should have length equal to {self.n_features_in_}. Leave it out.")
        return np.array(names, dtype=object)
