"""Moments and quadratic forms of a frame, taken a block of rows at a time so that it is never copied whole."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._typing import Floats, Mask
from ..cells.column import Cells, barycenter
from ..cells.hyperplanes import find_hyperplanes, regular_columns
from ..cells.rows import Embedding, Rows, spans
from ..cells.scaling import ROUNDING, median

# Smaller blocks lose more in calls for each column than they gain in the processor's cache.
_BLOCK_NUMBERS = 1 << 18


def blocks(columns: Sequence[Cells], embedding: Embedding) -> Iterator[tuple[slice, Rows]]:
    """Give each block's place and its rows, which the caller may overwrite."""
    for block in spans(len(columns[0]), _BLOCK_NUMBERS // (len(columns) * embedding.channels)):
        yield block, embedding([column[block] for column in columns])


def deviations(columns: Sequence[Cells], origin: Sequence[Cells]) -> Iterator[tuple[slice, Rows]]:
    """Give each block's place and its rows less `origin`, which has one cell for each column."""
    embedding = Embedding(origin, columns)
    start = embedding(origin).values
    for block, rows in blocks(columns, embedding):
        np.subtract(rows.values, start, out=rows.values)
        yield block, rows


def moments(columns: Sequence[Cells]) -> tuple[list[Cells], Floats]:
    """Give the barycenter and the covariance (divisor n). A column that varies by rounding alone has zeros."""
    mean = [barycenter(column) for column in columns]
    covariance = sum(rows.products(rows) for _, rows in deviations(columns, mean)) / len(columns[0])
    varies = np.diag(covariance) > noise(mean) ** 2
    return mean, (covariance + covariance.T) / 2 * np.outer(varies, varies)


def noise(mean: Sequence[Cells]) -> Floats:
    """Give the deviation that rounding can cause in each column: (columns,)."""
    return ROUNDING * np.array([abs(cell.center[0]) + cell.range[0] for cell in mean])


def scales(covariance: Floats) -> Floats:
    """Give each column's standard deviation, or 1 if it is constant."""
    variances = np.diag(covariance)
    return np.sqrt(np.where(variances > 0, variances, 1))


def independent(covariance: Floats, noise: Floats, candidates: Mask) -> Mask:
    """Mark the candidate columns that are not constant, and that the candidates before them do not determine."""
    scale = scales(covariance)
    planes = find_hyperplanes(covariance / np.outer(scale, scale), noise / scale, candidates)
    return candidates & regular_columns(len(scale), planes)


def forms(columns: Sequence[Cells], origin: Sequence[Cells], matrices: Sequence[Floats]) -> Floats:
    """Give ∫ DᵀPD dt from one origin, for each of several matrices P: (matrices, rows)."""
    result = np.empty((len(matrices), len(columns[0])))
    for block, rows in deviations(columns, origin):
        for matrix, out in zip(matrices, result, strict=True):
            out[block] = rows.squared_norms(matrix)
    return np.maximum(result, 0, out=result)


def forms_to_each(columns: Sequence[Cells], origins: Sequence[Cells], matrix: Floats) -> Floats:
    """Give ∫ DᵀPD dt for one matrix P, from each row of `origins`: (rows, origins)."""
    embedding = Embedding(origins, columns)
    targets = embedding(origins)
    # The square is expanded, so that one product serves all origins. About their median, little cancels.
    middle = median(targets.values)
    targets = targets.minus(middle)
    slopes = -2 * targets.weighted(matrix).reshape(-1, len(targets))
    target_norms = targets.squared_norms(matrix)
    result = np.empty((len(columns[0]), len(targets)))
    for block, rows in blocks(columns, embedding):
        np.subtract(rows.values, middle[:, :, None], out=rows.values)
        out = np.matmul(rows.values.reshape(len(slopes), -1).T, slopes, out=result[block])
        out += target_norms
        out += rows.squared_norms(matrix)[:, None]
    return np.maximum(result, 0, out=result)
