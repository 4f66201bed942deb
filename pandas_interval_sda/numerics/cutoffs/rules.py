"""The rules that turn squared distances into a threshold."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from .boxplot import upper_fence
from .farness import ZERO_DISTANCE, Farness


class Evidence(NamedTuple):
    """What a rule may use: d² of (rows,), the number of columns that count, and a `NullDistribution`."""

    distances: Floats
    columns: int
    null: Any = None


class Rule(NamedTuple):
    """A level lies above 0 and below `level_bound`. Under a rule that `needs_null`, the fit is calibrated."""

    threshold: Callable[[Evidence, float], float]
    default_level: float
    level_bound: float = 1
    higher_is_milder: bool = False
    needs_null: bool = False


def _fence(seen: Evidence, whisker: float) -> float:
    return max(upper_fence(seen.distances[np.isfinite(seen.distances)], whisker), ZERO_DISTANCE)


RULES = {
    "farness": Rule(lambda seen, level: Farness.fit(seen.distances).threshold(level), 0.95),
    "adjbox": Rule(_fence, 1.5, level_bound=np.inf),
    "chi2": Rule(lambda seen, level: float(special.chdtri(max(seen.columns, 1), 1 - level)), 0.975),
    "fdr": Rule(lambda seen, q: seen.null.threshold(seen.distances, q), 0.05, higher_is_milder=True, needs_null=True),
}


def exceeds(distances: Floats, limit: float) -> Mask:
    """Flag rows. An infinite distance is flagged under any threshold, and a missing one under none."""
    return (distances > limit) | np.isinf(distances)


def farthest_first(distances: Floats, limit: float) -> Integers:
    """Give the positions of the flagged rows, farthest first."""
    flagged = np.flatnonzero(exceeds(distances, limit))
    return flagged[np.argsort(-distances[flagged], kind="stable")]
