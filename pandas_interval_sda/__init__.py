"""Interval-valued data in pandas."""

from . import errors, latent
from .array.array import SymbolicInterval
from .array.dtype import SymbolicIntervalDtype
from .array.scalar import IntervalCell

__all__ = [
    "IntervalCell",
    "SymbolicInterval",
    "SymbolicIntervalDtype",
    "errors",
    "latent",
]
