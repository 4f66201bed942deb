"""How far some statistics lie from the cloud of all groups, taken together. Arrays are (groups, statistics)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats
from .robust import zeroed

_SHRINKAGE = 0.25
_SHOULDER = 0.85


@dataclass(frozen=True, eq=False)
class Cloud:
    """A Mahalanobis distance, whose `center` and `scale` among the fitted groups make it a score.

    The covariance is the plain one, so that what is rare counts for much: a robust one would give it no scale at all.
    """

    mean: Floats
    whitening: Floats
    center: float
    scale: float

    @classmethod
    def fit(cls, gaps: Floats) -> "Cloud":
        gaps = zeroed(gaps)
        mean, deviations = gaps.mean(axis=0), gaps.std(axis=0)
        weights = 1 / np.where(deviations > 1e-9, deviations, np.inf)
        correlations = (gaps - mean).T @ (gaps - mean) * np.outer(weights, weights) / len(gaps)
        # A statistic that never varies, or that repeats an earlier one, takes no part.
        used = (weights > 0) & ~np.tril(correlations > 1 - 1e-9, -1).any(axis=1)
        shrinkage = max(_SHRINKAGE, used.sum() / (used.sum() + len(gaps)))
        covariance = (1 - shrinkage) * correlations[np.ix_(used, used)] + shrinkage * np.eye(used.sum())
        whitening = np.diag(weights)[:, used] @ np.linalg.inv(np.linalg.cholesky(covariance)).T
        distances = cls(mean, whitening, 0, 1).scores(gaps)
        center, shoulder, top = np.quantile(distances, [0.5, _SHOULDER, 0.99])
        # Where most groups are alike, the shoulder gives no scale.
        scale = max((shoulder - center) / special.ndtri(_SHOULDER), np.minimum(distances, top).std() / 2, 0.25)
        return cls(mean, whitening, float(center), float(scale))

    def scores(self, gaps: Floats) -> Floats:
        return (np.linalg.norm((zeroed(gaps) - self.mean) @ self.whitening, axis=1) - self.center) / self.scale
