"""C-steps from many subsets at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from .batches import Batched, batched, triangle, triangle_products
from .candidates import Candidates, Stepper
from .inversion import factorize, pivots, precisions
from .selection import smallest

# Added to every variance, as a share of the second moment and outright. With it a singular subset has a
# very low, finite log-determinant, and its C-steps head for the other rows on its hyperplane.
RELATIVE_RIDGE = 1e-13
_ABSOLUTE_RIDGE = 1e-24
_SINGULAR_RIDGES = 100
# Among many rows, steps move only this share of them on each side of a subset's edge.
_BORDER_SHARE = 0.04


@dataclass
class Estimates(Candidates):
    """Candidates with their moments, by which other rows than their own can be scored.

    means: (subsets, columns, channels).
    factors: (subsets, columns, columns), the Cholesky factors of the covariances.
    """

    means: Floats
    factors: Floats


class Concentrator(Stepper[Estimates]):
    """Steps by the rows' squared distances. These are C-steps, in which no log-determinant rises."""

    # Further rows that belong to every subset: how many, and their sums.
    fixed_size = 0
    fixed_sums: Floats = np.zeros((1, 1))

    def __init__(self, rows: Batched, size: int, regularization: float) -> None:
        super().__init__(rows.rows, size, regularization)
        self.batched, self.parts = rows, rows.parts

    def estimate(self, members: Mask, size: int) -> Estimates:
        sums = self.batched.sums(members)
        first, _, places = triangle(self.rows.columns)
        # With the subsets along the last axis, each step is one long, contiguous operation.
        moments = np.add(sums.T, self.fixed_sums.T, order="C")
        moments /= size + self.fixed_size
        covariances = moments[: len(first)]
        means = moments[len(first) :].reshape(self.rows.columns, -1, len(sums))
        variances = places.diagonal()
        ridges = RELATIVE_RIDGE * covariances[variances] + _ABSOLUTE_RIDGE
        covariances -= triangle_products(means, self.rows.shape_moments)
        if self.regularization:
            covariances *= 1 - self.regularization
        covariances[variances] += ridges + self.regularization

        factors = factorize(covariances.take(places, axis=0).transpose(2, 0, 1), ridges.T / 2)
        unexplained = np.maximum(pivots(factors), ridges.T / 2)
        singular = np.logical_or.reduce(unexplained < _SINGULAR_RIDGES * ridges.T, axis=1)
        return Estimates(members, np.log(unexplained).sum(axis=1), singular, means.transpose(2, 0, 1), factors)

    def scores(self, candidates: Estimates) -> Iterator[Floats]:
        return self.batched.squared_distances(candidates.means, precisions(candidates.factors))

    def proposals(self, candidates: Estimates) -> Mask:
        """Propose a C-step, an exchange that a C-step cannot see, and a compromise with another candidate.

        A row pulls the estimate towards itself, so in a small subset almost any choice is a fixed point of
        C-steps. Taking a row out lowers the log-determinant by about −log(1 − d²/m), and taking one in raises
        it by about log(1 + d²/m). A C-step ranks by the first-order term; an exchange adds the second.

        Good subsets differ in a few rows each, and the rows that suit two of them often make a better one.
        """
        distances = self.all_scores(candidates)
        leverages = np.clip(distances / (self.size + self.fixed_size), 0, 1)
        costs = distances + distances * leverages * (candidates.members - 0.5)
        compromises = [costs + np.roll(costs, 1, axis=0)] if len(costs) > 1 else []
        return smallest(np.concatenate([distances, costs, *compromises]), self.size)


class Border(Concentrator):
    """Steps among the rows near the edge of some estimates' subsets, while the others stay inside or outside.

    `distances` is (estimates, rows). The `members` of this stepper's candidates cover the border alone.
    """

    def __init__(self, whole: Concentrator, distances: Floats) -> None:
        count = len(whole.rows)
        margin = math.ceil(_BORDER_SHARE * count)
        self._inside = np.logical_and.reduce(smallest(distances, max(whole.size - margin, 1)))
        within_reach = smallest(distances, min(whole.size + margin, count)).any(axis=0)
        self._positions = np.flatnonzero(within_reach & ~self._inside)
        self.fixed_size, self.fixed_sums = int(np.count_nonzero(self._inside)), whole.batched.sums(self._inside[None])
        super().__init__(batched(whole.rows[self._positions]), whole.size - self.fixed_size, whole.regularization)
        self.on_step = whole.on_step

    def among_all(self, members: Mask) -> Mask:
        """Turn one subset of the border into the subset of all the rows that it stands for."""
        result = self._inside.copy()
        result[self._positions] = members
        return result
