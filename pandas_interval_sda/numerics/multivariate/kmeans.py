"""k-means under the Mallows distance, with weights for the columns and with trimming.

Throughout, `points` is (rows, columns, channels): the squared Mallows distance of two rows is the sum of their
squared differences.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import distance

from ..._typing import Floats, Integers, Mask
from ..cells.column import Cells
from .passes import BlockEmbedding

TRIMMED = -1
# The starts together read about this many numbers a step: small frames get many, and large ones a single one.
_START_NUMBERS = 2_000_000
_MOST_STARTS = 50
# Trimming and weights add local optima, so their starts run on a sample, which leaves room for more of them.
_SAMPLE_ROWS, _SAMPLE_ROWS_PER_CLUSTER, _LEAST_SAMPLED_STARTS = 2000, 50, 10
_MOST_STEPS = 300
_LEAST_GAIN = 1e-6
# A column that is constant within the clusters would get an infinite weight; its sum counts as this share of the
# variance between them.
_LEAST_WITHIN = 1e-12
_SUM_ROUNDING = 1e-12
_FIRST_ROWS = 256


class Clustering(NamedTuple):
    """`labels` is (rows,), `centers` (clusters, columns, channels) and `weights` (columns,).

    `exact` marks the columns whose weight is as large as it may be, since the clusters are constant in them.
    """

    labels: Integers
    centers: Floats
    weights: Floats
    exact: Mask
    objective: float


def as_points(columns: Sequence[Cells], factors: Floats) -> Floats:
    """Turn cells, each times its column's factor, into points."""
    embedding = BlockEmbedding(columns)
    points = np.empty((len(columns[0]), len(columns), embedding.channels))
    for block, rows in embedding.blocks(columns):
        by_channel = np.ones(points.shape[1:]) * factors[:, None]
        by_channel[:, 1:] *= np.sqrt(np.diag(rows.shape_moments))[:, None]
        np.multiply(rows.values.reshape(-1, len(rows)).T, by_channel.ravel(), out=points[block].reshape(len(rows), -1))
    return points


def count_distinct(points: Floats, enough: int) -> int:
    """Count the distinct rows, or at least `enough` of them."""
    first = len(np.unique(points[: _FIRST_ROWS + enough].sum(axis=(1, 2))))
    return first if first >= enough else len(np.unique(points, axis=0))


def count_starts(points: Floats) -> int:
    return min(max(_START_NUMBERS // points.size, 1), _MOST_STARTS)


def count_trimmed(rows: int, trim: float) -> int:
    # The margin keeps a product such as 0.07·100 from rising just above a whole number.
    return math.ceil(trim * rows - 1e-9)


def nearest_share(distances: Floats, trim: float) -> Mask:
    """Mark all rows but the farthest share `trim`."""
    kept = np.ones(len(distances), dtype=bool)
    if count := count_trimmed(len(distances), trim):
        kept[np.argpartition(distances, -count)[-count:]] = False
    return kept


def search(points: Floats, clusters: int, adaptive: bool, trim: float, rng: np.random.Generator) -> Clustering:
    """Descend from several starts, and give the best partition."""
    size = math.ceil(max(_SAMPLE_ROWS, _SAMPLE_ROWS_PER_CLUSTER * clusters / (1 - trim)))
    sample = points if len(points) <= size else points[rng.choice(len(points), size, replace=False)]
    even = np.ones(points.shape[1])

    def descend(rows: Floats, centers: Floats, weights: Floats) -> Clustering:
        *_, last = steps(rows, centers, weights, adaptive, trim)
        return last

    starts = max(count_starts(points), _LEAST_SAMPLED_STARTS)
    found = (descend(sample, _seeds(sample, clusters, trim, rng), even) for _ in range(starts))
    best = min(found, key=lambda partition: partition.objective)
    return best if sample is points else descend(points, best.centers, best.weights)


def steps(points: Floats, centers: Floats, weights: Floats, adaptive: bool, trim: float) -> Iterator[Clustering]:
    """Assign and trim the rows, then move the centers and the weights, until the objective stops falling."""
    objective, exact = np.inf, np.zeros(len(weights), dtype=bool)
    for _ in range(_MOST_STEPS):
        labels = _assign(_squared_distances(points, centers, weights), trim)
        kept = np.flatnonzero(labels != TRIMMED)
        centers = _means(points, labels, kept, len(centers))
        residuals = points[kept] - centers[labels[kept]]
        within = np.einsum("njk,njk->j", residuals, residuals)
        if adaptive:
            weights, exact = _weights(within, centers, len(kept))
        before, objective = objective, float(weights @ within)
        yield Clustering(labels, centers, weights, exact, objective)
        if objective >= (1 - _LEAST_GAIN) * before:
            return


def _squared_distances(points: Floats, centers: Floats, weights: Floats) -> Floats:
    """Give (rows, centers)."""
    flat = points.reshape(len(points), -1), centers.reshape(len(centers), -1)
    return distance.cdist(*flat, "sqeuclidean", w=weights.repeat(points.shape[2]))


def _assign(distances: Floats, trim: float) -> Integers:
    """Give each row its nearest center. A cluster left empty takes the farthest row that another can spare."""
    labels = distances.argmin(axis=1)
    least = distances[np.arange(len(labels)), labels]
    kept = nearest_share(least, trim)
    sizes = np.bincount(labels[kept], minlength=distances.shape[1])
    for empty in np.flatnonzero(sizes == 0):
        row = np.argmax(np.where(kept & (sizes[labels] > 1), least, -1))
        sizes[labels[row]] -= 1
        labels[row], sizes[empty] = empty, 1
    return np.where(kept, labels, TRIMMED)


def _means(points: Floats, labels: Integers, kept: Integers, clusters: int) -> Floats:
    starts = np.append(0, np.cumsum(labels != TRIMMED))
    members = sparse.csc_array((np.ones(len(kept)), labels[kept], starts), shape=(clusters, len(points)))
    sums = members @ points.reshape(len(points), -1)
    return (sums / np.bincount(labels[kept])[:, None]).reshape(clusters, *points.shape[1:])


def _weights(within: Floats, centers: Floats, rows: int) -> tuple[Floats, Mask]:
    """Give the weights of product 1 that minimize Σ weight·within, and mark those that had to be bounded.

    A column that is the same in all the kept rows has the weight 1.
    """
    between, rounding = centers.var(axis=0).sum(axis=1), (_SUM_ROUNDING * np.abs(centers).max(axis=(0, 2))) ** 2
    least = _LEAST_WITHIN * between * rows
    varies, weights = within / rows + between > rounding, np.ones(len(within))
    if varies.any():
        logs = np.log(np.maximum(within, least)[varies])
        weights[varies] = np.exp(logs.mean() - logs)
    return weights, varies & (within < least)


def _seeds(points: Floats, clusters: int, trim: float, rng: np.random.Generator) -> Floats:
    """Draw k-means++ seeds, but never among the rows that would be trimmed, which it would otherwise favor."""
    even, chosen = np.ones(points.shape[1]), [rng.integers(len(points))]
    least = np.full(len(points), np.inf)
    while len(chosen) < clusters:
        least = np.minimum(least, _squared_distances(points, points[chosen[-1:]], even)[:, 0])
        odds = np.cumsum(least * nearest_share(least, trim))
        chosen.append(np.searchsorted(odds, rng.uniform() * odds[-1]))
    return points[chosen]
