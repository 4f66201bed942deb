"""Interval columns from the tables and files that people already have."""

from .layouts.pairing import from_bounds
from .reader import read_intervals
from .saved import load_detection, load_monitor

__all__ = ["from_bounds", "load_detection", "load_monitor", "read_intervals"]
