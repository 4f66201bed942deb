"""Predict each cell from the kept others of its row, under a mean and a covariance.

Throughout, `values` is (rows, columns, channels), as `Rows.by_row` gives it, with NaN in a missing cell. `kept` is
(rows, columns), and never marks a missing cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.rows import BLOCK_NUMBERS, spans

# The published floor on the covariance's eigenvalues, on robustly scaled columns. It keeps the objective bounded.
_LEAST_EIGENVALUE = 1e-4


class _Completed(NamedTuple):
    """Some rows that have equally many cells out, which `out` (rows, out) lists.

    In their `deviations` from the mean, those cells are replaced by their predictions, whose errors have the
    `covariances` (rows, out, out). `lost` (rows, columns) is what their absence takes from each cell's precision.
    """

    positions: Integers
    out: Integers
    deviations: Floats
    covariances: Floats
    lost: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """`mean` is (columns, channels), and `covariance` is (columns, columns)."""

    mean: Floats
    covariance: Floats

    @cached_property
    def precision(self) -> Floats:
        return np.linalg.inv(self.covariance)

    def marginal_squares(self, values: Floats) -> Floats:
        """Give each cell's squared residual if no other cell is known: (rows, columns)."""
        return squared_norms(values - self.mean) / np.diag(self.covariance)

    def predictions(self, values: Floats, kept: Mask) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Give batches of rows: their positions, each cell's prediction, and the variance C of its error."""
        for rows in self._completed(values, kept):
            lines = np.arange(len(rows.positions))[:, None]
            precisions = np.diag(self.precision) - rows.lost
            precisions[lines, rows.out] = 1 / np.diagonal(rows.covariances, axis1=1, axis2=2)
            # A cell that is out holds its prediction already, so its residual comes out as 0.
            residuals = self.precision @ rows.deviations / precisions[:, :, None]
            yield rows.positions, self.mean + (rows.deviations - residuals), 1 / precisions

    def costs(self, values: Floats, kept: Mask) -> Floats:
        """Give log C + ∫r²/C, which is what keeping each cell adds to its row's log det Σ + d²: (rows, columns)."""
        costs = np.empty(kept.shape)
        for positions, predicted, variances in self.predictions(values, kept):
            costs[positions] = np.log(variances) + squared_norms(values[positions] - predicted) / variances
        return costs

    def em_step(self, values: Floats, kept: Mask) -> "Estimate":
        """Estimate again: a cell that is out counts as its prediction, and adds the covariance of that one's error."""
        total = np.zeros_like(self.mean)
        products = np.zeros_like(self.covariance)
        for rows in self._completed(values, kept):
            total += rows.deviations.sum(axis=0)
            products += np.tensordot(rows.deviations, rows.deviations, axes=([0, 2], [0, 2]))
            np.add.at(products, (rows.out[:, :, None], rows.out[:, None, :]), rows.covariances)
        shift = total / len(values)
        eigenvalues, vectors = np.linalg.eigh(products / len(values) - shift @ shift.T)
        root = vectors * np.sqrt(np.maximum(eigenvalues, _LEAST_EIGENVALUE))
        return Estimate(self.mean + shift, root @ root.T)

    def _completed(self, values: Floats, kept: Mask) -> Iterator[_Completed]:
        """Few cells are out, so each row inverts only their block of the precision matrix."""
        counts = np.count_nonzero(~kept, axis=1)
        for count in np.flatnonzero(np.bincount(counts)):
            alike = np.flatnonzero(counts == count)
            for block in spans(len(alike), BLOCK_NUMBERS // self.mean.size):
                positions = alike[block]
                lines = np.arange(len(positions))[:, None]
                out = np.nonzero(~kept[positions])[1].reshape(len(positions), count)
                covariances = np.linalg.inv(self.precision[out[:, :, None], out[:, None, :]])
                slopes = covariances @ self.precision[out]
                deviations = values[positions] - self.mean
                deviations[lines, out] = 0
                deviations[lines, out] = -slopes @ deviations
                lost = np.einsum("nmj,nmj->nj", slopes, self.precision[out])
                yield _Completed(positions, out, deviations, covariances, lost)


def squared_norms(values: Floats) -> Floats:
    """Give the integral of each cell's square."""
    return np.einsum("...k,...k->...", values, values)
