"""What every latent distribution offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Floats


class Latent(ABC):
    """A distribution on [-1, 1]. It is immutable, and equal to any other with the same parameters.

    Use it for ``isinstance`` and annotations. The families in `pandas_interval_sda.latent` are the only
    subclasses that can be stored.

    Examples
    --------
    >>> from pandas_interval_sda.latent import Latent, Uniform
    >>> isinstance(Uniform(), Latent)
    True
    """

    #: The name in a cell's text and in stored files.
    _family: ClassVar[str]

    @property
    @abstractmethod
    def mean(self) -> float:
        """E U."""

    @property
    @abstractmethod
    def second_moment(self) -> float:
        """E U²."""

    def ppf(self, t: ArrayLike) -> Any:
        """Evaluate the quantile function; NaN outside [0, 1].

        Examples
        --------
        >>> from pandas_interval_sda.latent import Uniform
        >>> Uniform().ppf([0, 0.75, 1])
        array([-1. ,  0.5,  1. ])
        """
        return _evaluate(self._ppf, t, start=0, below=np.nan, above=np.nan)

    def cdf(self, u: ArrayLike) -> Any:
        """Evaluate the distribution function.

        Examples
        --------
        >>> from pandas_interval_sda.latent import Uniform
        >>> Uniform().cdf([-2, 0.5, 2])
        array([0.  , 0.75, 1.  ])
        """
        return _evaluate(self._cdf, u, start=-1, below=0, above=1)

    def pdf(self, u: ArrayLike) -> Any:
        """Evaluate the density of the continuous part; a point mass adds nothing to it.

        Examples
        --------
        >>> from pandas_interval_sda.latent import Uniform
        >>> Uniform().pdf([-2, 0.5])
        array([0. , 0.5])
        """
        return _evaluate(self._pdf, u, start=-1, below=0, above=0)

    @abstractmethod
    def _ppf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cdf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _pdf(self, u: Floats) -> Floats: ...

    @abstractmethod
    def _mirrored(self) -> "Latent":
        """Give the law of −U."""

    def _steep_points(self) -> Floats:
        """Give the levels where the quantile function needs finer quadrature than the standard rule."""
        return np.empty(0)

    def _terms(self) -> "tuple[tuple[Latent, float], ...]":
        """Write the quantile function as a weighted sum of those of plain families."""
        return ((self, 1.0),)

    def _text(self, number: Callable[[float], str]) -> str:
        """Write the form that follows ``~`` in a cell's text."""
        return self._family


def _evaluate(function: Callable[[Floats], Floats], points: ArrayLike, start: float, below: float, above: float) -> Any:
    """Apply a function that is defined on [start, 1] to a number or an array."""
    values = np.asarray(points, dtype=float)
    result = np.where(values < start, below, np.where(values > 1, above, np.nan))
    inside = (values >= start) & (values <= 1)
    result[inside] = function(values[inside])
    return result if result.ndim else float(result)
