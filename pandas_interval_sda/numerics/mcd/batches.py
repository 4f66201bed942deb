"""Sums over many subsets, and distances under many estimates, as matrix products."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ..._typing import Floats, Integers, Mask
from ..cells.products import product
from ..cells.rows import BLOCK_NUMBERS, Rows, spans

# Packed rows may take this many numbers (64 MB); beyond it, each estimate is applied block by block.
_PACKED_NUMBERS = 1 << 23
# Packing costs about as much as applying this many estimates block by block.
_ESTIMATES_TO_PACK = 2
_LEAST_LINES = 64


@cache
def triangle(columns: int) -> tuple[Integers, Integers, Integers]:
    """Give the rows and columns of an upper triangle, and the place in it of each entry of the whole matrix."""
    first, second = np.triu_indices(columns)
    places = np.empty((columns, columns), dtype=np.intp)
    places[first, second] = places[second, first] = np.arange(len(first))
    return first, second, places


def triangle_products(values: Floats, shape_moments: Floats) -> Floats:
    """Give the upper triangle of ∫ Q Qᵀ dt for each Q along the last axis of values laid out as in `Rows`.

    (columns, channels, count) becomes (entries of the triangle, count).
    """
    columns, _, count = values.shape
    first, second, _ = triangle(columns)
    if len(first) * values[0].size <= BLOCK_NUMBERS:
        products = values.take(first, axis=0)
        products *= values.take(second, axis=0)
        return products[:, 0] + shape_moments[first, second, None] * products[:, 1:].sum(axis=1)
    result, start = np.empty((len(first), count)), 0
    means, shapes = values[:, 0], values[:, 1:]
    for column in range(columns):
        out = result[start : start + columns - column]
        np.einsum("kn,jkn->jn", shapes[column], shapes[column:], out=out)
        out *= shape_moments[column, column:, None]
        out += means[column] * means[column:]
        start += len(out)
    return result


class Batched(ABC):
    """Rows, ready for many subsets at once.

    A subset's *sums* are one vector: the upper triangle of Σ ∫ Q Qᵀ dt, and then Σ of the rows' values.
    """

    parts = 1

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    @abstractmethod
    def sums(self, members: Mask) -> Floats:
        """Give the sums of each subset: (subsets, rows) to (subsets, width)."""

    @abstractmethod
    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        """Give (estimates, rows) of d², a few estimates at a time so that they stay in the cache.

        means: (estimates, columns, channels). precisions: (estimates, columns, columns).
        """


class Packed(Batched):
    """Each row's own sums are kept, and a 1, so that both jobs are one product."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._features = np.empty((_width(rows) + 1, len(rows)))
        products = len(triangle(rows.columns)[0])
        for block in rows.blocks():
            self._features[:products, block] = triangle_products(rows.values[:, :, block], rows.shape_moments)
        self._features[products:-1] = rows.values.reshape(-1, len(rows))
        self._features[-1] = 1

    def _lines(self, count: int) -> Iterator[slice]:
        return spans(count, max(BLOCK_NUMBERS // len(self) // _LEAST_LINES, 1) * _LEAST_LINES)

    def sums(self, members: Mask) -> Floats:
        features = self._features[:-1]
        result = np.empty((len(members), len(features)))
        for span in self._lines(len(members)):
            product(members[span].astype(float), features.T, out=result[span])
        return result

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        coefficients = distance_coefficients(means, precisions, self.rows.shape_moments)
        return (product(coefficients[span], self._features) for span in self._lines(len(means)))


def distance_coefficients(means: Floats, precisions: Floats, shape_moments: Floats) -> Floats:
    """Expand d² into what multiplies a row's own sums, and a constant: (estimates, width + 1)."""
    first, second, _ = triangle(len(shape_moments))
    means, precisions = means.transpose(1, 2, 0), precisions.transpose(1, 2, 0)
    coefficients = np.empty((len(first) + means[..., 0].size + 1, means.shape[2]))
    quadratic, linear = coefficients[: len(first)], coefficients[len(first) : -1].reshape(means.shape)
    np.multiply(precisions[first, second], np.where(first == second, 1.0, 2.0)[:, None], out=quadratic)
    np.einsum("jlc,lc->jc", precisions, means[:, 0], out=linear[:, 0])
    np.einsum("jlc,lkc->jkc", shape_moments[:, :, None] * precisions, means[:, 1:], out=linear[:, 1:])
    np.einsum("jkc,jkc->c", linear, means, out=coefficients[-1])
    linear *= -2
    return coefficients.T


class Blocked(Batched):
    """Nothing is kept, so that memory does not grow with the square of the columns."""

    def sums(self, members: Mask) -> Floats:
        first, second, _ = triangle(self.rows.columns)
        result = np.zeros((len(members), _width(self.rows)))
        for block in self.rows.blocks():
            for out, subset in zip(result, members[:, block], strict=True):
                chosen = self.rows[block][subset]
                out[: len(first)] += chosen.products(chosen)[first, second]
                out[len(first) :] += chosen.values.sum(axis=2).ravel()
        return result

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        precisions = np.ascontiguousarray(precisions)
        result = np.empty((len(means), len(self)))
        for block in self.rows.blocks():
            for out, mean, precision in zip(result, means, precisions, strict=True):
                out[block] = self.rows[block].minus(mean).squared_norms(precision)
        yield result


class Parted(Batched):
    """Samples of one size, each for an equal run of the subsets, so that all their estimates are one batch."""

    def __init__(self, samples: Sequence[Rows]) -> None:
        super().__init__(samples[0])
        self._samples, self.parts = [batched(sample) for sample in samples], len(samples)

    def _runs(self, count: int) -> Iterator[tuple[Batched, slice]]:
        return zip(self._samples, spans(count, count // self.parts), strict=True)

    def sums(self, members: Mask) -> Floats:
        return np.concatenate([sample.sums(members[run]) for sample, run in self._runs(len(members))])

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        for sample, run in self._runs(len(means)):
            yield from sample.squared_distances(means[run], precisions[run])


def _width(rows: Rows) -> int:
    return rows.columns * (rows.columns + 1) // 2 + rows.columns * rows.channels


def batched(rows: Rows, estimates: float = np.inf) -> Batched:
    """Prepare rows for about so many estimates at a time, in the faster way that fits in memory."""
    fits = _width(rows) * len(rows) <= _PACKED_NUMBERS
    return Packed(rows) if fits and estimates >= _ESTIMATES_TO_PACK else Blocked(rows)
