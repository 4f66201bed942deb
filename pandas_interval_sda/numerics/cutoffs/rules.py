"""The rules that turn squared distances into a threshold."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Mask
from . import hardin_rocke
from .boxplot import upper_fence
from .farness import ZERO_DISTANCE, Farness
from .null_distribution import NullDistribution

_F_REWEIGHTING_LEVEL = 0.975


class Evidence(NamedTuple):
    """What a rule may use: the fitted rows' d² (rows,), and the number of columns that count.

    `null` is given to the rules that need it. `support` (rows,) marks the rows behind the estimate, if not all are.
    """

    distances: Floats
    columns: int
    null: NullDistribution | None = None
    support: Mask | None = None

    @property
    def dof(self) -> int:
        """The number of columns, as degrees of freedom: there may be none, when all rows are equal."""
        return max(self.columns, 1)

    @property
    def size(self) -> int:
        return len(self.distances) if self.support is None else int(self.support.sum())


class Thresholds(NamedTuple):
    """The d² above which a row is flagged, if it is `inside` the estimate's support and if it is not, or is new."""

    inside: float
    outside: float

    def by_row(self, support: Mask) -> Floats:
        return np.where(support, self.inside, self.outside)


Formula = Callable[[Evidence, float], float]


class Rule(NamedTuple):
    """One cutoff. A level lies above 0 and below `level_bound`.

    `threshold` serves every row and reweighting too, unless `inside` gives another for the rows of the support, or
    `reweighting` one for the raw estimate. A rule `is_relative` if its threshold scales with the distances; such a
    rule assumes no distribution. Under one that `needs_null`, the fit is calibrated.
    """

    threshold: Formula
    default_level: float
    level_bound: float = 1
    higher_is_milder: bool = False
    is_relative: bool = False
    needs_null: bool = False
    allows_regularization: bool = True
    inside: Formula | None = None
    reweighting: Formula | None = None

    def thresholds(self, seen: Evidence, level: float) -> Thresholds:
        outside = self.threshold(seen, level)
        return Thresholds(self.inside(seen, level) if self.inside else outside, outside)

    def raw_threshold(self, seen: Evidence, level: float) -> float:
        """Give the raw d² above which reweighting leaves a row out."""
        return (self.reweighting or self.threshold)(seen, level)


def _fence(seen: Evidence, whisker: float) -> float:
    return max(upper_fence(seen.distances[np.isfinite(seen.distances)], whisker), ZERO_DISTANCE)


def _false_discoveries(seen: Evidence, rate: float) -> float:
    assert seen.null is not None
    return seen.null.threshold(seen.distances, rate)


RULES = {
    "farness": Rule(lambda seen, level: Farness.fit(seen.distances).threshold(level), 0.95, is_relative=True),
    "adjbox": Rule(_fence, 1.5, level_bound=np.inf, is_relative=True),
    "chi2": Rule(lambda seen, level: float(special.chdtri(seen.dof, 1 - level)), 0.975),
    "fdr": Rule(_false_discoveries, 0.05, higher_is_milder=True, needs_null=True, allows_regularization=False),
    "f": Rule(
        lambda seen, level: hardin_rocke.outside_threshold(seen.dof, seen.size, level),
        0.95,
        allows_regularization=False,
        inside=lambda seen, level: hardin_rocke.inside_threshold(seen.dof, seen.size, level),
        reweighting=lambda seen, _: hardin_rocke.raw_threshold(
            len(seen.distances), seen.dof, seen.size, _F_REWEIGHTING_LEVEL
        ),
    ),
}


def exceeds(distances: Floats, limit: float | Floats) -> Mask:
    """Flag rows, by one limit or one for each. An infinite distance is always flagged, and a missing one never."""
    return (distances > limit) | np.isinf(distances)
