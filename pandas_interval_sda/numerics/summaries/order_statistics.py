"""Quantiles of each line of a matrix, in which NaN marks the places that hold no value."""

import numpy as np

from ..._typing import Floats, Integers


def pick(ordered: Floats, places: Integers) -> Floats:
    """Read each of (lines, longest) at its own (lines, places)."""
    return ordered.take(places + np.arange(0, ordered.size, ordered.shape[1])[:, None])


def interpolate(ordered: Floats, places: Floats) -> Floats:
    """Read each sorted line at fractional places, with the arithmetic of pandas' ``groupby.quantile``."""
    whole = places.astype(np.intp)
    fraction = places - whole
    below = pick(ordered, whole)
    return below + (pick(ordered, whole + (fraction > 0)) - below) * fraction
