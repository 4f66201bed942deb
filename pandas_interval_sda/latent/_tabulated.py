"""Latents that are held as a table of quantiles: estimates on a fixed grid of levels, and histograms on their own."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._messages import Immutable
from .._typing import Floats
from ..errors import InvalidValueError
from ._base import Latent
from ._curves import Curves

KDE_BINS = 1024
_BANDWIDTH_FACTOR = 1.59
_NORMAL_IQR = 1.349
_KERNEL_REACH = 8  # bandwidths; the Gaussian mass beyond is below rounding

# The levels are sin²(πk/2K): dense near 0 and 1, where quantile functions bend most. Every cell level is
# also a KDE level, so one quadrature rule integrates both exactly. Stored files depend on both grids.
KDE_LEVELS: Floats = np.sin(np.linspace(0, np.pi / 2, 1009)) ** 2
CELL_LEVELS: Floats = KDE_LEVELS[::16].copy()

_T = TypeVar("_T", bound="Tabulated")


class Tabulated(Immutable, Latent):
    """A latent whose quantile function is linear between its knots."""

    _levels: Floats
    _knots: Floats

    @classmethod
    def _from_knots(cls: type[_T], knots: Floats) -> _T:
        latent = object.__new__(cls)
        latent._freeze(knots)
        return latent

    def _freeze(self, knots: Floats) -> None:
        own = knots + 0.0  # a copy, and free of -0.0, so that equal knots have equal bytes
        own.flags.writeable = False
        object.__setattr__(self, "_knots", own)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and np.array_equal(self._knots, other._knots)

    def __hash__(self) -> int:
        return hash(self._knots.tobytes())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} mean={self.mean:.3f}, second_moment={self.second_moment:.3f}>"

    @property
    def mean(self) -> float:
        return float(np.diff(self._levels) @ (self._knots[:-1] + self._knots[1:]) / 2)

    @property
    def second_moment(self) -> float:
        left, right = self._knots[:-1], self._knots[1:]
        return float(np.diff(self._levels) @ (left**2 + left * right + right**2) / 3)

    def _ppf(self, t: Floats) -> Floats:
        return np.interp(t, self._levels, self._knots)

    def _cdf(self, u: Floats) -> Floats:
        segment = np.maximum(np.searchsorted(self._knots, u, side="right") - 1, 0)
        level = self._levels[segment] + self._pdf(u) * (u - self._knots[segment])
        return np.where(u >= self._knots[-1], 1.0, level)

    def _pdf(self, u: Floats) -> Floats:
        widths = np.diff(self._knots)
        slopes = np.divide(np.diff(self._levels), widths, out=np.zeros_like(widths), where=widths > 0)
        segment = np.searchsorted(self._knots, u, side="right") - 1
        within = (u >= self._knots[0]) & (u <= self._knots[-1])
        return np.where(within, slopes[np.clip(segment, 0, len(slopes) - 1)], 0.0)

    def _mirrored(self) -> Latent:
        return self._from_knots(-self._knots[::-1])


class KDE(Tabulated):
    """A Gaussian kernel estimate, reflected at -1 and 1 so that no mass leaves the interval.

    The bandwidth is 1.59·min(sd, IQR/1.349)·n^(−1/3), which suits distribution functions.

    Parameters
    ----------
    sample : array-like
        Values scaled to [-1, 1].

    Examples
    --------
    >>> import numpy as np
    >>> even = KDE(np.linspace(-1, 1, 5000))
    >>> round(even.pdf(0.99), 2), round(even.second_moment, 2)
    (0.5, 0.33)
    """

    _family = "kde"
    _levels = KDE_LEVELS
    #: Whether the user passed it to ``aggregate()``. That only silences warnings, so it is not compared or stored.
    _is_given = False

    def __init__(self, sample: ArrayLike) -> None:
        self._freeze(smooth_quantiles(bin_counts((_checked(sample, "KDE") + 1) / 2)))

    def _as_given(self) -> "KDE":
        given = self._from_knots(self._knots)
        object.__setattr__(given, "_is_given", True)
        return given


class Empirical(Tabulated):
    """A sample's own quantile function, linearly interpolated and held at 64 levels.

    Parameters
    ----------
    sample : array-like
        Values scaled to [-1, 1].

    Examples
    --------
    >>> round(Empirical([-1, -0.5, 1]).ppf(0.25), 2)
    -0.75
    """

    _family = "empirical"
    _levels = CELL_LEVELS

    def __init__(self, sample: ArrayLike) -> None:
        self._freeze(tidy_knots(np.quantile(_checked(sample, "Empirical"), CELL_LEVELS)))


class Histogram(Tabulated):
    """A latent whose quantile function is linear between levels of its own, and may jump."""

    _family = "histogram"
    _curve: Curves

    def __init__(self, curve: Curves) -> None:
        """Take one curve that nothing else holds."""
        object.__setattr__(self, "_curve", curve)
        object.__setattr__(self, "_levels", curve.levels)
        self._freeze(curve.scaled().values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Histogram) and super().__eq__(other) and np.array_equal(self._levels, other._levels)

    def __hash__(self) -> int:
        return hash((self._knots.tobytes(), self._levels.tobytes()))

    def _ppf(self, t: Floats) -> Floats:
        return self._curve.with_values(self._knots).at(t, np.zeros(t.shape, dtype=np.intp))

    def _mirrored(self) -> Latent:
        return Histogram(self._curve.mirrored())

    def _steep_points(self) -> Floats:
        return self._levels


def _checked(sample: ArrayLike, family: str) -> Floats:
    try:
        values = np.asarray(sample, dtype=float)
    except (TypeError, ValueError) as error:
        raise InvalidValueError(f"{family} needs a sample of numbers: {error}.") from error
    if values.ndim != 1 or not values.size:
        raise InvalidValueError(f"{family} needs a flat sample of one value or more, not shape {values.shape}.")
    outside = np.flatnonzero(~(np.abs(values) <= 1))
    if outside.size:
        raise InvalidValueError(
            f"{family} needs values in [-1, 1], but position {outside[0]} holds {values[outside[0]]}. "
            "Drop missing values, and scale the rest as (value - center) / (range / 2)."
        )
    return values


def tidy_knots(knots: Floats) -> Floats:
    """Undo, in place, the rounding that can make knots fall or leave [-1, 1]."""
    np.maximum.accumulate(knots, axis=-1, out=knots)
    return np.clip(knots, -1, 1, out=knots)


def are_valid_knots(knots: Floats) -> bool:
    """Tell whether every row is a quantile function on [-1, 1]."""
    return bool((np.abs(knots) <= 1).all() and (knots[..., 1:] >= knots[..., :-1]).all())


def bin_counts(shares: Floats, weights: Floats | None = None) -> Floats:
    """Count values, given as shares of the way from the lower bound to the upper, into the KDE's bins."""
    counts = np.bincount((shares * KDE_BINS).astype(np.intp), weights, KDE_BINS + 1).astype(float)
    counts[-2] += counts[-1]
    return counts[:-1]


def smooth_quantiles(counts: Floats) -> Floats:
    """Give the KDE's knots. They depend on the counts alone, so partitions can add theirs up."""
    edges = np.linspace(-1, 1, KDE_BINS + 1)
    bin_width = 2 / KDE_BINS
    shares = counts / counts.sum()
    middles = edges[:-1] + bin_width / 2
    deviation = np.sqrt(np.sum(shares * (middles - np.sum(shares * middles)) ** 2))
    first, third = _histogram_quantiles(shares, edges, np.array([0.25, 0.75]))
    spread = min(deviation, (third - first) / _NORMAL_IQR)
    bandwidth = max(_BANDWIDTH_FACTOR * spread * counts.sum() ** (-1 / 3), bin_width)

    reach = int(_KERNEL_REACH * bandwidth / bin_width)
    kernel = np.diff(stats.norm.cdf((np.arange(-reach, reach + 2) - 0.5) * bin_width, scale=bandwidth))
    smooth = np.convolve(np.pad(shares, reach, mode="symmetric"), kernel, mode="valid")
    return tidy_knots(_histogram_quantiles(smooth, edges, KDE_LEVELS))


def _histogram_quantiles(masses: Floats, edges: Floats, levels: Floats) -> Floats:
    filled = np.flatnonzero(masses)
    span = slice(filled[0], filled[-1] + 1)
    cumulative = np.concatenate([[0], np.cumsum(masses[span])])
    return np.interp(levels, cumulative / cumulative[-1], edges[span.start : span.stop + 1])
