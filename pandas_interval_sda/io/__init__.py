"""Interval columns from the tables and files that people already have."""

from .layouts.pairing import from_bounds
from .reader import read_intervals

__all__ = ["from_bounds", "read_intervals"]
