"""The Interval-Mahalanobis distance under one covariance."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._typing import Floats, Integers, Mask
from .hyperplanes import Hyperplane, regular_columns
from .rows import Rows, spans, square_root

_PRECISION_NUMBERS = 1 << 20


@dataclass(frozen=True, eq=False)
class ScaledMetric:
    """A covariance in scaled units.

    Columns that `planes` determine add nothing to a distance, but a row off a plane is infinitely far.
    With `regularization` ρ > 0, the covariance is already (1 − ρ)·S + ρ·I, and S comes from `size` rows.
    """

    covariance: Floats
    planes: tuple[Hyperplane, ...] = ()
    regularization: float = 0.0
    size: int = 0

    @cached_property
    def regular(self) -> Mask:
        return regular_columns(len(self.covariance), self.planes)

    @cached_property
    def precision(self) -> Floats:
        return self._inverse(self.covariance)

    def _inverse(self, covariance: Floats) -> Floats:
        block = np.ix_(self.regular, self.regular)
        deviations = np.sqrt(np.diag(covariance[block]))
        scale = np.outer(deviations, deviations)
        inverse = np.zeros_like(covariance)
        inverse[block] = np.linalg.inv(covariance[block] / scale) / scale
        return (inverse + inverse.T) / 2

    def precisions(self, deviations: Rows, inside: Mask | None) -> Iterator[tuple[slice | Integers, Floats]]:
        """Pair rows with the precision that scores them; a later pair overrides an earlier one.

        Under regularization, each row `inside` the estimate is scored by the estimate without it, so that its
        precision is one of (rows, columns, columns).
        """
        yield slice(None), self.precision
        for chosen, _, solved, core in self._downdates(deviations, inside, deviations.columns):
            update = solved.transpose(0, 2, 1) @ np.linalg.solve(core, solved)
            yield chosen, self._growth**2 * (self._precision_of_one_fewer + self._row_weight * update)

    @property
    def _growth(self) -> float:
        """A row lies this many times as far from the mean of the others as from the mean of all."""
        return self.size / (self.size - 1)

    @property
    def _row_weight(self) -> float:
        return (1 - self.regularization) * self._growth / (self.size - 1)

    @cached_property
    def _precision_of_one_fewer(self) -> Floats:
        target = self.regularization * np.eye(len(self.covariance))
        return self._inverse(self._growth * (self.covariance - target) + target)

    def _downdates(
        self, deviations: Rows, inside: Mask | None, width: int = 0
    ) -> Iterator[tuple[Integers, Floats, Floats, Floats]]:
        """Give what Woodbury's identity needs to take each row's ∫ D Dᵀ dt = B·Bᵀ out of the precision P.

        For a few rows at a time, these are their positions, BᵀPB of (rows, rank, rank), BᵀP of (rows, rank, columns),
        and I − weight·BᵀPB. The rows are few enough for the caller to hold (columns, `width`) numbers for each.
        """
        if not self.regularization or inside is None:
            return
        positions, root = np.flatnonzero(inside), square_root(deviations.shape_moments)
        rank = 1 + (deviations.channels - 1) * root.shape[1]
        for span in spans(len(positions), _PRECISION_NUMBERS // (max(deviations.columns, rank) * max(width, rank))):
            by_row = deviations[positions[span]].values.transpose(2, 1, 0)
            shapes = (by_row[:, 1:, None] * root.T).reshape(len(by_row), rank - 1, deviations.columns)
            factors = np.concatenate([by_row[:, :1], shapes], axis=1)
            solved = (factors.reshape(-1, deviations.columns) @ self._precision_of_one_fewer).reshape(factors.shape)
            products = solved @ factors.transpose(0, 2, 1)
            yield positions[span], products, solved, np.eye(rank) - self._row_weight * products

    def squared_distances(self, rows: Rows, mean: Floats, inside: Mask | None = None) -> Floats:
        """Give each row's d² from a mean of (columns, channels), under the precisions that `precisions` gives."""
        result = np.empty(len(rows))
        for block in rows.blocks():
            deviations, out = rows[block].minus(mean), result[block]
            out[:] = deviations.squared_norms(self.precision)
            for chosen, products, _, core in self._downdates(deviations, None if inside is None else inside[block]):
                out[chosen] = self._growth**2 * np.linalg.solve(core, products).trace(axis1=1, axis2=2)
            for plane in self.planes:
                out[plane.is_off(deviations) & ~np.isnan(out)] = np.inf
        return np.maximum(result, 0, out=result)
