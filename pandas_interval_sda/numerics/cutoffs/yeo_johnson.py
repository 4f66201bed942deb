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
# Transformed values stop growing here, so that their squares stay finite.
_LARGEST_EXPONENT = 300.0


def _dot(first: Floats, second: Floats) -> float:
    # The @ operator would wake BLAS threads, hundreds of times in each fit, for microseconds of work.
    return float(np.einsum("i,i", first, second))


def _from_logs(logs: Floats, power: float) -> Floats:
    """Give ((1 + y)^power − 1)/power from log(1 + y)."""
    return np.expm1(np.minimum(power * logs, _LARGEST_EXPONENT)) / power if power else logs


def transform(values: Floats, power: float) -> Floats:
    logs = np.log1p(np.abs(values))
    return np.where(values >= 0, _from_logs(logs, power), -_from_logs(logs, 2 - power))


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
        self._negatives = int(np.searchsorted(values, 0))
        self._logs = np.log1p(np.abs(values))
        self._mean_log = float(np.mean(np.sign(values) * self._logs))

    def transformed(self, power: float) -> Floats:
        if power in (0, 2):
            return transform(self.values, power)
        result, negative, positive = np.empty_like(self._logs), slice(self._negatives), slice(self._negatives, None)
        np.multiply(self._logs[negative], 2 - power, out=result[negative])
        np.multiply(self._logs[positive], power, out=result[positive])
        np.expm1(np.minimum(result, _LARGEST_EXPONENT, out=result), out=result)
        result[negative] *= 1 / (power - 2)
        result[positive] *= 1 / power
        return result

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
        bend = min(max(inverse(height, power), values[0]), values[-1])
        position = np.searchsorted(values, bend)
        tail = slice(position, None) if power < 1 else slice(position)
        log, exponent = math.log1p(abs(bend)), power if bend >= 0 else 2 - power
        start = math.copysign(_from_logs(np.float64(log), exponent), bend)  # type: ignore[arg-type]
        result[tail] = start + (values[tail] - bend) * math.exp(min((exponent - 1) * log, _LARGEST_EXPONENT))
        return result

    def negative_log_likelihood(self, power: float) -> float:
        deviations = self.transformed(power)
        deviations -= deviations.sum() / len(deviations)
        return math.log(max(_dot(deviations, deviations), 1e-300)) / 2 - (power - 1) * self._mean_log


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
    count = len(sample.values)
    normal = special.ndtri((np.arange(1, count + 1) - 1 / 3) / (count + 1 / 3))

    def misfit(power: float) -> float:
        gaps = np.minimum(np.abs(_huber_scores(sample.rectified(power)) - normal), _BIWEIGHT)
        closeness = 1 - (gaps / _BIWEIGHT) ** 2
        return 1 - _dot(closeness * closeness, closeness) / count

    power = _minimize(misfit, bounds)
    transformed, inliers = sample.rectified(power), None
    for _ in range(_REWEIGHTINGS):
        previous, inliers = inliers, np.abs(_huber_scores(transformed)) <= _INLIER_SCORE
        if previous is not None and np.array_equal(previous, inliers):
            break
        power = _minimize(_Sample(sample.values[inliers]).negative_log_likelihood, bounds)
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
