"""Interval columns from the tables and files that people already have."""

from .layouts.pairing import from_bounds
from .reader import read_intervals
from .saved import load_detection

__all__ = ["from_bounds", "load_detection", "read_intervals"]
