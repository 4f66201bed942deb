"""The latent distributions that have a closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from .._messages import is_real, show
from .._typing import Floats
from ..errors import OptionError
from ._base import Latent

# Below this shape a beta's quantile function is nearly a step.
_STEEP_BETA_SHAPE = 0.2


class Parametric(Latent):
    """A family whose dataclass fields are its parameters."""

    def _check(self, name: str, valid: Callable[[float], bool], expected: str) -> None:
        value = getattr(self, name)
        if not (is_real(value) and valid(value)):
            raise OptionError(f"{type(self).__name__} got {name}={show(value)}. Pass {expected}.")
        # Adding zero turns -0.0 into 0.0, so that equal distributions have equal text.
        object.__setattr__(self, name, float(value) + 0.0)

    def _check_positive(self, name: str) -> None:
        self._check(name, lambda value: 0 < value < math.inf, "a positive, finite number")

    def _text(self, number: Callable[[float], str]) -> str:
        arguments = ", ".join(map(number, vars(self).values()))
        return f"{self._family}({arguments})" if arguments else self._family


class _Symmetric(Parametric):
    @property
    def mean(self) -> float:
        return 0.0

    def _mirrored(self) -> Latent:
        return self


@dataclass(frozen=True)
class Uniform(_Symmetric):
    """Values spread evenly over the interval. It is the default where no microdata are known.

    Examples
    --------
    >>> Uniform().ppf(0.75)
    0.5
    """

    _family = "uniform"

    @property
    def second_moment(self) -> float:
        return 1 / 3

    def _ppf(self, t: Floats) -> Floats:
        return 2 * t - 1

    def _cdf(self, u: Floats) -> Floats:
        return (u + 1) / 2

    def _pdf(self, u: Floats) -> Floats:
        return np.full_like(u, 0.5)


@dataclass(frozen=True)
class Triangular(Parametric):
    """A density that rises from the lower bound to a peak, and falls to the upper bound.

    Parameters
    ----------
    mode : float, default 0
        The place of the peak, in [-1, 1].

    Examples
    --------
    >>> Triangular(mode=0.75).mean
    0.25
    """

    _family = "triangular"
    mode: float = 0.0

    def __post_init__(self) -> None:
        self._check("mode", lambda mode: -1 <= mode <= 1, "a number from -1 to 1")

    @property
    def mean(self) -> float:
        return self.mode / 3

    @property
    def second_moment(self) -> float:
        return (1 + self.mode**2) / 6

    def _ppf(self, t: Floats) -> Floats:
        rising = np.sqrt(2 * t * (1 + self.mode)) - 1
        falling = 1 - np.sqrt(2 * (1 - t) * (1 - self.mode))
        return np.where(t <= (1 + self.mode) / 2, rising, falling)

    def _cdf(self, u: Floats) -> Floats:
        return stats.triang.cdf(u, (1 + self.mode) / 2, loc=-1, scale=2)

    def _pdf(self, u: Floats) -> Floats:
        return stats.triang.pdf(u, (1 + self.mode) / 2, loc=-1, scale=2)

    def _mirrored(self) -> Latent:
        return Triangular(-self.mode)


@dataclass(frozen=True)
class InverseTriangular(_Symmetric):
    """The density |u|: values gather at both bounds.

    Examples
    --------
    >>> InverseTriangular().second_moment
    0.5
    """

    _family = "inverse_triangular"

    @property
    def second_moment(self) -> float:
        return 0.5

    def _ppf(self, t: Floats) -> Floats:
        return np.sign(2 * t - 1) * np.sqrt(np.abs(2 * t - 1))

    def _cdf(self, u: Floats) -> Floats:
        return (1 + u * np.abs(u)) / 2

    def _pdf(self, u: Floats) -> Floats:
        return np.abs(u)


@dataclass(frozen=True)
class TruncatedNormal(_Symmetric):
    """A normal distribution about the center, cut off at the bounds.

    Parameters
    ----------
    sigma : float, default 1/3
        The standard deviation before truncation.

    Examples
    --------
    >>> round(TruncatedNormal().second_moment, 4)
    0.1081
    """

    _family = "truncated_normal"
    sigma: float = 1 / 3

    def __post_init__(self) -> None:
        self._check_positive("sigma")

    @property
    def _width(self) -> float:
        return math.sqrt(2) * self.sigma

    @property
    def _mass(self) -> float:
        return math.erf(1 / self._width)

    @property
    def second_moment(self) -> float:
        # Unlike the textbook difference, the incomplete gamma function keeps its digits for a large sigma.
        return float(self.sigma**2 * special.gammainc(1.5, self._width**-2) / self._mass)

    def _ppf(self, t: Floats) -> Floats:
        return np.clip(self._width * special.erfinv((2 * t - 1) * self._mass), -1, 1)

    def _cdf(self, u: Floats) -> Floats:
        return np.clip((1 + special.erf(u / self._width) / self._mass) / 2, 0, 1)

    def _pdf(self, u: Floats) -> Floats:
        return stats.norm.pdf(u, scale=self.sigma) / self._mass


@dataclass(frozen=True)
class Beta(Parametric):
    """The beta distribution, stretched from [0, 1] onto [-1, 1].

    Parameters
    ----------
    a, b : float
        The positive shapes. With a < b the values lean towards the lower bound.

    Examples
    --------
    >>> Beta(1, 3).mean
    -0.5
    """

    _family = "beta"
    a: float
    b: float

    def __post_init__(self) -> None:
        self._check_positive("a")
        self._check_positive("b")

    @property
    def mean(self) -> float:
        return (self.a - self.b) / (self.a + self.b)

    @property
    def second_moment(self) -> float:
        total = self.a + self.b
        return self.mean**2 + 4 * self.a * self.b / (total**2 * (total + 1))

    def _ppf(self, t: Floats) -> Floats:
        return 2 * special.betaincinv(self.a, self.b, t) - 1

    def _cdf(self, u: Floats) -> Floats:
        return special.betainc(self.a, self.b, (u + 1) / 2)

    def _pdf(self, u: Floats) -> Floats:
        return np.exp(stats.beta.logpdf(u, self.a, self.b, loc=-1, scale=2))

    def _mirrored(self) -> Latent:
        return Beta(self.b, self.a)

    def _steep_points(self) -> Floats:
        if min(self.a, self.b) >= _STEEP_BETA_SHAPE:
            return super()._steep_points()
        return self._cdf(np.tanh(np.linspace(-12, 12, 97)))


@dataclass(frozen=True)
class Degenerate(_Symmetric):
    """All the mass at the center, so that the range has no effect on any statistic.

    Examples
    --------
    >>> Degenerate().second_moment
    0.0
    """

    _family = "degenerate"

    @property
    def second_moment(self) -> float:
        return 0.0

    def _ppf(self, t: Floats) -> Floats:
        return np.zeros_like(t)

    def _cdf(self, u: Floats) -> Floats:
        return (u >= 0).astype(float)

    def _pdf(self, u: Floats) -> Floats:
        return np.zeros_like(u)


PARAMETRIC: dict[str, type[Parametric]] = {
    family._family: family for family in (Uniform, Triangular, InverseTriangular, TruncatedNormal, Beta, Degenerate)
}
