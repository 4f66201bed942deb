"""The file that keeps a `Detection` or a `Monitor`: a JSON description and plain arrays, from which no code is run."""

from .file import load, load_detection, load_monitor, save

__all__ = ["load", "load_detection", "load_monitor", "save"]
