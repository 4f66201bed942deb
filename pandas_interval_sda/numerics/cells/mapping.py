"""An increasing function of the values inside each cell."""

from collections.abc import Callable

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...latent import CELL_LEVELS, Curves, Histogram, reflectable, stretched, tidy_knots
from .column import Cells
from .rows import spans
from .scaling import ROUNDING
from .values import to_curves, unscaled

#: Takes values and the position of each one's cell, and gives finite numbers.
Function = Callable[[Floats, Integers], Floats]

_CELLS_AT_ONCE = 4096
# A bin is halved while its Mallows distance from a straight one is above this share of the cell's deviation.
_BENT = 1e-4
_NARROWEST = 2.0**-40
# The second probe finds a bend that is symmetric about the first.
_PROBES = (0.5, 0.3)
_LEAST_NOISE = 1e-12
# Drawn straight, an outermost step between knots that is longer than this would put far too much mass near the bound.
_LONG_TAIL = 0.1


def with_mapped_latents(cells: Cells, moved: Cells, function: Function) -> tuple[Cells, Mask]:
    """Give `moved`, the cells with mapped bounds, the latents of the mapped values; and mark where those fall.

    A histogram stays one, with more bins where the function bends, and a shared latent with a long, thin tail becomes
    one. Any other becomes the cell's own, at `CELL_LEVELS`. Where the function is linear the latent stays as it is.
    """
    table, wide = cells.table, cells.range > 0
    shared_knots = tidy_knots(np.array([latent.ppf(CELL_LEVELS) for latent in table.shared]))
    has_bins = [any(isinstance(term, Histogram) for term, _ in latent._terms()) for latent in table.shared]
    shared = has_bins | (np.diff(shared_knots)[:, [0, -1]].max(axis=1) > _LONG_TAIL)
    is_histogram = table.by_code(shared, np.arange(table.own_count) >= len(table.knots))[cells.codes]
    bent, falls = np.zeros((2, len(cells)), dtype=bool)
    knots, histograms = [table.knots[:0]], []
    for as_histogram in (False, True):
        positions = np.flatnonzero(wide & (is_histogram == as_histogram))
        for block in spans(len(positions), _CELLS_AT_ONCE):
            rows = positions[block]
            old, new = cells[rows], moved[rows]
            if as_histogram:
                before, after = _refined(to_curves(old), rows, function)
            else:
                before = _at_cell_levels(old, shared_knots)
                after = before.with_values(function(before.values, before.each(rows)))
            lower, upper = after.each(new.lower), after.each(new.upper)
            rising = _risen(after.with_values(np.clip(after.values, lower, upper)))
            straight = lower + (before.values - after.each(old.lower)) * after.each(new.range / old.range)
            noise = after.each(
                _LEAST_NOISE * new.range + ROUNDING * (abs(new.center) + abs(old.center) * new.range / old.range)
            )
            falls[rows] = after.totals(np.abs(after.values - rising.values) > noise) > 0
            bent[rows] = (after.totals(np.abs(after.values - straight) > noise) > 0) & (new.range > 0)
            if as_histogram:
                histograms.append(rising[bent[rows]])
            else:
                values, new = rising.values.reshape(len(rows), -1)[bent[rows]], new[bent[rows]]
                knots.append(tidy_knots(stretched(values, new.lower[:, None], new.upper[:, None])))
    made = bent & ~is_histogram, np.concatenate(knots), bent & is_histogram, Curves.join(histograms)
    return moved.with_latents(*table.with_own(cells.codes, *made)), falls


def _at_cell_levels(cells: Cells, shared_knots: Floats) -> Curves:
    own, rows = cells.table.knot_rows(cells.codes)
    knots = shared_knots[np.maximum(cells.codes, 0)]
    knots[own] = cells.table.knots[rows]
    return Curves.of_rows(CELL_LEVELS, unscaled(cells, knots.T).T)


def _risen(curves: Curves) -> Curves:
    """Raise each value to the highest before it. Complex numbers are ordered by their real parts first."""
    keys = curves.each(np.arange(len(curves))) + 1j * curves.values
    return curves.with_values(np.maximum.accumulate(keys).imag.copy())


def _refined(curves: Curves, rows: Integers, function: Function) -> tuple[Curves, Curves]:
    """Halve bins until the function is nearly linear in each. Give the curves before and after it."""
    mapped, left = curves.with_values(function(curves.values, curves.each(rows))), curves.segments
    while len(left):
        owners = np.searchsorted(curves.starts, left, side="right") - 1
        widths, low, high = curves.levels[left + 1] - curves.levels[left], curves.values[left], curves.values[left + 1]
        shares = np.array(_PROBES)[:, None]
        probes = low + shares * (high - low)
        found = function(probes.ravel(), np.tile(rows[owners], len(shares))).reshape(probes.shape)
        bends = np.abs(found - mapped.values[left] - shares * (mapped.values[left + 1] - mapped.values[left]))
        ranges = mapped.highest - mapped.lowest
        scaled = (mapped.values - mapped.each(mapped.lowest)) / mapped.each(np.where(ranges > 0, ranges, 1))
        limits = _BENT * (ranges * np.sqrt(mapped.with_values(scaled).variances()))[owners]
        noise = ROUNDING * np.abs(found).max(axis=0)
        split = (bends.max(axis=0) * np.sqrt(widths) > limits + noise) & (widths > _NARROWEST)
        # One point is enough to show that the function falls.
        rises = ((mapped.values[left] <= found[0]) & (found[0] <= mapped.values[left + 1]))[split]
        left, sizes = left[split], curves.sizes + np.bincount(owners[split], minlength=len(curves))
        levels = np.insert(curves.levels, left + 1, reflectable(curves.levels[left] + widths[split] / 2))
        curves = Curves.of_sizes(levels, np.insert(curves.values, left + 1, probes[0, split]), sizes)
        mapped = curves.with_values(np.insert(mapped.values, left + 1, found[0, split]))
        left = ((left + np.arange(len(left)))[rises, None] + [0, 1]).ravel()
    return curves, mapped
