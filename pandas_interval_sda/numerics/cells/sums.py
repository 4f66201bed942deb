"""Row by row, the latent of a weighted sum of columns' quantile functions."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..._typing import Floats
from ...latent import CELL_LEVELS, Codes, Curves, LatentTable, mean_curves, tidy_knots
from .column import Cells, transform

_CURVES_AT_ONCE = 1 << 14


def with_summed_latents(cells: Cells, terms: Sequence[tuple[float, Cells]]) -> Cells:
    """Give each cell the latent of a weighted sum of columns: theirs if they agree, and else one of its own.

    A column with a negative weight is mirrored. The sum is exact for histograms, and otherwise held as knots.
    """
    if not terms:
        return cells
    columns = [transform(column, column, np.array(weight < 0)) for weight, column in terms]
    codes, table = LatentTable.merge([(column.codes, column.table) for column in columns])
    # parts, by_row: (rows, terms)
    parts, by_row = np.array([abs(weight) * column.range for weight, column in terms]).T, np.array(codes).T
    chosen = np.take_along_axis(by_row, parts.argmax(axis=1)[:, None], axis=1)[:, 0]
    counts = (parts > 0) & ~cells.missing[:, None]
    mixed = ((by_row != chosen[:, None]) & counts).any(axis=1)
    as_curve = mixed & (table.histogram_rows(by_row)[0] & counts).any(axis=1)
    as_knots = mixed & ~as_curve
    summed = LatentTable(
        knots=_summed_knots(table, by_row[as_knots], parts[as_knots]),
        histograms=_summed_curves(table, by_row[as_curve], parts[as_curve]),
    )
    own = ~np.arange(summed.own_count, dtype=np.int32)
    (chosen, own), table = LatentTable.merge([table.compact(np.where(mixed, np.int32(0), chosen)), (own, summed)])
    chosen[as_knots], chosen[as_curve] = np.split(own, [len(summed.knots)])
    return cells.with_latents(chosen, table)


def _summed_knots(table: LatentTable, codes: Codes, parts: Floats) -> Floats:
    curves = np.concatenate([tidy_knots(np.array([latent.ppf(CELL_LEVELS) for latent in table.shared])), table.knots])
    places = np.where(parts > 0, np.where(codes < 0, len(table.shared) + ~codes, codes), 0)
    shares, starts = parts / parts.sum(axis=1, keepdims=True), parts.shape[1] * np.arange(len(parts) + 1)
    knots = sparse.csr_array((shares.ravel(), places.ravel(), starts), shape=(len(parts), len(curves))) @ curves
    # Every level is summed in the same order, so rounding cannot make the knots fall.
    return np.clip(knots, -1, 1, out=knots)


def _summed_curves(table: LatentTable, codes: Codes, parts: Floats) -> Curves:
    step, sums = max(_CURVES_AT_ONCE // parts.shape[1], 1), []
    for start in range(0, len(parts), step):
        rows, terms = np.nonzero(parts[start : start + step] > 0)
        sums.append(mean_curves(table.curves(codes[start + rows, terms]), parts[start + rows, terms], rows))
    return Curves.join(sums)
