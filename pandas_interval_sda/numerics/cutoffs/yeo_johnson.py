"""The Yeo-Johnson transform, with a power fitted so that the middle of a sample looks normal.

The fit follows Raymaekers and Rousseeuw, "Transforming variables to central normality" (2021).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from ..._typing import Floats
from ..cells.scaling import MAD_TO_SD, sorted_median, sorted_median_size

_FIRST_RANGE = (-4.0, 6.0)
_NEAR_END = 0.05
_MOST_WIDENINGS = 6
# R's default. The first criterion has several minima, and the same search finds the same one.
_TOLERANCE = 1.22e-4
_HUBER = 1.5
_HUBER_CONSISTENCY = 0.7784655
_BIWEIGHT = 0.5
_INLIER_SCORE = math.sqrt(special.chdtri(1, 0.01))
_BEND_FACTOR = 1.5
_ASYMPTOTE_MARGIN = 1e-5
_REWEIGHTINGS = 2
# A larger sample is thinned for the first guess, and condensed for the likelihood.
_MOST_VALUES = 1000
# Transformed values stop growing here, so that their squares stay finite.
_LARGEST_EXPONENT = 300.0


def _dot(first: Floats, second: Floats) -> float:
    # BLAS is quicker to call, but would wake its threads for a long sample.
    return first.dot(second) if len(first) <= _MOST_VALUES else np.einsum("i,i", first, second)


def _from_logs(logs: Floats, power: float) -> Floats:
    """Give ((1 + y)^power − 1)/power from log(1 + y)."""
    return np.expm1(np.minimum(power * logs, _LARGEST_EXPONENT)) / power if power else logs


def transform(values: Floats, power: float) -> Floats:
    sizes, negative = np.log1p(np.abs(values)), values < 0
    sizes[~negative] = _from_logs(sizes[~negative], power)
    sizes[negative] = -_from_logs(sizes[negative], 2 - power)
    return sizes


def inverse(value: float, power: float) -> float:
    """Undo the transform; beyond its asymptote the result is infinite."""
    size, power = abs(value), power if value >= 0 else 2 - power
    if power * size <= -1:
        return math.copysign(math.inf, value)
    exponent = math.log1p(power * size) / power if power else size
    return math.copysign(math.expm1(exponent) if exponent < 700 else math.inf, value)


class _Sample:
    """Sorted values, with the logarithms that every power needs."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.logs = np.copysign(np.log1p(np.abs(values)), values)
        self._offsets = np.where(values < 0, 2.0, 0.0)
        self._largest_log = float(max(-self.logs[0], self.logs[-1]))

    def transformed(self, power: float) -> Floats:
        if power in (0, 2) or (abs(power) + 2) * self._largest_log > _LARGEST_EXPONENT:
            return transform(self.values, power)
        # With signed logarithms, both branches of the transform have one form.
        powers = power - self._offsets
        return np.expm1(powers * self.logs) / powers

    def rectified(self, power: float) -> Floats:
        """Transform, but go on straight in the tail that the transform would pull in."""
        result, values = self.transformed(power), self.values
        if power == 1:
            return result
        quartile = math.ceil(len(values) / 4)
        height = _BEND_FACTOR * float(result[-quartile] if power < 1 else result[quartile - 1])
        if power < 0:
            height = min(height, -1 / power - _ASYMPTOTE_MARGIN)
        elif power > 2:
            height = max(height, 1 / (2 - power) + _ASYMPTOTE_MARGIN)
        bend = min(max(inverse(height, power), values.item(0)), values.item(-1))
        position = values.searchsorted(bend)
        tail = slice(position, None) if power < 1 else slice(position)
        log, exponent = math.log1p(abs(bend)), power if bend >= 0 else 2 - power
        size = math.expm1(min(exponent * log, _LARGEST_EXPONENT)) / exponent if exponent else log
        slope = math.exp(min((exponent - 1) * log, _LARGEST_EXPONENT))
        result[tail] = math.copysign(size, bend) + (values[tail] - bend) * slope
        return result


def _negative_log_likelihood(logs: Floats) -> Callable[[float], float]:
    """Give the criterion, as a function of the power, for a sorted sample's signed logarithms."""
    mean_log = float(logs.sum()) / len(logs)
    weights = np.full(len(logs), 1 / len(logs))
    if len(logs) > _MOST_VALUES:
        logs, weights = _condensed(logs)
    sample = _Sample(np.copysign(np.expm1(np.abs(logs)), logs))

    def criterion(power: float) -> float:
        deviations = sample.transformed(power)
        deviations -= weights.dot(deviations)
        return math.log(max(weights.dot(deviations * deviations), 1e-300)) / 2 - (power - 1) * mean_log

    return criterion


def _condensed(ordered: Floats) -> tuple[Floats, Floats]:
    """Replace each run of sorted values by two with the same mean, variance and skewness. Give them and their weights.

    This is Gauss's rule for each run, so the mean of a smooth function of the values all but stays.
    """
    edges = np.linspace(0, len(ordered), _MOST_VALUES // 4 + 1).astype(np.intp)
    starts, sizes = edges[:-1], np.diff(edges)
    means = np.add.reduceat(ordered, starts) / sizes
    gaps = ordered - means.repeat(sizes)
    variances = np.add.reduceat(gaps * gaps, starts) / sizes + 1e-200
    lean = np.add.reduceat(gaps * gaps * gaps, starts) / sizes / (2 * variances)
    reach = np.sqrt(lean**2 + variances)
    sides = np.array([-1, 1])
    points = (means + lean)[:, None] + sides * reach[:, None]
    weights = (1 - sides * (lean / reach)[:, None]) * (sizes / (2 * len(ordered)))[:, None]
    return points.ravel(), weights.ravel()


def _huber_scores(ordered: Floats) -> Floats:
    """Standardize sorted values by one step of Huber's location and scale."""
    residuals = ordered - sorted_median(ordered)
    reach = _HUBER * MAD_TO_SD * sorted_median_size(residuals)
    if not reach > 0:
        return residuals
    weights = reach / np.maximum(np.abs(residuals), reach)
    residuals -= _dot(weights, residuals) / weights.sum()
    capped = np.minimum(np.abs(residuals), _HUBER * MAD_TO_SD * sorted_median_size(residuals))
    return residuals / (math.sqrt(_dot(capped, capped) / len(capped) / _HUBER_CONSISTENCY) or 1)


def _minimize(function: Callable[[float], float], bounds: tuple[float, float]) -> float:
    return float(optimize.fminbound(lambda power: function(float(power)), *bounds, xtol=_TOLERANCE))


def _fit_within(sample: _Sample, bounds: tuple[float, float]) -> float:
    count = min(len(sample.values), _MOST_VALUES)
    ranks = ((np.arange(count) + 0.5) * len(sample.values) / count).astype(np.intp)
    thinned = _Sample(sample.values[ranks])
    normal = special.ndtri((ranks + 2 / 3) / (len(sample.values) + 1 / 3))

    def misfit(power: float) -> float:
        gaps = np.minimum(np.abs(_huber_scores(thinned.rectified(power)) - normal), _BIWEIGHT)
        closeness = _BIWEIGHT**2 - gaps * gaps
        return 1 - float(closeness.dot(closeness * closeness)) / (count * _BIWEIGHT**6)

    power = _minimize(misfit, bounds)
    transformed, inliers = sample.rectified(power), None
    for _ in range(_REWEIGHTINGS):
        previous, inliers = inliers, np.abs(_huber_scores(transformed)) <= _INLIER_SCORE
        if previous is not None and np.array_equal(previous, inliers):
            break
        power = _minimize(_negative_log_likelihood(sample.logs[inliers]), bounds)
        transformed = sample.transformed(power)
    return power


def robust_power(ordered: Floats) -> float:
    """Fit λ to sorted values that are standardized by median and MAD."""
    sample, (low, high) = _Sample(ordered), _FIRST_RANGE
    for _ in range(_MOST_WIDENINGS):
        with np.errstate(over="ignore"):
            power = _fit_within(sample, (low, high))
        margin = _NEAR_END * (high - low)
        if power < low + margin:
            low = 2 * low - 1
        elif power > high - margin:
            high = 2 * high - 1
        else:
            break
    return power
