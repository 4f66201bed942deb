"""The file that keeps a `Detection`: a JSON description and plain arrays, from which no code is run."""

from .file import load, load_detection, save

__all__ = ["load", "load_detection", "save"]
