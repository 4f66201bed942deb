"""Distributions on [-1, 1] that say how the values lie within a cell.

A cell with center c, range r and latent U stands for the values c + U·r/2.

Examples
--------
>>> import pandas_interval_sda as sda
>>> skewed = sda.latent.Triangular(mode=-0.3)
>>> round(skewed.mean, 3), round(skewed.second_moment, 3)
(-0.1, 0.182)
"""

# The names that are not in __all__ are for the layers above.
# ruff: noqa: F401
from ._base import Latent
from ._basis import Basis
from ._blend import mean_curves
from ._curves import Curves, reflectable, runs, stretched
from ._families import Beta, Degenerate, InverseTriangular, Triangular, TruncatedNormal, Uniform
from ._fitting import FITTED, fit, tallied, tally
from ._panels import PANELS
from ._quadrature import cross_moment, moments
from ._stored import from_json, from_text, to_json
from ._sums import add, thinned
from ._table import KNOTS, Codes, LatentTable
from ._tabulated import CELL_LEVELS, KDE, Empirical, Histogram, are_valid_knots, tidy_knots

__all__ = [
    "KDE",
    "Beta",
    "Degenerate",
    "Empirical",
    "InverseTriangular",
    "Latent",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "cross_moment",
]


def __dir__() -> list[str]:
    return __all__
