"""What other measurements lead one to expect of each statistic. Arrays are (groups, statistics or features)."""

from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats, Mask
from .robust import (
    GROUPS_PER_COLUMN,
    HUGE,
    KEPT,
    MOST_FITTED,
    NEARLY_ALL,
    STEPS,
    deviations,
    inner_range,
    medians,
    quantiles,
    zeroed,
)

# Tukey's bisquare has this cutoff for an efficiency of 95%.
_BISQUARE = 4.685
# It keeps a regression on features that repeat each other from being singular.
_RIDGE = 1e-4
# A resistant line joins the outer thirds, and a curve bends between them.
_TERTILES = [1 / 3, 2 / 3]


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
    def fit(cls, guides: Floats, values: Floats, min_scale: Floats) -> "Line":
        """Start with Tukey's resistant line, and refit to the values near it by least squares."""
        guides = np.where(np.isnan(values), np.nan, guides)
        low, high = quantiles(guides, _TERTILES)

        def between_outer_thirds(numbers: Floats) -> Floats:
            return medians(np.where(guides >= high, numbers, np.nan)) - medians(
                np.where(guides <= low, numbers, np.nan)
            )

        run = between_outer_thirds(guides)
        slope = between_outer_thirds(values) / np.where(run > 0, run, np.inf)

        residuals = values - slope * guides
        residuals -= medians(residuals)
        kept = np.abs(residuals) <= KEPT * np.maximum(deviations(residuals), min_scale)
        x = np.where(kept, guides, 0)
        x = kept * (x - x.sum(axis=0) / np.maximum(kept.sum(axis=0), 1))
        slope += (x * zeroed(residuals)).sum(axis=0) / ((x**2).sum(axis=0) + _RIDGE)
        ends = quantiles(np.where(kept, guides, np.nan), [0, 1, 1 - NEARLY_ALL, NEARLY_ALL])
        return cls(slope, medians(guides), limits=ends[:2], usual=ends[2:])

    def at(self, guides: Floats) -> Floats:
        return zeroed(self.slope * (np.clip(guides, *self.limits) - self.middle))

    def standard_error(self, guides: Floats) -> Floats:
        """Take half of what the line adds beyond the usual range."""
        return np.abs(self.at(guides) - self.at(np.clip(guides, *self.usual))) / 2


@dataclass(frozen=True, eq=False)
class Design:
    """Turns features into regressors. Each is measured from its `middle` in the `width` of its usual `limits`.

    The `curved` ones bend at their `bends`. `inverse` is that of the regressors' products, and gives the leverage.
    """

    middle: Floats
    width: Floats
    limits: Floats
    curved: Mask
    bends: Floats
    inverse: Floats

    @classmethod
    def fit(cls, features: Floats, curved: Mask) -> "Design":
        limits = zeroed(inner_range(features))
        width = np.where(limits[1] > limits[0], limits[1] - limits[0], 1)
        coefficients = len(curved) + len(_TERTILES) * curved.sum()
        curved = curved & (len(features) >= GROUPS_PER_COLUMN * coefficients)
        design = cls(medians(features), width, limits, curved, quantiles(features[:, curved], _TERTILES), np.empty(0))

        regressors = design.regressors(features)
        products = (regressors.T * design._weights(features)) @ regressors
        return replace(design, inverse=np.linalg.inv(products + _RIDGE * np.eye(len(products))))

    @property
    def parameters(self) -> int:
        return len(self.inverse) - 1

    def regressors(self, features: Floats) -> Floats:
        features = np.where(np.isnan(features), self.middle, features)
        straight = (features - self.middle) / self.width
        bent = [np.maximum(features[:, self.curved] - bend, 0) / self.width[self.curved] for bend in self.bends]
        return np.clip(np.column_stack([np.ones(len(features)), straight, *bent]), -HUGE, HUGE)

    def outside(self, features: Floats) -> Floats:
        """Give how many widths a group lies outside the others. A feature that it lacks counts as one."""
        beyond = np.maximum(np.maximum(self.limits[0] - features, features - self.limits[1]), 0) / self.width
        return np.minimum(np.where(np.isnan(features), 1, beyond).max(axis=1), HUGE)

    def _weights(self, features: Floats) -> Floats:
        """Keep a group from bending the fit if it is far outside."""
        return (1 + (2 * self.outside(features)) ** 2) ** -2.0

    def leverage(self, features: Floats) -> Floats:
        regressors = self.regressors(features)
        return np.einsum("gj,gj->g", regressors @ self.inverse, regressors)

    def regress(self, features: Floats, values: Floats, min_scale: Floats) -> "Regression":
        sample = slice(None, None, -(-len(values) // MOST_FITTED))
        coefficients = self._coefficients(features[sample], values[sample], min_scale)
        error = deviations(values - self.regressors(features) @ coefficients)
        scatter = np.maximum(deviations(values - medians(values)), min_scale)
        return Regression(self, coefficients, error, scatter)

    def _coefficients(self, features: Floats, values: Floats, min_scale: Floats) -> Floats:
        """Give (regressors, statistics): by least absolute deviations at first, and then by Tukey's bisquare."""
        regressors = self.regressors(features)
        group_weights = self._weights(features)[:, None] * ~np.isnan(values)
        ridge = _RIDGE * np.eye(regressors.shape[1])
        residuals = values - medians(values)
        for step in range(2 * STEPS):
            sizes = zeroed(np.abs(residuals)) / np.maximum(deviations(residuals), min_scale)
            weights = 1 / np.maximum(sizes, 1) if step < STEPS else np.maximum(1 - (sizes / _BISQUARE) ** 2, 0) ** 2
            weights *= group_weights
            products = np.array([(regressors.T * column) @ regressors + ridge for column in weights.T])
            moments = (weights * zeroed(values)).T @ regressors
            result = np.linalg.solve(products, moments[:, :, None])[:, :, 0].T
            residuals = values - regressors @ result
        return result


@dataclass(frozen=True, eq=False)
class Regression:
    """`error` is the scatter about the fit, and `scatter` that of the statistic before it."""

    design: Design
    coefficients: Floats
    error: Floats
    scatter: Floats

    def at(self, features: Floats) -> Floats:
        return self.design.regressors(features) @ self.coefficients

    def variance(self, features: Floats) -> Floats:
        """Give that of the expected values, which grows outside the fitted contexts."""
        design = self.design
        of_coefficients = np.outer(design.leverage(features), self.error**2)
        # A width outside, the regression is taken to know nothing, and half of what it extrapolates to be error.
        unknown = np.outer(design.outside(features), self.scatter)
        extrapolated = self.at(features) - self.at(np.clip(features, *design.limits))
        return of_coefficients + unknown**2 + (extrapolated / 2) ** 2
