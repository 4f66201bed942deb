"""Linear regression of an interval on intervals."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_array, column_or_1d

from .._messages import check_choice, check_flag, counted, named, warn
from ..array.array import SymbolicInterval
from ..array.validation import Place
from ..errors import ColumnError, DataWarning, InvalidValueError, SingularWarning, TooFewRowsError
from ..methods.columns import IntervalColumns
from ..numerics.cells.column import Cells, barycenter
from ..numerics.multivariate import passes, regression
from ..numerics.multivariate.regression import LinearFit
from . import _robust
from ._base import IntervalEstimator, as_fitted, cells_of
from ._inputs import check_paired, check_usable, holds_intervals, to_cells

if TYPE_CHECKING:
    from ..plotting.results.multivariate import RegressionPlots


class IntervalRegression(RegressorMixin, IntervalEstimator):
    """Predict an interval from intervals: its center from their centers, and its range from their ranges.

    Every column of X is used, and plain numbers, in X or in y, count as cells of no range.

    Parameters
    ----------
    model : {"ccrm", "crm", "mallows"}
        How the ranges are fitted. ``"crm"`` uses least squares, and can predict a negative range, which then
        becomes 0 with a warning. ``"ccrm"`` keeps the intercept and every coefficient at 0 or more.
        ``"mallows"`` has no intercept, and minimizes the squared Mallows distances; it relates the means of the
        values inside the cells, which are the centers only if the latents are symmetric.
    robust : bool, default False
        Whether to leave out the rows whose residuals are gross errors, which may be up to a quarter. A row that is
        unusual in its predictors but follows the relation stays in.

    Attributes
    ----------
    center_intercept_, range_intercept_ : float
    center_coef_, range_coef_ : Series or ndarray of shape (n_features_in_,)
        Series if X was a frame. A redundant column has the coefficient 0.
    support_ : ndarray of bool
        Marks the fitted rows, if `robust`.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas as pd
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalRegression
    >>> celsius = pd.DataFrame({"c": [(0, 10), (5, 20), (20, 25)]}, dtype="symbolic_interval")
    >>> fit = IntervalRegression().fit(celsius, celsius["c"] * 1.8 + 32)
    >>> fit.predict(pd.DataFrame({"c": [(30, 40)]}, index=["July"], dtype="symbolic_interval"))
    July    [86, 104]
    Name: c, dtype: symbolic_interval
    """

    def __init__(self, *, model: str = "ccrm", robust: bool = False) -> None:
        self.model = model
        self.robust = robust

    def fit(self, X: Any, y: Any) -> "IntervalRegression":
        """Fit to the rows of `X` and their responses `y`, which are paired by position."""
        check_choice("model", self.model, ("ccrm", "crm", "mallows"))
        check_flag("robust", self.robust)
        columns = self._read(X)
        series, response = _read_response(columns.index, X, y)
        name = _name(series)
        predictors, names, support = columns.cells, columns.names, None
        if len(response) <= len(names):
            raise TooFewRowsError(
                f"A regression on {counted(len(names), 'column')} needs at least {len(names) + 1} rows, and X has "
                f"{len(response)}. Add rows, drop columns, or put IntervalPCA before this step."
            )
        if self.robust:
            support = _robust.support_of_relation(columns, response, self.model == "mallows")
            predictors, response = columns.rows(support), response[support]
        location = passes.location(predictors)
        if self.model == "mallows":
            centers, ranges = regression.fit_mallows(predictors, response, passes.noise(location))
        else:
            nonnegative = self.model == "ccrm"
            centers, ranges = regression.fit_separately(predictors, response, passes.noise(location), nonnegative)
        if centers.redundant:
            warn(
                f"The fit of the centers leaves out {named('column', names[list(centers.redundant)])} (constant, or "
                "determined by the others). Drop what is redundant to silence this warning.",
                SingularWarning,
            )

        self._remember(X, columns.cell_by_column(location), support)
        self.center_intercept_, self.center_coef_ = centers.intercept, self._by_column(centers.slopes)
        self.range_intercept_, self.range_coef_ = ranges.intercept, self._by_column(ranges.slopes)
        self._response = pd.Series(SymbolicInterval._from_cells(barycenter(response)), [name], name=series.name)
        self._gives_intervals, self._is_mallows = holds_intervals(series), self.model == "mallows"
        return self

    def _predict(self, columns: IntervalColumns) -> Cells:
        centers = LinearFit(self.center_intercept_, np.asarray(self.center_coef_))
        ranges = LinearFit(self.range_intercept_, np.asarray(self.range_coef_))
        if self._is_mallows:
            return regression.predict_mallows(columns.cells, centers, ranges)
        width = ranges.at([column.range for column in columns.cells])
        [response] = cells_of(self._response)
        if (negative := width < -passes.noise([response])).any():
            warn(
                f"The predicted range is negative in {named('row', columns.index[negative])}, and becomes 0. "
                "With model='ccrm' no range is negative.",
                DataWarning,
            )
        center = centers.at([column.center for column in columns.cells])
        return Cells.of(center, np.maximum(width, 0), response.common_latent())

    def predict(self, X: Any) -> Any:
        """Predict each row's response.

        Returns
        -------
        Series or ndarray
            Intervals with the index of `X` if the fitted `y` held intervals, and otherwise an array. They have the
            latent of the barycenter of `y`, or under ``"mallows"`` the predictors' latents, blended.
        """
        columns, _ = self._read_new(X)
        cells = self._predict(columns)
        if not self._gives_intervals:
            return cells.center
        return pd.Series(SymbolicInterval._from_cells(cells), columns.index.copy(), name=self._response.name)

    def _compare(self, X: Any, y: Any) -> IntervalColumns:
        """Give the observed and the fitted responses."""
        columns, _ = self._read_new(X)
        _, response = _read_response(columns.index, X, y)
        [observed] = as_fitted(IntervalColumns([response], columns.index, self._response.index), self._response).cells
        return IntervalColumns([observed, self._predict(columns)], columns.index, pd.Index(["observed", "fitted"]))

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the Mallows R²: 1 less the mean squared Mallows residual over the variance of `y`."""
        observed, fitted = self._compare(X, y).cells
        if len(observed) < 2:
            warn("R² needs at least 2 rows, so it is NaN. Score more rows at once.", DataWarning)
            return np.nan
        weights = np.ones(len(observed)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
        if weights.shape != (len(observed),) or not ((weights >= 0).all() and 0 < weights.sum() < np.inf):
            raise InvalidValueError("sample_weight is not valid. Pass one weight of 0 or more for each row, not all 0.")
        return regression.r_squared(observed, fitted, weights / weights.sum())

    @property
    def plot(self) -> "RegressionPlots":
        """The plots."""
        from ..plotting.results.multivariate import RegressionPlots

        return RegressionPlots(self)


def _name(response: pd.Series) -> Hashable:
    return "y" if response.name is None else response.name


def _read_response(index: pd.Index, X: Any, y: Any) -> tuple[pd.Series, Cells]:
    if y is None:
        raise InvalidValueError("The fit requires y to be passed, but the target y is None. Pass the responses.")
    if isinstance(y, pd.DataFrame):
        if y.shape[1] != 1:
            raise ColumnError(f"y has {counted(y.shape[1], 'column')}. Pass one, and fit again for each other.")
        y = y.iloc[:, 0]
    series = y
    if not isinstance(y, pd.Series):
        values = y if isinstance(y, SymbolicInterval) else column_or_1d(np.asarray(y), warn=True)
        if not holds_intervals(series := pd.Series(values)):
            series = pd.Series(check_array(values, ensure_2d=False, input_name="y"))
    check_paired(index, X, y if isinstance(y, pd.Series) else series.array)
    place = Place(_name(series), index)
    cells = to_cells(series, place)
    check_usable(cells, place)
    return series, cells
