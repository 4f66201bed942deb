"""k-means of interval frames."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClusterMixin, TransformerMixin
from sklearn.cluster import KMeans
from sklearn.utils.validation import check_is_fitted

from .._messages import check_flag, check_integer, counted, generator, is_real, named, show, warn
from .._typing import Floats, Integers
from ..errors import OptionError, SingularWarning, TooFewRowsError
from ..numerics.cells.column import Cells, group_barycenters
from ..numerics.multivariate import kmeans, passes
from ..numerics.multivariate.kmeans import TRIMMED
from ._base import IntervalEstimator, cells_of, interval_frame


class IntervalKMeans(ClusterMixin, TransformerMixin, IntervalEstimator):
    """Split rows into clusters, with the least sum of squared Mallows distances to the clusters' barycenters.

    Every column of X is used, and plain numbers count as cells of no range. The best of up to 50 starts is
    kept: the larger the frame, the fewer.

    Parameters
    ----------
    n_clusters : int, default 8
    scale : bool, default True
        Whether to divide each column by its standard deviation over all the rows, so that units do not matter.
    adaptive : bool, default False
        Whether to weight the columns too: the tighter the clusters are in a column, the more it counts.
    trim : float, default 0
        The share of the rows, those farthest from any barycenter, that belong to no cluster and move none.
        This is the robust form.
    random_state : int, numpy.random.Generator or None, default 0

    Attributes
    ----------
    labels_ : ndarray of int
        Each row's cluster; -1 if it is trimmed.
    barycenters_ : DataFrame
        An interval frame with a row for each cluster, in the columns' own units.
    inertia_ : float
        The sum of the scaled and weighted squared distances of the rows that are not trimmed.
    weights_, scale_ : Series or ndarray of shape (n_features_in_,)
        The weights, whose product is 1, and what each column is divided by. Series if X was a frame.
    support_ : ndarray of bool
        Marks the rows that are not trimmed, if `trim` is above 0.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import pandas as pd
    >>> from pandas_interval_sda.estimators import IntervalKMeans
    >>> data = pd.DataFrame({"x": [(4, 6), (3, 7), (-5, 15), (-7, 17), (90, 99)]}, dtype="symbolic_interval")
    >>> fit = IntervalKMeans(2, trim=0.2).fit(data)
    >>> sorted(fit.barycenters_["x"]), int(fit.labels_[-1])
    ([[3.5, 6.5], [-6, 16]], -1)
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        scale: bool = True,
        adaptive: bool = False,
        trim: float = 0,
        random_state: int | np.random.Generator | None = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.scale = scale
        self.adaptive = adaptive
        self.trim = trim
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "IntervalKMeans":
        """Cluster the rows of `X`; `y` is not used."""
        clusters = check_integer("n_clusters", self.n_clusters, 1)
        check_flag("scale", self.scale)
        check_flag("adaptive", self.adaptive)
        if not (is_real(self.trim) and 0 <= self.trim < 1):
            raise OptionError(f"trim={show(self.trim)} is not valid. Pass a share of the rows, from 0 to below 1.")
        columns = self._read(X)
        mean, covariance = passes.moments(columns.cells)
        scale = passes.scales(covariance) if self.scale else np.ones(len(mean))
        # A constant column plays no part, and nor do its rounding errors.
        factors = (np.diag(covariance) > 0) / scale
        points = kmeans.as_points(columns.cells, factors)
        self._check_enough(points, clusters)
        members, weights = self._partition(points, clusters, columns.names)
        barycenters = [group_barycenters(column, members, clusters) for column in columns.cells]

        self._remember(X, columns.cell_by_column(mean))
        self.barycenters_ = interval_frame(barycenters, pd.RangeIndex(clusters, name="cluster"), columns.names)
        self.weights_, self.scale_ = self._by_column(weights), self._by_column(scale)
        self._metric = weights * factors**2
        labels, distances = self._nearest(columns.cells)
        kept = kmeans.nearest_share(distances, self.trim)
        self.labels_, self.inertia_ = np.where(kept, labels, TRIMMED), float(distances[kept].sum())
        # Halfway across the gap, rounding cannot move a fitted row to the other side.
        self._reach = np.inf if kept.all() else (distances[kept].max() + distances[~kept].min()) / 2
        if self.trim:
            self.support_ = kept
        return self

    def _check_enough(self, points: Floats, clusters: int) -> None:
        if (distinct := kmeans.count_distinct(points, clusters)) < clusters:
            raise TooFewRowsError(
                f"n_clusters={clusters} is more than the {counted(distinct, 'distinct row')} of X. "
                f"Pass at most {distinct}, or add rows."
            )
        if (left := len(points) - kmeans.count_trimmed(len(points), self.trim)) < clusters:
            raise TooFewRowsError(
                f"trim={self.trim} leaves {counted(left, 'row')}, too few for n_clusters={clusters}. Lower either."
            )

    def _partition(self, points: Floats, clusters: int, names: pd.Index) -> tuple[Integers, Floats]:
        """Give each row's cluster, and the columns' weights."""
        rng = generator(self.random_state)
        if not (self.adaptive or self.trim):
            # An integer goes to scikit-learn as it is, so that one seed gives both the same first start.
            seed: Any = self.random_state if is_real(self.random_state) else rng.integers(2**32)
            plain = KMeans(clusters, n_init=kmeans.count_starts(points), random_state=int(seed) % 2**32, copy_x=False)
            # Its tolerance is a share of the mean variance, which here is spread over each column's channels.
            plain.set_params(tol=plain.tol * points.shape[2])
            return plain.fit(points.reshape(len(points), -1)).labels_, np.ones(len(names))
        found = kmeans.search(points, clusters, self.adaptive, self.trim, rng)
        if found.exact.any():
            warn(
                f"The clusters are constant in {named('column', names[found.exact])}, so the other columns get almost "
                "no weight. Drop such a column, or pass adaptive=False.",
                SingularWarning,
            )
        return found.labels, found.weights

    def _squared_distances(self, columns: list[Cells]) -> Floats:
        """Give (clusters, rows)."""
        return passes.forms_to_each(columns, cells_of(self.barycenters_), np.diag(self._metric))

    def _nearest(self, columns: list[Cells]) -> tuple[Integers, Floats]:
        distances = self._squared_distances(columns)
        return distances.argmin(axis=0), distances.min(axis=0)

    def predict(self, X: Any) -> Integers:
        """Give each row's nearest cluster, or -1 if it is as far from all as the rows that the fit trimmed."""
        labels, distances = self._nearest(self._read_new(X)[0].cells)
        return np.where(distances <= self._reach, labels, TRIMMED)

    def transform(self, X: Any) -> Floats:
        """Give each row's scaled and weighted Mallows distance to each barycenter."""
        return np.sqrt(self._squared_distances(self._read_new(X)[0].cells)).T

    def score(self, X: Any, y: Any = None) -> float:
        """Give the negated inertia of `X` about the fitted barycenters, with the share `trim` of it left out."""
        _, distances = self._nearest(self._read_new(X)[0].cells)
        return -float(distances[kmeans.nearest_share(distances, self.trim)].sum())

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Give the names of the columns of `transform`: ``cluster0``, ``cluster1``, …"""
        check_is_fitted(self)
        return self._names_out([f"cluster{label}" for label in self.barycenters_.index], input_features)
