"""Weighted sums of curves. Of quantile functions they are barycenters, and of distribution functions mixtures."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._typing import Floats, Integers
from ._curves import Curves, reflectable

# A segment that is steeper than this is taken for a jump, so that sums of slopes stay finite.
_STEEPEST = 1e280


def add(curves: Curves, weights: Floats, groups: Integers) -> Curves:
    """Add up the curves' weighted rises in each group, exactly: the sum starts at 0, and has all their levels.

    `weights` and `groups` are (curves,), and every group from 0 to the last has a curve.
    """
    if (common := curves.common_levels) is not None:
        rises = (curves.values - curves.each(curves.lowest)).reshape(len(curves), -1)
        return Curves.of_rows(common, sparse.csr_array((weights, (groups, np.arange(len(curves))))) @ rises)
    owners = curves.each(groups)
    order = np.lexsort((curves.levels, owners))
    levels, owners = curves.levels[order], owners[order]
    is_new = np.append(True, (levels[1:] != levels[:-1]) | (owners[1:] != owners[:-1]))
    places = np.empty(len(order), dtype=np.intp)
    places[order] = np.cumsum(is_new) - 1
    levels, sizes = levels[is_new], np.bincount(owners[is_new])

    left = curves.segments
    rises = (curves.values[left + 1] - curves.values[left]) * curves.each(weights)[left]
    with np.errstate(all="ignore"):
        slopes = rises / (curves.levels[left + 1] - curves.levels[left])
    is_jump = ~(slopes < _STEEPEST)
    begin, end = places[left], places[left + 1]
    slope = np.zeros(len(levels))
    for part in _exact_parts(np.where(is_jump, 0, slopes)):
        slope += np.cumsum(np.bincount(begin, part, len(levels)) - np.bincount(end, part, len(levels)))

    # Each level gives two points: where the sum arrives, and where it leaves after any jump.
    steps = np.zeros((len(levels), 2))
    steps[1:, 0] = np.abs(slope[:-1] * np.diff(levels))
    steps[:, 1] = np.bincount(end[is_jump], rises[is_jump], len(levels))
    doubled = Curves.of_sizes(np.repeat(levels, 2), steps.ravel(), 2 * sizes)
    return _accumulated(doubled.only((steps > [-1, 0]).ravel()))


def _exact_parts(values: Floats) -> Iterator[Floats]:
    """Split numbers into parts whose running sums do not round, so that a steep slope leaves no trace once it ends."""
    while (total := np.abs(values).sum()) > 0:
        unit = max(np.ldexp(1.0, np.frexp(total)[1] - 51), np.finfo(float).smallest_subnormal)
        part = np.trunc(values / unit) * unit
        yield part
        values = values - part


def _accumulated(steps: Curves) -> Curves:
    """Replace steps of 0 or more by their running sums within each curve."""
    values, firsts = np.zeros(len(steps.values)), steps.starts[:-1]
    for part in _exact_parts(steps.values):
        running = np.cumsum(part)
        values += running - steps.each(running[firsts] - part[firsts])
    return steps.with_values(values)


def thinned(curves: Curves, most: int) -> Curves:
    """Leave quantile functions at most about `most` points, and their means, large jumps and thin tails."""
    is_long = curves.sizes > most
    if not is_long.any():
        return curves
    # The way along a curve counts its values and its levels, the latter most near 0 and 1. It runs from -1/4 to 3/4.
    with np.errstate(invalid="ignore"):
        way = np.arcsin(np.sqrt(curves.levels)) / np.pi + curves.scaled().values / 4
    crosses = np.diff(np.floor(way * (most // 4)), prepend=-np.inf, append=-np.inf) != 0
    kept = crosses[:-1] | crosses[1:] | ~curves.each(is_long)
    firsts = np.flatnonzero(kept)
    areas = np.diff(curves.levels, append=0) * (curves.values / 2 + np.roll(curves.values, -1) / 2)
    short = curves.only(kept)
    widths, low, high = np.diff(short.levels, append=0), short.values, np.roll(short.values, -1)

    # One point between two that are kept restores the mean of what was dropped there.
    needs_one = (np.diff(firsts, append=len(kept)) > 1) & (widths > 0) & (high > low)
    with np.errstate(all="ignore"):
        means = np.clip(np.add.reduceat(areas, firsts) / widths, low, high)
        levels = np.minimum(reflectable(short.levels + widths * (high - means) / (high - low)), short.levels + widths)
    doubled = Curves(
        np.column_stack([short.levels, levels]).ravel(), np.column_stack([low, means]).ravel(), 2 * short.starts
    )
    return doubled.only(np.column_stack([np.ones_like(needs_one), needs_one]).ravel())
