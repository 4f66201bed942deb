"""What other measurements lead one to expect of each statistic. Arrays are (groups, statistics or features)."""

from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from ..summaries.order_statistics import pick
from .robust import KEPT, deviations, medians, ordered_lines, quantiles, zeroed

_STEPS = 10
# Tukey's bisquare has this cutoff for an efficiency of 95%.
_BISQUARE = 4.685
_RIDGE = 1e-4
_MOST_FITTED = 5000
# A feature's range leaves out this share of the groups on each side, and at least one.
_BEYOND = 0.01
# A curve may bend at these quantiles of a number, if there are so many groups for each coefficient.
_BENDS = [1 / 3, 2 / 3]
GROUPS_PER_FEATURE = 8


@dataclass(frozen=True, eq=False)
class Line:
    """Each statistic follows a guide of its own by its `slope`, while that is within its `limits`.

    Beyond the guide's `usual` range the line is a guess.
    """

    slope: Floats
    middle: Floats
    limits: Floats
    usual: Floats

    @classmethod
    def fit(cls, guides: Floats, values: Floats, least: Floats) -> "Line":
        """Start with Tukey's line through the medians of the outer thirds, and refit to the values near it."""
        guides = np.where(np.isnan(values), np.nan, guides)
        low, middle, high = quantiles(guides, [1 / 3, 1 / 2, 2 / 3])
        thirds = guides <= low, guides >= high
        (x0, x1), (y0, y1) = ([medians(np.where(t, part, np.nan)) for t in thirds] for part in (guides, values))
        slope = (y1 - y0) / np.where(x1 > x0, x1 - x0, np.inf)
        gaps = values - slope * guides
        gaps -= medians(gaps)
        kept = np.abs(gaps) <= KEPT * np.maximum(deviations(gaps), least)
        x = np.where(kept, guides, 0)
        x = kept * (x - x.sum(axis=0) / np.maximum(kept.sum(axis=0), 1))
        slope += (x * zeroed(gaps)).sum(axis=0) / ((x**2).sum(axis=0) + _RIDGE)
        ends = quantiles(np.where(kept, guides, np.nan), [0, 1, 0.05, 0.95])
        return cls(slope, middle, ends[:2], ends[2:])

    def at(self, guides: Floats) -> Floats:
        return zeroed(self.slope * (np.clip(guides, *self.limits) - self.middle))

    def doubt(self, guides: Floats) -> Floats:
        return np.abs(self.at(guides) - self.at(np.clip(guides, *self.usual))) / 2


@dataclass(frozen=True, eq=False)
class Design:
    """Turns features into regressors. Each is measured from its `middle` in the `width` of its usual `limits`.

    The `curved` ones bend at their `bends`. `inverse` gives the leverage.
    """

    middle: Floats
    width: Floats
    limits: Floats
    curved: Mask
    bends: Floats
    inverse: Floats

    @classmethod
    def fit(cls, features: Floats, curved: Mask) -> "Design":
        lines, counts = ordered_lines(features)
        left_out = np.minimum(np.maximum((_BEYOND * counts).astype(int), 1), counts // 4)
        limits = zeroed(pick(lines, np.array([left_out, np.maximum(counts - 1 - left_out, 0)]).T).T)
        width = np.where(limits[1] > limits[0], limits[1] - limits[0], 1)
        curved = curved & (len(features) >= GROUPS_PER_FEATURE * (len(curved) + len(_BENDS) * curved.sum()))
        parts = medians(features), width, limits, curved, quantiles(features[:, curved], _BENDS)
        regressors = cls(*parts, np.empty(0)).regressors(features)
        products = (regressors.T * cls(*parts, np.empty(0)).trust(features)) @ regressors
        return cls(*parts, np.linalg.inv(products + _RIDGE * np.eye(len(products))))

    def regressors(self, features: Floats) -> Floats:
        features = np.where(np.isnan(features), self.middle, features)
        bent = [np.maximum(features[:, self.curved] - bend, 0) / self.width[self.curved] for bend in self.bends]
        return np.clip(
            np.column_stack([np.ones(len(features)), (features - self.middle) / self.width, *bent]), -1e6, 1e6
        )

    def outside(self, features: Floats) -> Floats:
        """Give how many widths a group lies outside the others. A feature that it lacks counts as one."""
        beyond = np.maximum(np.maximum(self.limits[0] - features, features - self.limits[1]), 0) / self.width
        return np.minimum(np.where(np.isnan(features), 1, beyond).max(axis=1), 1e6)

    def trust(self, features: Floats) -> Floats:
        """Give weights that keep a group from bending the fit if it is far outside."""
        return (1 + (2 * self.outside(features)) ** 2) ** -2.0

    def leverage(self, features: Floats) -> Floats:
        regressors = self.regressors(features)
        return np.einsum("gj,gj->g", regressors @ self.inverse, regressors)

    def coefficients(self, features: Floats, values: Floats, least: Floats) -> Floats:
        """Give (regressors, statistics): by least absolute deviations at first, and then by Tukey's bisquare."""
        sample = slice(None, None, -(-len(values) // _MOST_FITTED))
        regressors, values = self.regressors(features[sample]), values[sample]
        trust = self.trust(features[sample])[:, None] * ~np.isnan(values)
        gaps, ridge = values - medians(values), _RIDGE * np.eye(regressors.shape[1])
        for step in range(2 * _STEPS):
            sizes = zeroed(np.abs(gaps)) / np.maximum(deviations(gaps), least)
            weights = 1 / np.maximum(sizes, 0.5) if step < _STEPS else np.maximum(1 - (sizes / _BISQUARE) ** 2, 0) ** 2
            weights *= trust
            products = np.array([(regressors.T * column) @ regressors + ridge for column in weights.T])
            result = np.linalg.solve(products, ((weights * zeroed(values)).T @ regressors)[:, :, None])[:, :, 0].T
            gaps = values - regressors @ result
        return result
