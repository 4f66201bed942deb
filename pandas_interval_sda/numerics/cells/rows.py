"""Rows of cells as vectors, in a form that serves any latents.

A cell's quantile function is split into the mean of its microdata and a shape of mean 0. Where each column
has one latent, the shape is a multiple of that latent's: one number, the half-range. Otherwise it is a few
coordinates in an orthonormal basis. In both cases

    ∫ Q_j·Q_l dt = mean_j·mean_l + Ξ_jl·(shape_j · shape_l),

with Ξ the latents' covariances in the first case and all ones in the second. Every statistic is written once,
over this form.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from ...latent import PANELS, Basis, Latent, moments
from .column import Cells
from .products import product

# Temporary arrays of this many numbers stay in the processor's cache.
BLOCK_NUMBERS = 1 << 16
_LEAST_BLOCK_ROWS = 256
# One pass over histograms may work out this many panels in all, which takes about a second.
_PANELS_IN_A_PASS = 1 << 23
_MOST_PANELS = 1 << 14
_PANELS_IN_A_SEARCH = 1 << 21
_MOST_SEARCH_PANELS = 1 << 10
# Comparing a row with this many others takes as long as working out its coordinates.
_PAIRS_IN_A_PASS = 50


def spans(count: int, step: int) -> Iterator[slice]:
    """Cut `count` items into slices of `step`."""
    step = max(step, 1)
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class Rows:
    """`values` is (columns, channels, rows); channel 0 holds the means. `shape_moments` is Ξ."""

    values: Floats
    shape_moments: Floats

    def __len__(self) -> int:
        return self.values.shape[2]

    @property
    def columns(self) -> int:
        return self.values.shape[0]

    @property
    def channels(self) -> int:
        return self.values.shape[1]

    def __getitem__(self, key: slice | np.ndarray) -> "Rows":
        if isinstance(key, slice):
            return self.like(self.values[:, :, key])
        return self.like(self.values.take(np.flatnonzero(key) if key.dtype == bool else key, axis=2))

    def like(self, values: Floats) -> "Rows":
        return Rows(values, self.shape_moments)

    def minus(self, mean: Floats) -> "Rows":
        return self.like(self.values - mean[:, :, None])

    def only_columns(self, kept: Mask) -> "Rows":
        return self if kept.all() else Rows(self.values[kept], self.shape_moments[np.ix_(kept, kept)])

    def by_row(self) -> Floats:
        """Give (rows, columns, channels) in one orthonormal basis, in which cells of different columns can be added."""
        by_row = self.values.transpose(2, 0, 1)
        if (self.shape_moments == 1).all():
            return by_row.copy()
        return np.concatenate([by_row[:, :, :1], by_row[:, :, 1:] * square_root(self.shape_moments)], axis=2)

    def blocks(self) -> Iterator[slice]:
        return spans(len(self), max(BLOCK_NUMBERS // (self.columns * self.channels), _LEAST_BLOCK_ROWS))

    def products(self, other: "Rows") -> Floats:
        """Sum ∫ D Eᵀ dt over the rows D of these and E of the others."""
        shapes, other_shapes = (rows.values[:, 1:].reshape(self.columns, -1) for rows in (self, other))
        return product(self.values[:, 0], other.values[:, 0].T) + self.shape_moments * product(shapes, other_shapes.T)

    def moments(self, support: Mask | None = None) -> tuple[Floats, Floats]:
        """Give the mean and the covariance (divisor m) of a subset, from centered rows."""
        support = np.ones(len(self), dtype=bool) if support is None else support
        size = np.count_nonzero(support)
        # Measured from one of their own, equal rows have a variance of exactly 0.
        origin = self.values[:, :, np.argmax(support)]
        total = np.zeros_like(origin)
        for block in self.blocks():
            total += self[block].minus(origin).values @ support[block].astype(float)
        mean = origin + total / size
        covariance = np.zeros((self.columns, self.columns))
        for block in self.blocks():
            deviations = self[block].minus(mean)
            np.multiply(deviations.values, support[block], out=deviations.values)
            covariance += deviations.products(deviations)
        return mean, (covariance + covariance.T) / (2 * size)

    def weighted(self, precision: Floats) -> Floats:
        """Apply one precision matrix, or one for each row, so that Σ values·weighted is d²."""
        result = np.empty(self.values.shape)
        if precision.ndim == 2:
            on_shapes = self.shape_moments * precision
            for channel in range(self.channels):
                product(on_shapes if channel else precision, self.values[:, channel], out=result[:, channel])
        else:
            by_row, out = self.values.transpose(2, 0, 1), result.transpose(2, 0, 1)
            out[:, :, :1] = precision @ by_row[:, :, :1]
            out[:, :, 1:] = (self.shape_moments * precision) @ by_row[:, :, 1:]
        return result

    def contributions(self, precision: Floats) -> Floats:
        """Split each row's ∫ Dᵀ S⁻¹ D dt by column: (columns, rows)."""
        return np.einsum("jkn,jkn->jn", self.values, self.weighted(precision))

    def squared_norms(self, precision: Floats) -> Floats:
        """Give each row's ∫ Dᵀ S⁻¹ D dt."""
        return np.einsum("jkn,jkn->n", self.values, self.weighted(precision))


class Embedding:
    """Turns cells into `Rows`, in one form for all the frames (lists of columns) that it is made from.

    Histograms are exact if they have no more levels between them than there may be `panels`.
    """

    def __init__(self, *frames: Sequence[Cells], panels: int = PANELS) -> None:
        common = _common_latents(frames)
        self._basis = None
        if common is None:
            self._basis = Basis([column.compact().table for frame in frames for column in frame], panels)
            self._shape_moments: Floats = np.ones((len(frames[0]),) * 2)
        else:
            self._latent_means, self._shape_moments = moments(common)
        self.channels = 2 if self._basis is None else max(self._basis.size, 2)

    def __call__(self, columns: Sequence[Cells]) -> Rows:
        values = np.zeros((len(columns), self.channels, len(columns[0])))
        for position, (cells, out) in enumerate(zip(columns, values, strict=True)):
            if self._basis is None:
                np.multiply(cells.range, 0.5, out=out[1])
                np.multiply(out[1], self._latent_means[position], out=out[0])
            else:
                self._basis.coordinates(cells.codes, cells.table, out[: self._basis.size])
                out *= cells.range / 2
            out[0] += cells.center
        return Rows(values, self._shape_moments)


def _common_latents(frames: Sequence[Sequence[Cells]]) -> list[Latent] | None:
    common = []
    for columns in zip(*frames, strict=True):
        latents = {column.common_latent() for column in columns}
        latent = latents.pop()
        if latents or latent is None:
            return None
        common.append(latent)
    return common


def affordable_panels(columns: int, rows: int, others: int = 0) -> int:
    """Give the panels for one pass over some rows, or for comparing them with `others`."""
    work = columns * (rows + others + rows * others / _PAIRS_IN_A_PASS)
    return int(np.clip(_PANELS_IN_A_PASS / max(work, 1), PANELS, _MOST_PANELS))


def panels_for_a_search(columns: int, rows: int) -> int:
    """Give the panels for a method that holds all the rows, and reads them many times."""
    return int(np.clip(_PANELS_IN_A_SEARCH / (columns * rows), PANELS, _MOST_SEARCH_PANELS))


def embed(columns: Sequence[Cells], panels: int = PANELS) -> Rows:
    """Turn one frame's cells into rows."""
    return Embedding(columns, panels=panels)(columns)


def square_root(matrix: Floats) -> Floats:
    """Give L with L·Lᵀ = `matrix`, and as few columns as its rank, for a positive semidefinite matrix.

    The columns rise in importance.
    """
    scale = np.sqrt(np.maximum(np.diag(matrix), 0))
    # The moments of one latent for all columns have rank one, which needs no decomposition.
    if scale.all() and np.allclose(matrix, np.outer(scale, scale), rtol=1e-15, atol=0):
        return scale[:, None]
    divisor = np.where(scale > 0, scale, 1)
    roots, vectors = np.linalg.eigh(matrix / np.outer(divisor, divisor))
    kept = roots > 1e-15 * roots[-1]
    return scale[:, None] * vectors[:, kept] * np.sqrt(roots[kept])
