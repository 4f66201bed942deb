"""Principal components of interval frames."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._messages import check_flag, counted, is_real, show
from .._typing import Floats
from ..errors import ColumnError, OptionError
from ..numerics.cells.column import Cells
from ..numerics.cells.sums import with_summed_latents
from ..numerics.multivariate import passes, pca
from . import _robust
from ._base import IntervalEstimator, cells_of, interval_frame
from ._inputs import as_frame, holds_intervals, snapshot, to_columns

if TYPE_CHECKING:
    from ..plotting.results.multivariate import PCAPlots


class IntervalPCA(TransformerMixin, IntervalEstimator):
    """Find the axes along which rows of intervals vary most: the eigenvectors of their symbolic covariance.

    Every column of X is used, and plain numbers count as cells of no range. Negating a column changes the
    variances, since its ranges keep their sign.

    Parameters
    ----------
    n_components : int or float, optional
        How many axes to keep, or the share of the variance, between 0 and 1, that they must exceed.
        By default, all.
    scale : bool, default True
        Whether to divide each column by its standard deviation, so that units do not matter.
    robust : bool, default False
        Whether to fit only the rows that ``imcd(cutoff="fdr")`` keeps.

    Attributes
    ----------
    components_ : DataFrame or ndarray of shape (n_components_, n_features_in_)
        The axes, in the scaled columns. It is a frame if X was one.
    explained_variance_, explained_variance_ratio_ : ndarray of shape (n_components_,)
        The eigenvalues, with the divisor n, and their shares of the sum of all.
    location_ : Series
        The barycenter, with one cell for each column.
    scale_ : Series or ndarray
        What each column is divided by.
    support_ : ndarray of bool
        Marks the fitted rows, if `robust`.
    n_components_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> from pandas_interval_sda.estimators import IntervalPCA
    >>> data = sda.datasets.make_intervals(200, 3, correlated=True).drop(columns="is_outlier")
    >>> pca = IntervalPCA(2).fit(data)
    >>> pca.explained_variance_ratio_.round(1)
    array([0.6, 0.3])
    >>> pca.transform(data).dtypes
    PC1    symbolic_interval
    PC2    symbolic_interval
    dtype: object
    """

    # A fit from before scores had latents keeps giving uniform ones, since the later steps of its pipeline expect them.
    _sums_latents = False

    def __init__(self, n_components: int | float | None = None, *, scale: bool = True, robust: bool = False) -> None:
        self.n_components = n_components
        self.scale = scale
        self.robust = robust

    def fit(self, X: Any, y: Any = None) -> "IntervalPCA":
        """Find the axes of `X`; `y` is not used."""
        check_flag("scale", self.scale)
        check_flag("robust", self.robust)
        columns = self._read(X)
        support = _robust.estimate(columns).support if self.robust else None
        fitted = columns.cells if support is None else columns.rows(support)
        mean, covariance = passes.moments(fitted)
        scale = passes.scales(covariance) if self.scale else np.ones(len(mean))
        variances, axes = pca.principal_axes(covariance / np.outer(scale, scale))
        shares = variances / (variances.sum() or 1)
        count = self._count(shares, len(fitted[0]))

        self._remember(X, columns.cell_by_column(mean), support)
        self.n_components_, self.location_, self.scale_ = count, self._location.copy(), self._by_column(scale)
        self.explained_variance_, self.explained_variance_ratio_ = variances[:count], shares[:count]
        self.components_ = self._by_column(axes[:count], self.get_feature_names_out())
        # Scaled to the columns' variances, a loading is the correlation between a column and an axis.
        self._deviations = passes.scales(covariance) / scale
        self._sums_latents = True
        self._score_limit = pca.score_limit(variances[:count])
        self._total_variance, self._limit = variances.sum(), 0.0
        # The orthogonal limit costs as much as the fit, and only `distances` needs it, so the rows wait for that.
        self._waiting = snapshot(X, columns) if np.count_nonzero(variances[:count]) < len(mean) else None
        return self

    def _matrices(self) -> list[Floats]:
        """Give the matrices of the squared score and orthogonal distances."""
        axes = self.explained_variance_, np.asarray(self.components_), np.asarray(self.scale_)
        return [pca.score_matrix(*axes), pca.orthogonal_matrix(*axes)]

    def _orthogonal_limit(self) -> float:
        if (rows := self._waiting) is not None:
            cells, mean = to_columns(rows).cells, cells_of(self._location)
            self._limit = pca.orthogonal_limit(cells, mean, self._matrices()[1], self._total_variance)
            self._waiting = None
        return self._limit

    def __getstate__(self) -> dict[str, Any]:
        # A pickle holds the limit, and never the fitted rows.
        if hasattr(self, "_waiting"):
            self._orthogonal_limit()
        return super().__getstate__()

    def _count(self, shares: Floats, rows: int) -> int:
        # With ranges, there can be more axes of some variance than rows.
        most, wanted = max(min(rows, len(shares)), int(np.count_nonzero(shares))), self.n_components
        if wanted is None:
            return most
        if is_real(wanted) and isinstance(wanted, int | np.integer) and 1 <= wanted <= len(shares):
            return int(wanted)
        if is_real(wanted) and 0 < wanted < 1:
            return min(int(np.searchsorted(np.cumsum(shares), wanted, side="right")) + 1, most)
        raise OptionError(
            f"n_components={show(wanted)} is not valid for {counted(len(shares), 'column')}. Pass a whole number "
            f"from 1 to {len(shares)}, a share of the variance between 0 and 1, or None."
        )

    def _weights(self) -> Floats:
        return np.asarray(self.components_) / np.asarray(self.scale_)

    def _scores(self, columns: list[Cells]) -> list[Cells]:
        """Give the scores' bounds, with the uniform latent."""
        return pca.combine(columns, self._weights(), self._location.array.center, np.zeros(self.n_components_))

    def _with_latents(self, sums: list[Cells], weights: Floats, terms: list[Cells]) -> list[Cells]:
        """Give weighted sums of some columns the distributions that keep their means."""
        if not self._sums_latents:
            return sums
        return [
            with_summed_latents(cells, list(zip(own, terms, strict=True)), exact_means=True)
            for cells, own in zip(sums, weights, strict=True)
        ]

    def transform(self, X: Any) -> Any:
        """Give the rows' scores on the axes.

        Returns
        -------
        DataFrame or ndarray
            For intervals, an interval frame with the index of `X`: each cell is the shadow that the row's box
            casts on the axis. Its distribution is the weighted sum of the row's quantile functions, mirrored where
            a weight is negative, so its mean is the weighted sum of their means. For plain numbers, an array.
        """
        columns, has_intervals = self._read_new(X)
        scores = self._scores(columns.cells)
        if has_intervals:
            scores = self._with_latents(scores, self._weights(), columns.cells)
            return interval_frame(scores, columns.index, pd.Index(self.get_feature_names_out()))
        return np.column_stack([score.center for score in scores])

    def inverse_transform(self, X: Any) -> Any:
        """Map scores back to the fitted columns. A box of scores becomes the least box that holds its image.

        With all the components, every cell's mean comes back. Its range comes back wider, since the box around a
        turned box is larger than that.
        """
        check_is_fitted(self)
        frame, names = as_frame(X, self), self.get_feature_names_out().tolist()
        if frame.shape[1] != len(names):
            raise ColumnError(f"X has {counted(frame.shape[1], 'column')}. Pass scores on all {len(names)} axes.")
        scores = self._checked(frame[names] if set(frame.columns) == set(names) else frame)
        weights = (np.asarray(self.components_) * np.asarray(self.scale_)).T
        columns = pca.combine(scores.cells, weights, np.zeros(len(names)), self._location.array.center)
        if holds_intervals(frame):
            columns = self._with_latents(columns, weights, scores.cells)
            return interval_frame(columns, scores.index, self._location.index)
        return np.column_stack([column.center for column in columns])

    def distances(self, X: Any) -> pd.DataFrame:
        """Measure how far each row lies along the kept axes, and how far from them.

        The limits come from the fit, so a row's flags do not depend on the rows that come with it.

        Returns
        -------
        DataFrame
            ``score_distance`` and ``orthogonal_distance``, which are not squared; ``is_score_outlier`` and
            ``is_orthogonal_outlier``, each for a rough 97.5% limit; and ``is_outlier``
            for either.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> from pandas_interval_sda.estimators import IntervalPCA
        >>> data = sda.datasets.make_intervals(100, 3, contamination=0.03).drop(columns="is_outlier")
        >>> IntervalPCA(2, robust=True).fit(data).distances(data)["is_outlier"].tail(3).tolist()
        [True, True, True]
        """
        columns, _ = self._read_new(X)
        score, orthogonal = np.sqrt(passes.forms(columns.cells, cells_of(self._location), self._matrices()))
        is_far, is_off = score > self._score_limit, orthogonal > self._orthogonal_limit()
        table = {
            "score_distance": score,
            "orthogonal_distance": orthogonal,
            "is_score_outlier": is_far,
            "is_orthogonal_outlier": is_off,
            "is_outlier": is_far | is_off,
        }
        return pd.DataFrame(table, index=columns.index.copy())

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Give the axes' names: ``PC1``, ``PC2``, …"""
        check_is_fitted(self)
        return self._names_out([f"PC{axis + 1}" for axis in range(self.n_components_)], input_features)

    @property
    def plot(self) -> "PCAPlots":
        """The plots."""
        from ..plotting.results.multivariate import PCAPlots

        return PCAPlots(self)
