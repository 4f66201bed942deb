"""An increasing function of the values inside each cell."""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ...latent import CELL_LEVELS, Curves, Histogram, stretched, tidy_knots
from .column import Cells
from .refinement import Function, is_cut_short, refined
from .rows import spans
from .scaling import ROUNDING
from .values import unscaled

_CELLS_AT_ONCE = 4096
_LEAST_NOISE = 1e-12
# Drawn straight, an outermost step between knots that is longer than this would put far too much mass near the bound.
_LONG_TAIL = 0.1
# Knots serve while they miss the mean by less than this share of the mean absolute deviation.
_MEAN_ERROR = 0.003


class Mapped(NamedTuple):
    """The function `falls` within some cells, and in the `doubtful` ones it is too steep to follow into the tail."""

    cells: Cells
    falls: Mask
    doubtful: Mask


def with_mapped_latents(cells: Cells, moved: Cells, function: Function) -> Mapped:
    """Give `moved`, the cells with mapped bounds, the latents of the mapped values.

    A latent becomes the cell's own, at `CELL_LEVELS`. A histogram stays one, with more bins where the function bends,
    and a shared latent becomes one if those levels are too few. Where the function is linear the latent stays as it is.
    """
    table = cells.table
    shared_knots = tidy_knots(np.array([latent.ppf(CELL_LEVELS) for latent in table.shared]))
    needs_bins = _needs_bins(cells, shared_knots)
    bent, falls, doubtful = np.zeros((3, len(cells)), dtype=bool)

    knots = [table.knots[:0]]
    for rows in _blocks((cells.range > 0) & ~needs_bins):
        before = _at_cell_levels(cells[rows], shared_knots)
        after = before.with_values(function(before.values, before.each(rows)))
        rising, bent[rows], falls[rows] = _compared(cells[rows], moved[rows], before, after)
        changed = rows[bent[rows]]
        values = rising.values.reshape(len(rows), -1)[bent[rows]]
        scaled = tidy_knots(stretched(values, moved[changed].lower[:, None], moved[changed].upper[:, None]))
        # A cell's own knots are quantiles of its raw values, and all that is known of them.
        needs_bins[changed] = (cells.codes[changed] >= 0) & ~falls[changed] & _are_too_coarse(scaled)
        knots.append(scaled[~needs_bins[changed]])

    histograms = []
    for rows in _blocks((cells.range > 0) & needs_bins):
        before, after = refined(cells[rows], rows, function)
        rising, bent[rows], falls[rows] = _compared(cells[rows], moved[rows], before, after)
        changed = rows[bent[rows]]
        histograms.append(rising[bent[rows]])
        doubtful[changed] = (cells.codes[changed] >= 0) & is_cut_short(histograms[-1])

    made = bent & ~needs_bins, np.concatenate(knots), bent & needs_bins, Curves.join(histograms)
    return Mapped(moved.with_latents(*table.with_own(cells.codes, *made)), falls, doubtful)


def _blocks(chosen: Mask) -> list[np.ndarray]:
    positions = np.flatnonzero(chosen)
    return [positions[block] for block in spans(len(positions), _CELLS_AT_ONCE)]


def _needs_bins(cells: Cells, shared_knots: Floats) -> Mask:
    """Mark the histograms, and the cells whose shared latent has a long, thin tail."""
    table = cells.table
    has_bins = [any(isinstance(term, Histogram) for term, _ in latent._terms()) for latent in table.shared]
    has_long_tail = np.diff(shared_knots)[:, [0, -1]].max(axis=1) > _LONG_TAIL
    return table.by_code(has_bins | has_long_tail, np.arange(table.own_count) >= len(table.knots))[cells.codes]


def _at_cell_levels(cells: Cells, shared_knots: Floats) -> Curves:
    own, rows = cells.table.knot_rows(cells.codes)
    knots = shared_knots[np.maximum(cells.codes, 0)]
    knots[own] = cells.table.knots[rows]
    return Curves.of_rows(CELL_LEVELS, unscaled(cells, knots.T).T)


def _are_too_coarse(knots: Floats) -> Mask:
    """Estimate the error of each mean by Richardson's rule: with a third of the knots it is nine times as large."""
    fine = np.convolve(np.diff(CELL_LEVELS), [0.5, 0.5])
    coarse = np.convolve(np.diff(CELL_LEVELS[::3]), [0.5, 0.5])
    means = knots @ fine
    errors = np.abs(knots[:, ::3] @ coarse - means) / 8
    return errors > _MEAN_ERROR * (np.abs(knots - means[:, None]) @ fine) + ROUNDING


def _compared(old: Cells, new: Cells, before: Curves, after: Curves) -> tuple[Curves, Mask, Mask]:
    """Give the mapped curves without their rounding; and mark where the function bends, and where it falls."""
    lower = after.each(new.lower)
    rising = _risen(after.with_values(np.clip(after.values, lower, after.each(new.upper))))
    straight = lower + (before.values - after.each(old.lower)) * after.each(new.range / old.range)
    size = abs(new.center) + abs(old.center) * new.range / old.range
    noise = after.each(_LEAST_NOISE * new.range + ROUNDING * size)
    bends = (after.totals(np.abs(after.values - straight) > noise) > 0) & (new.range > 0)
    falls = after.totals(np.abs(after.values - rising.values) > noise) > 0
    return rising, bends, falls


def _risen(curves: Curves) -> Curves:
    """Raise each value to the highest before it. Complex numbers are ordered by their real parts first."""
    keys = curves.each(np.arange(len(curves))) + 1j * curves.values
    return curves.with_values(np.maximum.accumulate(keys).imag.copy())
