"""The search in a wide frame, in the span of its rows.

A row's ∫ Q Qᵀ dt is a sum of v·vᵀ over a few vectors v: its means, and its shapes along each of their components.
With V the centered vectors of a subset of m rows and w = (1 − ρ)/m, the regularized covariance is ρ·I + w·VᵀV. Up to a
constant, its determinant is that of ρ·I + w·V·Vᵀ, whose size does not depend on the number of columns.

A large constant added to the products of all vectors of one kind acts as a free mean, and so stands in for the
centering. The search is then for the principal submatrix, of one fixed matrix, that has the smallest determinant.

With one latent for all columns, the shapes have one component. Of several, only the leading ones are kept, and the
subsets that are found here must then be judged again on the whole rows.
"""

from collections.abc import Iterator

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.rows import Rows, spans, square_root
from .candidates import Candidates, Stepper
from .concentration import RELATIVE_RIDGE
from .inversion import factorize, invert_lower, pivots
from .selection import smallest

_MOST_COMPONENTS = 2
# A component with less than this share of the shapes' variance is left out.
_LEAST_COMPONENT = 0.01
# In units of a typical row's squared length: the constant, and the ρ below which rounding would hide ρ.
_FREE_MEAN = 1e4
_LEAST_REGULARIZATION = 1e-9
_BATCH_NUMBERS = 1 << 18
_ROUNDING = 1e-9
_TINY = 1e-300


class SpanStepper(Stepper[Candidates]):
    """Steps by what each row adds to the log-determinant of the other members.

    In a wide frame every member is far closer to its subset than any other row is, so C-steps would not move.
    The log-determinants are right up to a constant.
    """

    def __init__(self, rows: Rows, size: int, regularization: float) -> None:
        super().__init__(rows, size, regularization)
        vectors = _vectors(rows)
        self._kinds = vectors.shape[1]
        lengths = rows.squared_norms(np.eye(rows.columns))
        left_out = np.maximum(lengths - np.einsum("nkj,nkj->n", vectors, vectors), 0)
        self.is_exact = bool((left_out <= _ROUNDING * lengths).all())
        # What is left out spreads thinly over all directions: it adds to the ridge, and a cost to each row.
        ridge = regularization + (1 - regularization) * np.median(left_out) / rows.columns
        weight = (1 - regularization) / size
        self._row_costs = np.zeros(len(rows)) if self.is_exact else weight * left_out / ridge
        flat, kind = vectors.reshape(-1, rows.columns), np.tile(np.arange(self._kinds), len(rows))
        products = flat @ flat.T + _FREE_MEAN * _typical_length(rows, size) * (kind[:, None] == kind)
        self._matrix = weight * products
        self._floors = ridge + RELATIVE_RIDGE * self._matrix.diagonal()
        self._matrix[np.diag_indices(len(flat))] += self._floors

    @staticmethod
    def suits(rows: Rows, size: int, regularization: float) -> bool:
        wide = regularization > 0 and size <= rows.columns
        return wide and regularization > _LEAST_REGULARIZATION * _typical_length(rows, size)

    def _places(self, members: Mask) -> Integers:
        """Give (subsets, vectors of a subset): where the members' vectors are in the matrix."""
        return np.nonzero(members.repeat(self._kinds, axis=1))[1].reshape(len(members), -1)

    def _submatrices(self, lines: Integers, columns: Integers) -> Floats:
        return np.array([self._matrix[some].take(others, axis=1) for some, others in zip(lines, columns, strict=True)])

    def _factors(self, members: Mask) -> Iterator[tuple[Mask, Integers, Floats]]:
        """Give a few subsets at a time, with their places and the Cholesky factors of their submatrices."""
        side = self._kinds * np.count_nonzero(members[0])
        for span in spans(len(members), _BATCH_NUMBERS // (side * len(self._matrix))):
            inside = self._places(members[span])
            yield members[span], inside, factorize(self._submatrices(inside, inside), self._floors[inside])

    def estimate(self, members: Mask, size: int) -> Candidates:
        logdets = [np.log(pivots(factors)).sum(axis=1) for _, _, factors in self._factors(members)]
        return Candidates(
            members, np.concatenate(logdets) + members @ self._row_costs, np.zeros(len(members), dtype=bool)
        )

    def scores(self, candidates: Candidates) -> Iterator[Floats]:
        """Read the matrix as a covariance: a vector adds the logarithm of its variance given the other members."""
        for members, inside, factors in self._factors(candidates.members):
            outside, whitening = self._places(~members), invert_lower(factors)
            explained = whitening @ self._submatrices(inside, outside)
            unexplained = self._matrix.diagonal()[outside] - np.einsum("cij,cij->cj", explained, explained)
            variances = np.empty((len(members), len(self._matrix)))
            np.put_along_axis(variances, outside, unexplained, axis=1)
            np.put_along_axis(variances, inside, 1 / np.einsum("cij,cij->cj", whitening, whitening), axis=1)
            costs = np.log(np.maximum(variances, self._floors) / self.regularization)
            yield costs.reshape(*members.shape, self._kinds).sum(axis=2) + self._row_costs

    def proposals(self, candidates: Candidates) -> Mask:
        """Propose every exchange that would gain on its own, and the best single one."""
        costs = self.all_scores(candidates)
        swapped, subsets = candidates.members.copy(), np.arange(len(candidates))
        swapped[subsets, np.where(candidates.members, costs, -np.inf).argmax(axis=1)] = False
        swapped[subsets, np.where(candidates.members, np.inf, costs).argmin(axis=1)] = True
        return np.concatenate([smallest(costs, self.size), swapped])


def _typical_length(rows: Rows, size: int) -> float:
    """Give the squared length that `size` of the rows do not exceed."""
    return float(np.partition(np.einsum("jkn,jkn->n", rows.values, rows.values), size - 1)[size - 1])


def _vectors(rows: Rows) -> Floats:
    """Give the rows' means, and the leading components of their shapes: (rows, kinds of vector, columns)."""
    by_latent = square_root(rows.shape_moments)[:, -_MOST_COMPONENTS:]
    shapes = np.einsum("jkn,jr->krnj", rows.values[:, 1:], by_latent).reshape(-1, len(rows), rows.columns)
    # Each row has the same say in the components, so that an outlier cannot choose them.
    lengths = np.sqrt(np.einsum("knj,knj->n", shapes, shapes))
    directions = (shapes / np.maximum(lengths, _TINY)[:, None]).reshape(len(shapes), len(rows) * rows.columns)
    variances, components = np.linalg.eigh(directions @ directions.T)
    leading = components[:, variances > _LEAST_COMPONENT * variances.sum()][:, -_MOST_COMPONENTS:]
    by_kind = [rows.values[:, 0].T, *np.tensordot(leading.T, shapes, axes=1)]
    return np.stack(by_kind, axis=1)
