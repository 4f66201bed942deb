"""Quantiles of each line of a matrix, in which NaN marks the places that hold no value."""

import numpy as np

from ..._typing import Floats, Integers

# A tail is sifted out of a line of at least this length, if the line gives each of its places enough values.
_LEAST_TO_SIFT = 200
_PILES_PER_PLACE = 2
_LEAST_PILE = 8


def pick(ordered: Floats, places: Integers) -> Floats:
    """Read each line at its own places."""
    return ordered.take(places + np.arange(0, ordered.size, ordered.shape[1])[:, None])


def interpolate(ordered: Floats, places: Floats) -> Floats:
    """Read each sorted line at fractional places, with the arithmetic of pandas' ``groupby.quantile``."""
    whole = places.astype(np.intp)
    fraction = places - whole
    below = pick(ordered, whole)
    return below + (pick(ordered, whole + (fraction > 0)) - below) * fraction


def outer_quantiles(lines: Floats, last: Integers, lower: float, upper: float) -> tuple[Floats, Floats]:
    """Give two quantiles of unsorted lines, whose last places once sorted are `last`. The lines may be reordered."""
    low, high, length = lower * last, upper * last, lines.shape[1]
    whole = high.astype(np.intp)
    low_count, high_count = int(low.max()) + 2, int((last - whole).max()) + 1
    if length < max(_LEAST_TO_SIFT, _PILES_PER_PLACE * _LEAST_PILE * max(low_count, high_count)):
        lines.sort(axis=1)
        return interpolate(lines, low), interpolate(lines, high)
    # The upper tail comes from the top down, so a place counts from the line's last one.
    top, fraction = _tail(lines, high_count, largest=True), high - whole
    below = pick(top, last - whole)
    above = pick(top, last - whole - (fraction > 0))
    return interpolate(_tail(lines, low_count, largest=False), low), below + (above - below) * fraction


def _tail(lines: Floats, count: int, largest: bool) -> Floats:
    """Give lines that begin with the `count` most extreme values of each, the most extreme first."""
    extreme, beyond, sign = (np.fmax, np.greater, -1) if largest else (np.fmin, np.less, 1)
    # Fold each line into a few piles, and keep each pile's extreme. At least `count` values reach the
    # count-th of those, and few more do, so only the values beyond that bound need sorting.
    piles = lines
    while (half := piles.shape[1] // 2) >= _PILES_PER_PLACE * count:
        piles = extreme(piles[:, :half], piles[:, half : 2 * half])
    bounds = np.sort(np.fmin(sign * piles, np.inf), axis=1)[:, count - 1, None]
    positions = np.flatnonzero(beyond(lines, sign * bounds))
    sizes = np.diff(np.searchsorted(positions, np.arange(len(lines) + 1) * lines.shape[1]))
    tail = np.repeat(bounds, max(count, sizes.max()), axis=1)
    tail[np.arange(tail.shape[1]) < sizes[:, None]] = sign * lines.take(positions)
    return sign * np.sort(tail, axis=1)
