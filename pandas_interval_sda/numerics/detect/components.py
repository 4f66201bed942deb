"""The joint distribution of one statistic over the columns, for groups of any size and with any centered.

Arrays of cells are (groups, columns). A cell that a group lacks is NaN, and is marginalized out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.rows import spans
from .robust import GROUPS_PER_COLUMN, HEAVY_TAIL, HUGE, KEPT, MOST_FITTED, STEPS, TINY

# For so many steps no group is rejected that the support could hold.
_FIRST_STEPS = 3
# Where most groups tie, their median distance is near 0, and must not shrink the covariance by more than this.
_LEAST_CONSISTENCY = 0.5
# The scales bend linear relations far from the center, so a cell's variance gains this share of its square.
_BEND = 1e-3
# These keep the covariance of columns that repeat each other, or that never vary, from being singular.
_LEAST_SHRINKAGE = 1e-5
_LEAST_VARIANCE = 1e-6
# Eigenvalues below this share of the largest are rounding error.
_LEAST_ROOT = 1e-14
# So many numbers of the groups' covariances are held at once.
_BATCH_NUMBERS = 1 << 20


@dataclass(frozen=True, eq=False)
class VarianceComponents:
    """For cells of n and m values the covariance is ``between + within / max(n, m)``; both are (columns, columns)."""

    mean: Floats
    between: Floats
    within: Floats
    bend: float = _BEND

    def deviations(self, counts: Integers) -> Floats:
        """Give each cell's own standard deviation; NaN where the count is 0."""
        return np.sqrt(np.diag(self.between) + np.diag(self.within) / np.where(counts > 0, counts, np.nan))

    def covariances(self, counts: Integers) -> Floats:
        """Give (groups, columns, columns), with a line of the identity for each cell of count 0."""
        both, sampling = _pairs(counts)
        return np.where(both, self.between + self.within * sampling, np.eye(len(self.mean)))

    def in_batches(
        self, values: Floats, counts: Integers, extra_variance: Floats | None = None
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Give a span of the groups, their values less the mean with 0 for none, and their covariances.

        `extra_variance` is added to each cell's, as a share of it, since the value expected of the cell may be off.
        """
        columns = np.arange(len(self.mean))
        for span in spans(len(values), _BATCH_NUMBERS // len(columns) ** 2):
            centered = np.nan_to_num(values[span] - self.mean)
            covariances = self.covariances(np.where(np.isnan(values[span]), 0, counts[span]))
            if extra_variance is not None:
                covariances[:, columns, columns] *= 1 + extra_variance[span]
            covariances[:, columns, columns] += self.bend * centered**2
            yield span, centered, covariances

    def squared_distances(self, values: Floats, counts: Integers, extra_variance: Floats | None = None) -> Floats:
        result = np.empty(len(values))
        for span, centered, covariances in self.in_batches(values, counts, extra_variance):
            result[span] = (np.linalg.solve(covariances, centered[:, :, None])[:, :, 0] * centered).sum(axis=1)
        return np.maximum(result, 0)


def times(matrices: Floats, vectors: Floats) -> Floats:
    return np.einsum("gjk,gk->gj", matrices, vectors)


def _pairs(counts: Integers) -> tuple[Mask, Floats]:
    """For each two cells of a group, tell whether it has both, and give the weight of `within`."""
    first = counts[:, :, None]
    second = counts[:, None, :]
    both = (first > 0) & (second > 0)
    return both, both / np.maximum(np.maximum(first, second), 1)


def _patterns(counts: Integers) -> tuple[Integers, Integers]:
    """Give the distinct lines of counts, and which is each group's: those that agree share one inverse."""
    lines = np.ascontiguousarray(counts).view(f"V{counts.itemsize * counts.shape[1]}").ravel()
    _, first, which = np.unique(lines, return_index=True, return_inverse=True)
    return counts[first], which


def fit_components(
    values: Floats, counts: Integers, floor: Floats, support: float, rng: np.random.Generator
) -> VarianceComponents:
    """Fit by reweighting, from a diagonal start. `floor` (columns,) is under the variances; `support` is trusted."""
    origin = np.zeros(values.shape[1])
    identity = np.eye(values.shape[1])
    values, counts = _sample(values, np.where(np.isnan(values), 0, counts), rng)
    if not len(values):
        return VarianceComponents(origin, identity, 0 * identity)
    cells = (counts > 0).sum(axis=1)
    patterns, which = _patterns(counts)
    both, sampling = _pairs(patterns)
    # With few groups for each column, the correlations are shrunk.
    scarcity = max(1 - len(values) / (GROUPS_PER_COLUMN * counts.any(axis=0).sum()), 0)
    shrinkage = np.where(identity, 1, 1 - max(scarcity**2, _LEAST_SHRINKAGE))
    floors = np.diag(floor + _LEAST_VARIANCE)

    estimate = VarianceComponents(origin, identity / 2, identity / 2 * np.median(counts[counts > 0]))
    for step in range(STEPS + 1):
        floored = replace(estimate, between=estimate.between + floors)
        precisions = np.linalg.inv(floored.covariances(patterns)) * both
        centered = np.nan_to_num(values - estimate.mean)
        pulls = times(precisions[which], centered)
        squares = (pulls * centered).sum(axis=1)
        consistency = max(float(np.median(squares / chi2_median(cells))), _LEAST_CONSISTENCY)
        if step == STEPS:
            break
        weights = _weights(squares / consistency, cells, support, step)

        # Each part's likelihood equation says that the products of the pulls equal the precisions, on average.
        weighted = pulls * weights[:, None]
        expected = precisions * np.bincount(which, weights)[:, None, None]
        observed_within = np.einsum("gj,gk,gjk->jk", weighted, pulls, sampling[which])
        estimate = VarianceComponents(
            mean=estimate.mean + np.linalg.solve(expected.sum(axis=0) + TINY * identity, weighted.sum(axis=0)),
            between=shrinkage * _rescaled(estimate.between, weighted.T @ pulls, expected.sum(axis=0)),
            within=shrinkage * _rescaled(estimate.within, observed_within, (expected * sampling).sum(axis=0)),
        )
    return VarianceComponents(estimate.mean, floored.between * consistency, floored.within * consistency)


def _weights(squares: Floats, cells: Integers, support: float, step: int) -> Floats:
    """Weigh the groups by their squared distances as under Student's t, and give the far ones no weight."""
    scores = _normal_score(squares, cells)
    weights = (HEAVY_TAIL + cells) / (HEAVY_TAIL + squares)
    if step < _FIRST_STEPS:
        # At first a low support concentrates as the MCD does, and one of 3/4 or more keeps every group, so that
        # a natural cluster is not cut off before the covariance has had a chance to span it.
        return weights * _lowest(scores, min(2 * support - 1 / 2, 1))
    return weights * (_lowest(scores, support) | (scores <= KEPT))


def _lowest(scores: Floats, share: float) -> Mask:
    """Mark the scores up to a quantile."""
    rank = int(share * (len(scores) - 1))
    return scores <= np.partition(scores, rank)[rank] + TINY


def _sample(values: Floats, counts: Integers, rng: np.random.Generator) -> tuple[Floats, Integers]:
    """Keep the groups that have a value; of too many, evenly spaced ones in an order that ignores labels and units."""
    kept = np.flatnonzero(counts.any(axis=1))
    if len(kept) > MOST_FITTED:
        sizes = np.nansum(values[kept] ** 2, axis=1).astype(np.float32)
        places = (np.arange(MOST_FITTED) + rng.random()) * len(kept) / MOST_FITTED
        kept = kept[np.lexsort((counts[kept].sum(axis=1), sizes))[places.astype(int)]]
    return values[kept], counts[kept]


def chi2_median(dof: Integers | Floats) -> Floats:
    """By Wilson and Hilferty's formula."""
    return dof * (1 - 2 / (9 * dof)) ** 3


def _normal_score(squares: Floats, dof: Integers) -> Floats:
    """Turn χ² into a normal score, by Wilson and Hilferty's formula."""
    return (np.cbrt(squares / dof) - 1 + 2 / (9 * dof)) * np.sqrt(4.5 * dof)


def _rescaled(part: Floats, observed: Floats, expected: Floats) -> Floats:
    """Move a covariance towards observed = expected, by a step that keeps it positive definite."""
    identity = np.eye(len(part))
    root = _power(part, 1 / 2)
    step = root @ _power(root @ expected @ root + 1 / HUGE * identity, -1 / 2) @ root
    return step @ observed @ step + TINY * identity


def _power(matrix: Floats, exponent: float) -> Floats:
    roots, axes = np.linalg.eigh(matrix)
    return axes * np.maximum(roots, _LEAST_ROOT * roots[-1] + np.finfo(float).tiny) ** exponent @ axes.T
