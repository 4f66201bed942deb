"""How far many statistics lie from those of all groups, taken together. Arrays are (groups, statistics)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats
from .robust import FEW, SHOULDER, TINY, zeroed

# The correlations are shrunk at least this far towards 0: shares add up to 1, so their covariance is singular.
_SHRINKAGE = 0.25
# Distances are taken to scatter by at least this, where most groups are alike.
_LEAST_SCALE = 0.25
# Correlations are taken within runs of at most so many statistics, so that the work grows as their number does.
_LONGEST_RUN = 128


@dataclass(frozen=True, eq=False)
class MahalanobisScore:
    """A Mahalanobis distance, less its `center` among the fitted groups, over its `scale` among them.

    The covariance is the plain one, so that what is rare counts for much: a robust one would give it no scale at all.
    `whitening` has a matrix for each run of the statistics.
    """

    mean: Floats
    whitening: list[Floats]
    center: float
    scale: float

    @classmethod
    def fit(cls, residuals: Floats) -> "MahalanobisScore":
        residuals = zeroed(residuals)
        mean = residuals.mean(axis=0)
        runs = np.array_split(residuals - mean, -(-len(mean) // _LONGEST_RUN), axis=1)
        whitening, squares = zip(*map(_whitened, runs), strict=True)
        distances = np.sqrt(sum(squares))
        center, shoulder, top = np.quantile(distances, [1 / 2, SHOULDER, 1 - FEW])
        by_shoulder = (shoulder - center) / special.ndtri(SHOULDER)
        # Where most groups are alike, the shoulder gives no scale.
        scale = max(by_shoulder, np.minimum(distances, top).std() / 2, _LEAST_SCALE)
        return cls(mean, list(whitening), float(center), float(scale))

    @property
    def varies(self) -> bool:
        return any(matrix.size for matrix in self.whitening)

    def scores(self, residuals: Floats) -> Floats:
        ends = np.cumsum([len(matrix) for matrix in self.whitening])
        runs = np.hsplit(zeroed(residuals) - self.mean, ends[:-1])
        squares = sum(((run @ matrix) ** 2).sum(axis=1) for run, matrix in zip(runs, self.whitening, strict=True))
        return (np.sqrt(squares) - self.center) / self.scale


def _whitened(centered: Floats) -> tuple[Floats, Floats]:
    """Give the matrix that takes the statistics to uncorrelated ones of variance 1, and the groups' squared distances.

    A group lies nearer to a fit that it was part of than a new group will. So these are the distances that each would
    have if it were left out, by Sherman and Morrison's formula.
    """
    groups = len(centered)
    deviations = centered.std(axis=0)
    weights = 1 / np.where(deviations > TINY, deviations, np.inf)
    correlations = centered.T @ centered * np.outer(weights, weights) / groups
    # A statistic that never varies, or that repeats an earlier one, takes no part.
    used = (weights > 0) & ~np.tril(correlations > 1 - TINY, -1).any(axis=1)
    count = used.sum()
    shrinkage = max(_SHRINKAGE, count / (count + groups))
    shrunk = (1 - shrinkage) * correlations[np.ix_(used, used)] + shrinkage * np.eye(count)
    whitening = np.diag(weights)[:, used] @ np.linalg.inv(np.linalg.cholesky(shrunk)).T
    squares = ((centered @ whitening) ** 2).sum(axis=1)
    leverage = (1 + (1 - shrinkage) * squares) / groups
    return whitening, squares / np.maximum(1 - leverage, 1 / groups)
