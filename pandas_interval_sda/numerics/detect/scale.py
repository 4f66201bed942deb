"""Put one statistic of each column on a common scale: free of units, and with its tails drawn in."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from ..cells.scaling import LARGEST, median
from .robust import STEPS, TINY

# A tied statistic has a narrow scale, so its knee is lower by this much times its tied share.
_TIE_DAMPING = 2 / 3
# Where the groups that tie at the median would fill the support, this share of the others sets the scale.
_UNTIED_SHARE = 0.25
#: A statistic that never varies gets a scale of this many times its rounding, so that a new value is far out.
CONSTANT_SCALE = 1e4
#: One that is always 0 has no rounding, and gets this.
ZERO_SCALE = 1e-13
# In the line of an extreme, residuals below this many scales weigh alike, and the guessed slope has this weight.
_LEAST_RESIDUAL = 0.1
_PRIOR_WEIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class RobustScale:
    """Each field is (columns,). The typical value is ``center + slope * reach``; only extremes have a slope.

    A standardized value counts in full up to about `knee`, and logarithmically beyond it. `tied` is the share of
    the groups at the median, which is 1 for a statistic that never varies.
    """

    center: Floats
    slope: Floats
    scale: Floats
    tied: Floats
    knee: Floats

    @classmethod
    def fit(
        cls,
        values: Floats,
        float_error: Floats,
        support: float,
        knee: float,
        trend: tuple[Floats, Floats] | None = None,
    ) -> "RobustScale":
        """Fit to `values` (groups, columns). The `trend` of extremes is their reach, and a guess at their slopes."""
        fields = np.empty((4, values.shape[1]))
        for column, seen in enumerate(~np.isnan(values.T)):
            own_trend = trend and (trend[0][seen, column], trend[1][column])
            with np.errstate(over="ignore"):
                fields[:, column] = _fit_column(values[seen, column], float_error[column], support, own_trend)
        center, slope, scale, tied = fields
        return cls(center, slope, scale, tied, knee * (1 - _TIE_DAMPING * tied))

    @property
    def varies(self) -> Mask:
        return self.tied < 1

    def standardize(self, values: Floats, reach: Floats | float = 0.0) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip((values - self.center - self.slope * reach) / self.scale, -LARGEST, LARGEST)

    def soften(self, standardized: Floats) -> Floats:
        return self.knee * np.arcsinh(standardized / self.knee)

    def measure(self, values: Floats) -> Floats:
        return self.soften(self.standardize(values))

    def restore(self, measured: Floats) -> Floats:
        """Undo `measure`."""
        with np.errstate(over="ignore"):
            return self.at(self.knee * np.sinh(measured / self.knee))

    def at(self, standardized: Floats, reach: Floats | float = 0.0) -> Floats:
        """Give the value so many scales from the typical one. A statistic that never varies has only that."""
        return self.center + self.slope * reach + np.where(self.varies, self.scale * standardized, 0)


def expected_maximum(counts: Integers | Floats) -> Floats:
    """Give the expected maximum of so many standard normal values, by Blom's formula."""
    counts = np.maximum(counts, 1)
    return special.ndtri((counts - 0.375) / (counts + 0.25))


def _fit_column(
    values: Floats, float_error: float, support: float, trend: tuple[Floats, float] | None
) -> tuple[float, float, float, float]:
    center = float(median(values)) if len(values) else 0.0
    centered = values - center
    tied = float(np.mean(np.abs(centered) <= float_error)) if len(values) else 1.0
    if tied == 1:
        return center, 0.0, CONSTANT_SCALE * float_error or ZERO_SCALE, tied
    # The quantile moves up past the ties, so a mostly-zero column keeps a scale and a rare value stays rare.
    level = max(support, tied + (1 - tied) * _UNTIED_SHARE)
    scale = _scale(centered, level)
    if trend is None or tied >= 1 / 2:
        return center, 0.0, scale, tied
    reach, guess = trend
    shift, slope = scale * _median_line(reach, np.clip(centered / scale, -LARGEST, LARGEST), guess / scale)
    return center + shift, slope, max(_scale(centered - shift - slope * reach, level), _LEAST_RESIDUAL * scale), tied


def _scale(centered: Floats, level: float) -> float:
    """Give the standard deviation of the normal whose sizes have the same quantile at `level`."""
    rank = min(int(level * len(centered) + TINY), len(centered) - 1)
    level = min(level, 1 - 1 / (2 * len(centered)))
    return float(np.partition(np.abs(centered), rank)[rank] / special.ndtri((1 + level) / 2))


def _median_line(x: Floats, y: Floats, guess: float) -> Floats:
    """Give the intercept and slope of a rising line of least absolute deviations; `guess` if `x` hardly varies."""
    intercept = slope = 0.0
    for _ in range(STEPS):
        weights = 1 / np.maximum(np.abs(y - intercept - slope * x), _LEAST_RESIDUAL)
        weights /= weights.sum()
        mean_x = weights @ x
        offsets = x - mean_x
        weighted = weights * offsets
        slope = max(float((weighted @ y + _PRIOR_WEIGHT * guess) / (weighted @ offsets + _PRIOR_WEIGHT)), 0.0)
        intercept = float(weights @ y - slope * mean_x)
    return np.array([intercept, slope])
