"""IMCD as a scikit-learn outlier detector."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import OutlierMixin
from sklearn.utils.validation import check_is_fitted

from .._compat import holds_dtype
from .._typing import Floats, Integers
from ..accessors.frame import IntervalAccessor
from ..array.array import SymbolicIntervalDtype
from ._base import AllowsMissing, IntervalEstimator
from ._inputs import as_frame, to_columns


class IntervalMCD(AllowsMissing, OutlierMixin, IntervalEstimator):
    """Detect outliers in a DataFrame of interval columns; other columns are passed over.

    If there is no interval column, plain numbers count as cells of no range. The parameters are those of
    ``df.sda.imcd()``.

    Attributes
    ----------
    result_ : IMCDResult
        The whole fit.
    location_ : Series
        The robust barycenter, with one cell for each column.
    covariance_ : DataFrame
    support_ : ndarray of bool
    offset_ : float
        The negated threshold: ``decision_function = score_samples - offset_``.
    n_features_in_, feature_names_in_
        The number and the names of the fitted columns.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalMCD
    >>> data = sda.datasets.make_intervals(100, 3, contamination=0.03)
    >>> IntervalMCD(cutoff="fdr").fit(data).predict(data)[-5:]
    array([ 1,  1, -1, -1, -1])
    """

    def __init__(
        self,
        *,
        support_fraction: float = 0.75,
        support_size: int | None = None,
        cutoff: str = "farness",
        level: float | None = None,
        reweight: bool = True,
        regularization: float | str | None = None,
        n_starts: int = 500,
        random_state: int | np.random.Generator | None = 0,
        missing: str = "omit",
        consistent: bool = False,
        guard: bool = True,
    ) -> None:
        self.support_fraction = support_fraction
        self.support_size = support_size
        self.cutoff = cutoff
        self.level = level
        self.reweight = reweight
        self.regularization = regularization
        self.n_starts = n_starts
        self.random_state = random_state
        self.missing = missing
        self.consistent = consistent
        self.guard = guard

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 took only frames, and its pickles lack what came later.
        earlier = {"_location": state["location_"], "_has_names": True} if "location_" in state else {}
        super().__setstate__({**IntervalMCD().get_params(), **earlier, **state})

    def fit(self, X: Any, y: Any = None) -> "IntervalMCD":
        """Fit to the interval columns of `X`; `y` is not used."""
        frame = X if _has_interval_column(X) else to_columns(as_frame(X, self, least_rows=2)).to_frame()
        self.result_ = result = IntervalAccessor(frame).imcd(**self.get_params())
        self._remember(X, result.barycenter, result.support.to_numpy())
        self.location_, self.covariance_, self.offset_ = result.barycenter, result.covariance, -result.threshold
        if frame is X:
            self.feature_names_in_ = self.location_.index.to_numpy(dtype=object)
        return self

    def _scored(self, X: Any) -> pd.DataFrame:
        check_is_fitted(self)
        is_ready = self._has_names and _has_interval_column(X)
        return self.result_.predict(X if is_ready else to_columns(self._select(X)).to_frame())

    def score_samples(self, X: Any) -> Floats:
        """Give the negated squared distances, so that lower is more unusual; NaN for a row that has none."""
        return -self._scored(X)["squared_distances"].to_numpy()

    def decision_function(self, X: Any) -> Floats:
        """Give the scores less `offset_`, which are negative for outliers."""
        scores = self.score_samples(X)
        return np.subtract(scores, self.offset_, out=scores.copy(), where=np.isfinite(scores))

    def predict(self, X: Any) -> Integers:
        """Give -1 for each outlier, and 1 for every other row."""
        return np.where(self._scored(X)["is_outlier"], -1, 1)

    def fit_predict(self, X: Any, y: Any = None) -> Integers:
        """Fit, and give the fit's own flags. They differ from `predict`'s under regularization or ``cutoff="f"``."""
        return np.where(self.fit(X).result_.is_outlier, -1, 1)


def _has_interval_column(X: Any) -> bool:
    return isinstance(X, pd.DataFrame | pd.Series) and holds_dtype(X, SymbolicIntervalDtype)
