"""What the estimators share: remembering the fitted columns, finding them in new rows, and labelling results.

A fitted estimator holds only arrays and pandas objects, so its pickles do not depend on the numerics' classes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats, Mask
from ..array.array import SymbolicInterval
from ..array.validation import Place
from ..errors import ColumnError, DataTypeError, TooFewRowsError
from ..methods.columns import IntervalColumns, assemble, find_columns
from ..methods.latents import with_fitted_latents
from ..numerics.cells.column import Cells
from ._inputs import as_frame, check_usable, has_names, holds_intervals, to_columns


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


class AllowsMissing:
    """Tells scikit-learn that an estimator takes NaN."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.input_tags.allow_nan = True
        return tags

    def _more_tags(self) -> dict[str, bool]:
        """Say the same to the releases before 1.6."""
        return {"allow_nan": True}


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

    def _remember(self, X: Any, location: pd.Series, support: Mask | None = None) -> None:
        """Begin to record a fit that has succeeded, in place of any earlier one."""
        for name in ("feature_names_in_", "support_"):
            self.__dict__.pop(name, None)
        if support is not None:
            self.support_ = support
        self._location, self._has_names, self.n_features_in_ = location, has_names(X), len(location)
        if self._has_names and all(isinstance(name, str) for name in location.index):
            self.feature_names_in_ = location.index.to_numpy(dtype=object, copy=True)

    def _select(self, X: Any) -> pd.DataFrame:
        """Find the fitted columns in new data."""
        check_is_fitted(self)
        frame, names = as_frame(X, self), self._location.index
        if isinstance(X, pd.Series) and len(names) > 1:
            raise DataTypeError(f"X must be a DataFrame of {len(names)} columns. For one row, use df.loc[[label]].")
        if self._has_names and hasattr(X, "columns"):
            places = find_columns(names, frame.columns, "X", "fitted")
            return frame if frame.columns.equals(names) else frame.iloc[:, places]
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
