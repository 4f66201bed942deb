"""The latent of a cell that was made from a histogram or from quantiles."""

import numpy as np

from .._typing import Floats
from ._base import Latent
from ._curves import Curves
from ._tabulated import Tabulated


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
