"""Mallows and Hausdorff distances. They add up over the columns, so they need no cross-moments and take linear time."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import distance

from ..._typing import Floats
from .column import Cells, concatenate
from .rows import Embedding, affordable_panels, spans
from .scaling import LARGEST
from .values import collapsed

# Columns whose cells differ in their latents share a basis this many at a time, which spreads the cost of making it.
_COLUMNS_AT_ONCE = 16
_NUMBERS_AT_ONCE = 1 << 21


def mallows(columns: Sequence[Cells], origin: Sequence[Cells]) -> Floats:
    """Give each row's squared distance (rows,) from the one row of `origin`; NaN for a row with a missing cell."""
    result = np.zeros(len(columns[0]))
    for block, coordinates in _coordinates(columns, origin, affordable_panels(len(columns), len(result))):
        result[block] += np.einsum("kn,kn->n", coordinates, coordinates)
    return result


def pairwise_mallows(first: Sequence[Cells], second: Sequence[Cells], origin: Sequence[Cells]) -> Floats:
    """Give the squared distances (first, second). Measuring both from an `origin` among them keeps the digits."""
    count, both = len(first[0]), [concatenate(pair) for pair in zip(first, second, strict=True)]
    panels = affordable_panels(len(both), count, len(second[0]))
    points = np.vstack([coordinates for _, coordinates in _coordinates(both, origin, panels, whole=True)]).T
    return distance.cdist(points[:count], points[count:], "sqeuclidean")


def pairwise_hausdorff(first: Sequence[Cells], second: Sequence[Cells]) -> Floats:
    """Give (first, second): the larger of the two bounds' differences, squared and added over the columns."""
    result = np.zeros((len(first[0]), len(second[0])))
    for pair in zip(first, second, strict=True):
        gaps = distance.cdist(*(np.column_stack([cells.lower, cells.upper]) for cells in pair), "chebyshev")
        result += np.square(gaps, out=gaps)
    return result


def _coordinates(
    columns: Sequence[Cells], origin: Sequence[Cells], panels: int, whole: bool = False
) -> Iterator[tuple[slice, Floats]]:
    """Give blocks of rows, or `whole` columns, as (coordinates, rows) whose squares add up to the distance."""
    mixed = []
    for cells, point in zip(collapsed(columns), collapsed(origin), strict=True):
        latent = cells.common_latent()
        if latent is None or latent != point.common_latent():
            mixed.append((cells, point))
            continue
        deviation = math.sqrt(max(latent.second_moment - latent.mean**2, 0))
        with np.errstate(over="ignore"):
            widening = (cells.range - point.range) / 2
            gaps = np.array([cells.center - point.center + latent.mean * widening, deviation * widening])
        yield slice(None), np.clip(gaps, -LARGEST, LARGEST, out=gaps)
    for span in spans(len(mixed), _COLUMNS_AT_ONCE):
        chosen, points = zip(*mixed[span], strict=True)
        embedding, count = Embedding(points, chosen, panels=panels), len(chosen[0])
        start = embedding(points).values
        for block in spans(count, count if whole else _NUMBERS_AT_ONCE // (len(chosen) * embedding.channels)):
            with np.errstate(over="ignore"):
                gaps = embedding([cells[block] for cells in chosen]).values - start
            yield block, np.clip(gaps, -LARGEST, LARGEST, out=gaps).reshape(-1, gaps.shape[2])
