"""The rules that turn squared distances into a threshold."""

import numpy as np
from scipy import special

from .._typing import Floats, Integers, Mask
from .boxplot import upper_fence
from .farness import ZERO_DISTANCE, Farness

DEFAULT_LEVELS = {"farness": 0.95, "adjbox": 1.5, "chi2": 0.975, "fdr": 0.05}


def threshold(distances: Floats, cutoff: str, level: float, columns: int) -> float:
    """Apply a rule that needs only the distances; ``"fdr"`` needs a `NullDistribution` too."""
    if cutoff == "farness":
        return Farness.fit(distances).threshold(level)
    if cutoff == "adjbox":
        return max(upper_fence(distances[np.isfinite(distances)], level), ZERO_DISTANCE)
    return float(special.chdtri(max(columns, 1), 1 - level))


def exceeds(distances: Floats, limit: float) -> Mask:
    """Flag rows. An infinite distance is flagged under any threshold, and a missing one under none."""
    return (distances > limit) | np.isinf(distances)


def farthest_first(distances: Floats, limit: float) -> Integers:
    """Give the positions of the flagged rows, farthest first."""
    flagged = np.flatnonzero(exceeds(distances, limit))
    return flagged[np.argsort(-distances[flagged], kind="stable")]
