"""Row by row, the latent of a weighted sum of columns' quantile functions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._typing import Floats
from ...latent import CELL_LEVELS, Codes, Curves, LatentTable, mean_curves, tidy_knots
from .column import Cells
from .scaling import ROUNDING

_CURVES_AT_ONCE = 1 << 14
# Rounding cannot undo a rise of this much between two knots.
_CLEAR_RISE = 1e-12


def with_summed_latents(cells: Cells, terms: Sequence[tuple[float, Cells]], exact_means: bool = False) -> Cells:
    """Give each cell the latent of a weighted sum of columns: theirs if they agree, and else one of its own.

    A column with a negative weight is mirrored. The sum is exact for histograms, and otherwise held as knots,
    which miss a smooth latent's mean by about 0.0002 unless they are bent to `exact_means`.
    """
    if not terms:
        return cells
    tables = [(weight, *column.table.compact(column.codes)) for weight, column in terms]
    codes, table = LatentTable.merge(
        [(own, table.mirrored() if weight < 0 else table) for weight, own, table in tables]
    )
    if all((own == codes[0][:1]).all() for own in codes):
        return cells.with_latents(codes[0], table).compact()
    # parts, by_term: (terms, rows)
    parts, by_term = np.array([abs(weight) * column.range for weight, column in terms]), np.array(codes)
    counts = (parts > 0) & ~cells.missing
    chosen = np.select(list(counts), codes, codes[0])
    mixed = ((by_term != chosen) & counts).any(axis=0)
    as_curve = mixed & (table.histogram_rows(by_term)[0] & counts).any(axis=0)
    as_knots = mixed & ~as_curve
    rows = slice(None) if as_knots.all() else as_knots
    knots = _summed_knots(table, by_term[:, rows].T, parts[:, rows].T, exact_means)
    curves = _summed_curves(table, by_term[:, as_curve].T, parts[:, as_curve].T)
    return cells.with_latents(*table.with_own(chosen, as_knots, knots, as_curve, curves))


def _summed_knots(table: LatentTable, codes: Codes, parts: Floats, exact_means: bool) -> Floats:
    shared = tidy_knots(np.array([latent.ppf(CELL_LEVELS) for latent in table.shared]))
    if exact_means:
        shared = _bent(shared, np.array([latent.mean for latent in table.shared]))
    shares = parts / parts.sum(axis=1, keepdims=True)
    # With one latent in each column, a dense product is several times as fast. It may round each level differently.
    if len(codes) and not table.own_count and (codes == codes[0]).all() and np.diff(shared).min() > _CLEAR_RISE:
        knots = shares @ shared[codes[0]]
        knots[:, 0], knots[:, -1] = np.maximum(knots[:, 0], -1), np.minimum(knots[:, -1], 1)
        return knots
    curves = np.concatenate([shared, table.knots])
    places = np.where(parts > 0, np.where(codes < 0, len(table.shared) + ~codes, codes), 0)
    starts = parts.shape[1] * np.arange(len(parts) + 1)
    knots = sparse.csr_array((shares.ravel(), places.ravel(), starts), shape=(len(parts), len(curves))) @ curves
    # Every level is summed in the same order, so rounding cannot make the knots fall.
    return np.clip(knots, -1, 1, out=knots)


def _bent(knots: Floats, means: Floats) -> Floats:
    """Give knots these means, by adding a multiple of 1 − u². That keeps the bounds, and up to 1/2 the order too."""
    widths, room = np.convolve(np.diff(CELL_LEVELS), [0.5, 0.5]), 1 - knots**2
    multiples = (means - knots @ widths) / np.maximum(room @ widths, ROUNDING)
    return tidy_knots(knots + np.clip(multiples, -0.5, 0.5)[:, None] * room)


def _summed_curves(table: LatentTable, codes: Codes, parts: Floats) -> Curves:
    step, sums = max(_CURVES_AT_ONCE // parts.shape[1], 1), []
    for start in range(0, len(parts), step):
        rows, terms = np.nonzero(parts[start : start + step] > 0)
        sums.append(mean_curves(table.curves(codes[start + rows, terms]), parts[start + rows, terms], rows))
    return Curves.join(sums)
