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

        Under regularization, each row `inside` the estimate is scored by the estimate without it.
        """
        yield slice(None), self.precision
        if self.regularization and inside is not None:
            positions = np.flatnonzero(inside)
            widest = deviations.columns * max(deviations.columns, deviations.channels)
            for span in spans(len(positions), _PRECISION_NUMBERS // widest):
                yield positions[span], self._without_each(deviations[positions[span]])

    @cached_property
    def _precision_of_one_fewer(self) -> Floats:
        growth = self.size / (self.size - 1)
        target = self.regularization * np.eye(len(self.covariance))
        return self._inverse(growth * (self.covariance - target) + target)

    def _without_each(self, deviations: Rows) -> Floats:
        """Downdate the precision by each row's ∫ D Dᵀ dt = B·Bᵀ, with Woodbury's identity."""
        growth = self.size / (self.size - 1)
        weight = (1 - self.regularization) * growth / (self.size - 1)
        by_row = deviations.values.transpose(2, 0, 1)
        shapes = by_row[:, :, 1:, None] * square_root(deviations.shape_moments)[:, None, :]
        factors = np.concatenate([by_row[:, :, :1], shapes.reshape(*by_row.shape[:2], -1)], axis=2)
        solved = (self._precision_of_one_fewer @ factors).transpose(0, 2, 1)
        core = np.eye(factors.shape[2]) - weight * solved @ factors
        update = solved.transpose(0, 2, 1) @ np.linalg.solve(core, solved)
        # A row lies `growth` times as far from the mean of the others as from the mean of all.
        return growth**2 * (self._precision_of_one_fewer + weight * update)

    def squared_distances(self, rows: Rows, mean: Floats, inside: Mask | None = None) -> Floats:
        result = np.empty(len(rows))
        for block in rows.blocks():
            deviations, out = rows[block].minus(mean), result[block]
            for chosen, precision in self.precisions(deviations, None if inside is None else inside[block]):
                out[chosen] = deviations[chosen].squared_norms(precision)
            for plane in self.planes:
                out[plane.is_off(deviations) & ~np.isnan(out)] = np.inf
        return np.maximum(result, 0, out=result)
