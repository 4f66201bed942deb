"""How far many statistics lie from those of all groups, taken together. Arrays are (groups, statistics)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats
from .robust import zeroed

_SHRINKAGE = 0.25
_SHOULDER = 0.85


@dataclass(frozen=True, eq=False)
class MahalanobisScore:
    """A Mahalanobis distance, less its `center` among the fitted groups, over its `scale` among them.

    The covariance is the plain one, so that what is rare counts for much: a robust one would give it no scale at all.
    """

    mean: Floats
    whitening: Floats
    center: float
    scale: float

    @classmethod
    def fit(cls, residuals: Floats) -> "MahalanobisScore":
        residuals = zeroed(residuals)
        mean = residuals.mean(axis=0)
        whitening = _whitening(residuals - mean)
        distances = np.linalg.norm((residuals - mean) @ whitening, axis=1)
        center, shoulder, top = np.quantile(distances, [0.5, _SHOULDER, 0.99])
        # Where most groups are alike, the shoulder gives no scale.
        scale = max((shoulder - center) / special.ndtri(_SHOULDER), np.minimum(distances, top).std() / 2, 0.25)
        return cls(mean, whitening, float(center), float(scale))

    def scores(self, residuals: Floats) -> Floats:
        distances = np.linalg.norm((zeroed(residuals) - self.mean) @ self.whitening, axis=1)
        return (distances - self.center) / self.scale


def _whitening(centered: Floats) -> Floats:
    """Give the matrix that takes the statistics to uncorrelated ones of variance 1."""
    deviations = centered.std(axis=0)
    weights = 1 / np.where(deviations > 1e-9, deviations, np.inf)
    correlations = centered.T @ centered * np.outer(weights, weights) / len(centered)
    # A statistic that never varies, or that repeats an earlier one, takes no part.
    used = (weights > 0) & ~np.tril(correlations > 1 - 1e-9, -1).any(axis=1)
    count = used.sum()
    shrinkage = max(_SHRINKAGE, count / (count + len(centered)))
    shrunk = (1 - shrinkage) * correlations[np.ix_(used, used)] + shrinkage * np.eye(count)
    return np.diag(weights)[:, used] @ np.linalg.inv(np.linalg.cholesky(shrunk)).T
