"""Row by row, the latent of a weighted sum of columns' quantile functions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._typing import Floats
from ...latent import CELL_LEVELS, Codes, Curves, LatentTable, mean_curves, tidy_knots
from .column import Cells
from .scaling import ROUNDING

_CURVES_AT_ONCE = 1 << 14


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
    # parts, by_row: (rows, terms)
    parts, by_row = np.array([abs(weight) * column.range for weight, column in terms]).T, np.array(codes).T
    chosen = np.take_along_axis(by_row, parts.argmax(axis=1)[:, None], axis=1)[:, 0]
    counts = (parts > 0) & ~cells.missing[:, None]
    mixed = ((by_row != chosen[:, None]) & counts).any(axis=1)
    as_curve = mixed & (table.histogram_rows(by_row)[0] & counts).any(axis=1)
    as_knots = mixed & ~as_curve
    knots = _summed_knots(table, by_row[as_knots], parts[as_knots], exact_means)
    curves = _summed_curves(table, by_row[as_curve], parts[as_curve])
    return cells.with_latents(*table.with_own(chosen, as_knots, knots, as_curve, curves))


def _summed_knots(table: LatentTable, codes: Codes, parts: Floats, exact_means: bool) -> Floats:
    shared = tidy_knots(np.array([latent.ppf(CELL_LEVELS) for latent in table.shared]))
    if exact_means:
        shared = _bent(shared, np.array([latent.mean for latent in table.shared]))
    curves = np.concatenate([shared, table.knots])
    places = np.where(parts > 0, np.where(codes < 0, len(table.shared) + ~codes, codes), 0)
    shares, starts = parts / parts.sum(axis=1, keepdims=True), parts.shape[1] * np.arange(len(parts) + 1)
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
