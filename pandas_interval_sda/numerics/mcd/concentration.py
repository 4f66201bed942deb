"""C-steps from many subsets at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from .batches import Batched, triangle, triangle_products
from .inversion import invert
from .selection import smallest

# Added to every variance, as a share of the second moment and outright. With it a singular subset has a
# very low, finite log-determinant, and its C-steps head for the other rows on its hyperplane.
_RELATIVE_RIDGE = 1e-13
_ABSOLUTE_RIDGE = 1e-24
_SINGULAR_RIDGES = 100
_LEAST_GAIN = 1e-11
# Sums are updated by the rows that enter and leave if they are fewer than this share of all rows, unless
# the update shrinks a sum of squares by so much that cancellation has eaten its digits.
_FEW_CHANGES = 0.1
_MOST_SHRINKAGE = 10


@dataclass
class Candidates:
    """Subsets and their estimates, along the first axis. `members` and `sums` are as in `Batched`."""

    members: Mask
    sums: Floats
    means: Floats
    precisions: Floats
    logdets: Floats
    singular: Mask

    def __len__(self) -> int:
        return len(self.logdets)

    def __getitem__(self, key: slice | np.ndarray) -> "Candidates":
        return Candidates(*(field[key] for field in vars(self).values()))

    def __setitem__(self, key: np.ndarray, other: "Candidates") -> None:
        for field, new in zip(vars(self).values(), vars(other).values(), strict=True):
            field[key] = new

    @classmethod
    def join(cls, parts: "list[Candidates]") -> "Candidates":
        """Join candidates, which may come from different rows; if so, only their estimates stay usable."""
        width = min(part.members.shape[1] for part in parts)
        fields = [{**vars(part), "members": part.members[:, :width]}.values() for part in parts]
        return cls(*map(np.concatenate, zip(*fields, strict=True)))

    def best(self, count: int) -> "Candidates":
        """Keep the lowest log-determinants, in order, and one of any that are equal."""
        order = np.argsort(self.logdets, kind="stable")
        distinct = np.diff(self.logdets[order], prepend=-np.inf) > _LEAST_GAIN
        return self[order[distinct][:count]]


class Concentrator:
    """Makes C-steps towards subsets of `size` among some rows, and calls `on_step` after each batch of estimates."""

    def __init__(
        self, batched: Batched, size: int, regularization: float, on_step: Callable[[], None] = lambda: None
    ) -> None:
        self.on_step = on_step
        self.batched, self.rows, self.size, self.regularization = batched, batched.rows, size, regularization

    def estimate(self, members: Mask, size: int, sums: Floats | None = None) -> Candidates:
        """Estimate from subsets that each have `size` rows."""
        sums = self.batched.sums(members) if sums is None else sums
        columns = self.rows.columns
        first, _, places = triangle(columns)
        # With the subsets along the last axis, each step is one long, contiguous operation.
        moments = np.divide(sums.T, size, order="C")
        packed, means = moments[: len(first)], moments[len(first) :].reshape(columns, -1, len(sums))
        diagonal = np.diag(places)
        ridges = _RELATIVE_RIDGE * packed[diagonal] + _ABSOLUTE_RIDGE
        packed -= triangle_products(means, self.rows.shape_moments)
        if self.regularization:
            packed *= 1 - self.regularization
        packed[diagonal] += ridges + self.regularization
        precisions, pivots = invert(packed[places], ridges / 2)
        singular = np.logical_or.reduce(pivots < _SINGULAR_RIDGES * ridges)
        logdets = np.log(pivots).sum(axis=0)
        self.on_step()
        return Candidates(members, sums, np.moveaxis(means, 2, 0), np.moveaxis(precisions, 2, 0), logdets, singular)

    def _closest(self, candidates: Candidates) -> Mask:
        spans = self.batched.squared_distances(candidates.means, candidates.precisions)
        return np.concatenate([smallest(distances, self.size) for distances in spans])

    def adopt(self, candidates: Candidates) -> Candidates:
        """Take the rows closest to estimates that may come from other rows."""
        return self.estimate(self._closest(candidates), self.size)

    def concentrate(self, candidates: Candidates) -> Candidates:
        """Make one C-step from every candidate at once; no log-determinant rises."""
        return self._move(candidates, self._closest(candidates))

    def _move(self, candidates: Candidates, members: Mask) -> Candidates:
        changed = np.flatnonzero((members != candidates.members).any(axis=0))
        if len(changed) < _FEW_CHANGES * len(self.rows):
            changes = members[:, changed].view(np.int8) - candidates.members[:, changed].view(np.int8)
            sums = candidates.sums + self.batched.sums(changes, changed)
            squares = np.diag(triangle(self.rows.columns)[2])
            if (candidates.sums[:, squares] <= _MOST_SHRINKAGE * sums[:, squares]).all():
                return self.estimate(members, self.size, sums)
        return self.estimate(members, self.size)

    def converge(self, candidates: Candidates) -> Candidates:
        """Make C-steps until no candidate gains; one that has stopped costs nothing more."""
        finished = []
        while len(candidates):
            stepped = self.concentrate(candidates)
            gained = stepped.logdets < candidates.logdets - _LEAST_GAIN
            if not gained.all():
                finished.append(candidates[~gained])
            candidates = stepped[gained].best(len(stepped))
        return Candidates.join(finished)

    def polish(self, candidates: Candidates) -> Candidates:
        """Converge with C-steps and with exchanges that a C-step cannot see.

        A row pulls the estimate towards itself, so in a small subset almost any choice is a fixed point of
        C-steps. Taking a row out lowers the log-determinant by about −log(1 − d²/m), and taking one in raises
        it by about log(1 + d²/m). A C-step ranks by the first-order term; an exchange adds the second.
        """
        finished, width = [], len(candidates)
        while len(candidates):
            distances = np.concatenate([*self.batched.squared_distances(candidates.means, candidates.precisions)])
            pulls = np.clip(distances / self.size, 0, 1) * (candidates.members - 0.5)
            by_step_and_by_exchange = np.concatenate([distances, distances * (1 + pulls)])
            stepped = self.estimate(smallest(by_step_and_by_exchange, self.size), self.size)
            gained = stepped.logdets.reshape(2, -1) < candidates.logdets - _LEAST_GAIN
            if (stopped := ~(gained[0] | gained[1])).any():
                finished.append(candidates[stopped])
            candidates = stepped[gained.ravel()].best(width)
        return Candidates.join(finished)
