"""IMCD as a scikit-learn outlier detector."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats, Integers
from ..accessors.frame import IntervalAccessor


class IntervalMCD(OutlierMixin, BaseEstimator):
    """Detect outliers in a DataFrame of interval columns; other columns are passed over.

    The parameters are those of ``df.sda.imcd()``.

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
        The number and the names of the interval columns.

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
    ) -> None:
        self.support_fraction = support_fraction
        self.support_size = support_size
        self.cutoff = cutoff
        self.level = level
        self.reweight = reweight
        self.regularization = regularization
        self.n_starts = n_starts
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: Any = None) -> "IntervalMCD":
        """Fit to the interval columns of `X`; `y` is not used."""
        self.result_ = result = IntervalAccessor(X).imcd(**self.get_params())
        self.location_, self.covariance_ = result.barycenter, result.covariance
        self.support_, self.offset_ = result.support.to_numpy(), -result.threshold
        self.feature_names_in_ = self.location_.index.to_numpy(dtype=object)
        self.n_features_in_ = len(self.location_)
        return self

    def _scored(self, X: pd.DataFrame) -> pd.DataFrame:
        check_is_fitted(self)
        return self.result_.predict(X)

    def score_samples(self, X: pd.DataFrame) -> Floats:
        """Give the negated squared distances, so that lower is more unusual; NaN for an incomplete row."""
        return -self._scored(X)["squared_distances"].to_numpy()

    def decision_function(self, X: pd.DataFrame) -> Floats:
        """Give the scores less `offset_`, which are negative for outliers."""
        scores = self.score_samples(X)
        return np.subtract(scores, self.offset_, out=scores.copy(), where=np.isfinite(scores))

    def predict(self, X: pd.DataFrame) -> Integers:
        """Give -1 for each outlier, and 1 for every other row."""
        return np.where(self._scored(X)["is_outlier"], -1, 1)

    def fit_predict(self, X: pd.DataFrame, y: Any = None) -> Integers:
        """Fit, and give the fit's own flags. Under regularization these are leave-one-out, unlike `predict`."""
        return np.where(self.fit(X).result_.is_outlier, -1, 1)
