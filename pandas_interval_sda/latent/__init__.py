"""Distributions on [-1, 1] that say how the values lie within a cell.

A cell with center c, range r and latent U stands for the values c + U·r/2.

Examples
--------
>>> import pandas_interval_sda as sda
>>> skewed = sda.latent.Triangular(mode=-0.3)
>>> round(skewed.mean, 3), round(skewed.second_moment, 3)
(-0.1, 0.182)
"""

from ._base import Latent
from ._families import Beta, Degenerate, InverseTriangular, Triangular, TruncatedNormal, Uniform
from ._quadrature import cross_moment
from ._tabulated import KDE, Empirical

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
