"""Follow a function along the cells' quantile functions, by halving their bins where it bends."""

from collections.abc import Callable

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...latent import CELL_LEVELS, Curves, Latent, reflectable, tidy_knots
from .column import Cells
from .scaling import ROUNDING
from .values import to_curves, unscaled

#: Takes values and the position of each one's cell, and gives finite numbers.
Function = Callable[[Floats, Integers], Floats]

# A bin is halved while its Mallows distance from a straight one is above this share of the cell's standard deviation,
# or the area between them above this share of its mean absolute deviation, which a heavy tail inflates less.
_BENT = 1e-4
_AREA = 2e-5
# The second probe finds a bend that is symmetric about the first.
_PROBES = np.array([[0.5], [0.3]])
# Levels near 1 are multiples of 2^-53, so a shared latent is followed to 2^-50 from each end, and jumps to its bound.
_TAIL_LEVELS = 2.0 ** np.arange(-50, -11, 2)
_NARROWEST = 2.0**-51
_PAST_A_JUMP = 2.0**-46
# The tail beyond is taken to matter if the last stretch before it holds this share of the variance.
_LAST_STRETCH = 2.0**-46
_MOST_IN_LAST_STRETCH = 0.01


def refined(cells: Cells, rows: Integers, function: Function) -> tuple[Curves, Curves]:
    """Give the quantile functions before and after the function, with bins in which it is nearly linear."""
    curves = _first_curves(cells)
    mapped = curves.with_values(function(curves.values, curves.each(rows)))
    left = curves.segments
    while len(left):
        owners = np.searchsorted(curves.starts, left, side="right") - 1
        widths = curves.levels[left + 1] - curves.levels[left]
        levels = reflectable(curves.levels[left] + _PROBES * widths)
        probes = _probes(cells, curves, left, owners, levels)
        found = function(probes.ravel(), np.tile(rows[owners], len(_PROBES))).reshape(probes.shape)

        low = mapped.values[left]
        high = mapped.values[left + 1]
        bends = np.abs(found - low - _PROBES * (high - low)).max(axis=0)
        deviations, absolute_deviations = _spreads(mapped)
        noise = ROUNDING * np.abs(found).max(axis=0)
        split = bends * np.sqrt(widths) > _BENT * deviations[owners] + noise
        split |= bends * widths > _AREA * absolute_deviations[owners] + noise
        split &= widths > _NARROWEST
        # One point is enough to show that the function falls.
        rises = ((low <= found[0]) & (found[0] <= high))[split]

        left = left[split]
        curves = Curves.of_sizes(
            np.insert(curves.levels, left + 1, levels[0, split]),
            np.insert(curves.values, left + 1, probes[0, split]),
            curves.sizes + np.bincount(owners[split], minlength=len(curves)),
        )
        mapped = curves.with_values(np.insert(mapped.values, left + 1, found[0, split]))
        left = ((left + np.arange(len(left)))[rises, None] + [0, 1]).ravel()
    return curves, mapped


def is_cut_short(curves: Curves) -> Mask:
    """Mark the curves whose variance still grows at the last levels that can be told from 0 and 1."""
    scaled = _from_zero_to_one(curves)
    squares = scaled._widths() * (scaled.values - scaled.each(scaled.means())) ** 2
    is_last = np.abs(curves.levels - 0.5) >= 0.5 - _LAST_STRETCH
    return scaled.totals(squares * is_last) > _MOST_IN_LAST_STRETCH * scaled.totals(squares)


def _first_curves(cells: Cells) -> Curves:
    """Give each cell's histogram, or points that lie on its shared latent."""
    is_own = cells.codes < 0
    used, places = np.unique(cells.codes[~is_own], return_inverse=True)
    shared = Curves.join([_points(cells.table[code]) for code in used])[places]
    shared = shared.with_values(unscaled(cells[shared.each(np.flatnonzero(~is_own))], shared.values))
    order = np.concatenate([np.flatnonzero(is_own), np.flatnonzero(~is_own)])
    return Curves.join([to_curves(cells[is_own]), shared])[np.argsort(order)]


def _points(latent: Latent) -> Curves:
    steep = latent._steep_points()
    levels = np.concatenate([CELL_LEVELS, _TAIL_LEVELS, 1 - _TAIL_LEVELS, steep, steep + _PAST_A_JUMP])
    levels = np.unique(reflectable(np.clip(levels, _TAIL_LEVELS[0], 1 - _TAIL_LEVELS[0])))
    values = np.pad(tidy_knots(latent.ppf(levels)), 1, mode="edge")
    levels = np.pad(levels, 2, constant_values=(0, 1))
    return Curves.of_rows(levels, np.pad(values, 1, constant_values=(-1, 1))[None]).simplified()


def _probes(cells: Cells, curves: Curves, left: Integers, owners: Integers, levels: Floats) -> Floats:
    """Give the cells' values at `levels` (probes, bins). A histogram is straight there; a shared latent is asked."""
    low = curves.values[left]
    high = curves.values[left + 1]
    probes = low + _PROBES * (high - low)
    codes = cells.codes[owners]
    for code in np.unique(codes[codes >= 0]):
        bins = np.flatnonzero(codes == code)
        distinct, places = np.unique(levels[:, bins].ravel(), return_inverse=True)
        scaled = cells.table[code].ppf(distinct)[places].reshape(len(_PROBES), -1)
        probes[:, bins] = np.clip(unscaled(cells[owners[bins]], scaled), low[bins], high[bins])
    return probes


def _spreads(curves: Curves) -> tuple[Floats, Floats]:
    """Give each curve's standard deviation and, roughly, its mean absolute deviation."""
    scaled = _from_zero_to_one(curves)
    absolute = scaled.with_values(np.abs(scaled.values - scaled.each(scaled.means())))
    ranges = curves.highest - curves.lowest
    return ranges * np.sqrt(scaled.variances()), ranges * absolute.means()


def _from_zero_to_one(curves: Curves) -> Curves:
    """Scale the values so that their squares cannot overflow."""
    ranges = curves.highest - curves.lowest
    divisors = np.where(ranges > 0, ranges, 1)
    return curves.with_values((curves.values - curves.each(curves.lowest)) / curves.each(divisors))
