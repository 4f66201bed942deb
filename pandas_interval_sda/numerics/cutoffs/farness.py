"""Farness: the probability of a smaller distance, under a distribution fitted to the distances."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats
from ..cells.scaling import MAD_TO_SD, sorted_median, sorted_median_size
from . import yeo_johnson

ZERO_DISTANCE = 1e-10
# Distances that differ by less than this share differ by rounding alone.
TIE = 1e-11
_LEAST_DISTINCT = 6
_MOST_FOR_POWER = 20_000


def without_rounding_noise(ordered: Floats) -> Floats:
    """Make the sorted distances that all but equal their median equal to it."""
    middle = ordered[len(ordered) // 2]
    return np.where(np.abs(ordered - middle) <= TIE * abs(middle), middle, ordered)


def _location_and_scale(ordered: Floats) -> tuple[float, float]:
    location = sorted_median(ordered)
    residuals = ordered - location
    if (typical := sorted_median_size(residuals)) or not (largest := np.abs(residuals).max()):
        return location, MAD_TO_SD * typical
    return location, float(largest * np.std(ordered / largest, ddof=1))


@dataclass(frozen=True)
class Farness:
    """Standardize, transform, standardize again and apply Φ. A `scale` of 0 means equal distances."""

    location: float
    scale: float = 0.0
    power: float = 1.0
    normal_location: float = 0.0
    normal_scale: float = 1.0

    @classmethod
    def fit(cls, distances: Floats) -> "Farness":
        """Fit to the distances that are neither missing, zero nor infinite."""
        ordered = np.sort(distances[(distances > ZERO_DISTANCE) & (distances < np.inf)])
        if not len(ordered):
            return cls(0.0)
        ordered = without_rounding_noise(ordered)
        location, scale = _location_and_scale(ordered)
        if not scale:
            return cls(location)
        scaled, power = (ordered - location) / scale, 1.0
        distinct, mostly_tied = 1 + np.count_nonzero(np.diff(scaled)), np.mean(scaled == 0) > 0.5
        if distinct >= _LEAST_DISTINCT and not mostly_tied:
            spaced = np.linspace(0, len(scaled) - 1, min(len(scaled), _MOST_FOR_POWER)).round().astype(int)
            power = yeo_johnson.robust_power(scaled[spaced])
        normal_location, normal_scale = _location_and_scale(yeo_johnson.transform(scaled, power))
        return cls(location, scale, power, normal_location, normal_scale or 1.0)

    def scores(self, distances: Floats) -> Floats:
        gaps = distances - self.location
        if self.scale:
            normal = yeo_johnson.transform(np.where(np.isinf(gaps), 0, gaps) / self.scale, self.power)
            scores = special.ndtr((normal - self.normal_location) / self.normal_scale)
        else:
            scores = 0.5 + np.sign(gaps) * (np.abs(gaps) > TIE * self.location) / 2
        return np.where(distances <= ZERO_DISTANCE, 0.0, np.where(np.isinf(distances), 1.0, scores))

    def threshold(self, level: float) -> float:
        """Carry a level back to a distance. It is infinite if the transform cannot reach the level."""
        if not self.scale:
            return max(self.location * (1 + TIE), ZERO_DISTANCE)
        normal = self.normal_location + self.normal_scale * float(special.ndtri(level))
        return max(self.location + self.scale * yeo_johnson.inverse(normal, self.power), ZERO_DISTANCE)
