"""Moments and quadratic forms of a frame, taken a block of rows at a time so that it is never copied whole."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._typing import Floats, Mask
from ..cells.column import Cells, barycenter
from ..cells.hyperplanes import find_hyperplanes, regular_columns
from ..cells.products import product
from ..cells.rows import Embedding, Rows, spans
from ..cells.scaling import ROUNDING, median

# Smaller blocks lose more in calls for each column than they gain in the processor's cache.
_BLOCK_NUMBERS = 1 << 17
_LEAST_BLOCK_ROWS = 1024


def _pairs(cells: Cells) -> tuple[Floats, Floats, bool]:
    """Give bounds and True if all the cells hold bounds, and otherwise centers, ranges and False."""
    return (cells.first, cells.second, True) if cells.bounded.all() else (cells.center, cells.range, False)


def means_and_half_ranges(columns: Sequence[Cells], latent_means: Floats) -> Iterator[tuple[slice, Floats]]:
    """Give each block's place and its values (columns, 2, rows), which the next block overwrites."""
    count, step = len(columns[0]), max(_BLOCK_NUMBERS // (2 * len(columns)), _LEAST_BLOCK_ROWS)
    buffer, pairs = np.empty((len(columns), 2, min(step, count))), list(map(_pairs, columns))
    for block in spans(count, step):
        values = buffer[:, :, : count - block.start]
        for (first, second, bounded), latent_mean, (mean, half) in zip(pairs, latent_means, values, strict=True):
            width = np.subtract(second[block], first[block], out=half) if bounded else second[block]
            np.multiply(width, 0.5, out=half)
            # The mean lies one half-range farther from the lower bound than from the center.
            np.multiply(half, latent_mean + bounded, out=mean)
            mean += first[block]
        yield block, values


class BlockEmbedding(Embedding):
    """An embedding that reads long columns in blocks."""

    def blocks(self, columns: Sequence[Cells], origin: Floats | None = None) -> Iterator[tuple[slice, Rows]]:
        """Give each block's place, and its rows less `origin` (columns, channels). The next may overwrite them."""
        if self._basis is None:
            parts = means_and_half_ranges(columns, self._latent_means)
        else:
            step = max(_BLOCK_NUMBERS // (len(columns) * self.channels), _LEAST_BLOCK_ROWS)
            places = spans(len(columns[0]), step)
            parts = ((block, self([column[block] for column in columns]).values) for block in places)
        for block, values in parts:
            if origin is not None:
                values -= origin[:, :, None]
            yield block, Rows(values, self._shape_moments)


def deviations(columns: Sequence[Cells], origin: Sequence[Cells]) -> Iterator[tuple[slice, Rows]]:
    """Give each block's place and its rows less `origin`, which has one cell for each column."""
    embedding = BlockEmbedding(origin, columns)
    return embedding.blocks(columns, embedding(origin).values[:, :, 0])


def location(columns: Sequence[Cells]) -> list[Cells]:
    """Give the barycenter of complete rows. Bounds are averaged as they are, which saves converting them."""

    def average(cells: Cells) -> Cells:
        if (latent := cells.common_latent()) is None:
            return barycenter(cells)
        first, second, bounded = _pairs(cells)
        make = Cells.between if bounded else Cells.of
        return make(first.sum(keepdims=True) / len(cells), second.sum(keepdims=True) / len(cells), latent)

    return list(map(average, columns))


def moments(columns: Sequence[Cells]) -> tuple[list[Cells], Floats]:
    """Give the barycenter and the covariance (divisor n). A column that varies by rounding alone has zeros."""
    mean = location(columns)
    covariance = np.zeros((len(columns),) * 2)
    for _, rows in deviations(columns, mean):
        covariance += rows.products(rows) / len(columns[0])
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


def forms_to_each(columns: Sequence[Cells], origins: Sequence[Cells], matrix: Floats, relative: bool = False) -> Floats:
    """Give ∫ DᵀPD dt for one matrix P, from each row of `origins`: (origins, rows).

    If `relative`, each row's values lack a constant of its own, which is quicker and enough to compare them.
    """
    embedding = BlockEmbedding(origins, columns)
    targets = embedding(origins)
    # The square is expanded, so that one product serves all origins. About their median, little cancels.
    middle = median(targets.values)
    targets = targets.minus(middle)
    slopes = -2 * targets.weighted(matrix).reshape(-1, len(targets)).T
    target_norms = targets.squared_norms(matrix)[:, None]
    result = np.empty((len(targets), len(columns[0])))
    for block, rows in embedding.blocks(columns, middle):
        out = np.add(product(slopes, rows.values.reshape(-1, len(rows))), target_norms, out=result[:, block])
        if not relative:
            out += rows.squared_norms(matrix)
            np.maximum(out, 0, out=out)
    return result
