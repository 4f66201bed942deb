"""Sums over many subsets, and distances under many estimates, as matrix products."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ..._typing import Floats, Integers
from ..cells.rows import BLOCK_NUMBERS, Rows, spans

# Packed rows may take this many numbers (64 MB); beyond it, each estimate is applied block by block.
_PACKED_NUMBERS = 1 << 23
# OpenBLAS gives a product with more multiplications than this to several threads. Waking them can take longer
# than a whole small fit, so small products are cut below it, unless that would leave too few lines in each.
_MOST_UNTHREADED = 500_000
_LEAST_LINES = 16
_MANY_LINES = 128


@cache
def triangle(columns: int) -> tuple[Integers, Integers, Integers]:
    """Give the rows and columns of an upper triangle, and the place in it of each entry of the whole matrix."""
    first, second = np.triu_indices(columns)
    places = np.empty((columns, columns), dtype=np.intp)
    places[first, second] = places[second, first] = np.arange(len(first))
    return first, second, places


def triangle_products(values: Floats, shape_moments: Floats) -> Floats:
    """Give the upper triangle of ∫ Q Qᵀ dt for each Q along the last axis of values laid out as in `Rows`."""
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

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def shares(self, count: int) -> list[slice]:
        """Cut `count` subsets into the runs that are subsets of the same rows."""
        return [slice(count)]

    @abstractmethod
    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        """Sum all the rows, or those at `positions`, once for each line of weights."""

    @abstractmethod
    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        """Give every row's d² under each estimate, a few estimates at a time so that they stay in the cache."""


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
        unthreaded = _MOST_UNTHREADED // self._features.size
        return spans(count, unthreaded if unthreaded >= _LEAST_LINES else max(BLOCK_NUMBERS // len(self), _MANY_LINES))

    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        features = self._features[:-1] if positions is None else self._features[:-1].take(positions, axis=1)
        result = np.empty((len(features), len(weights)))
        for span in self._lines(len(weights)):
            np.matmul(features, weights[span].astype(float).T, out=result[:, span])
        return result.T

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        first, second, _ = triangle(self.rows.columns)
        means, precisions = np.moveaxis(means, 0, 2), np.moveaxis(precisions, 0, 2)
        coefficients = np.empty((len(self._features), means.shape[2]))
        quadratic, linear = coefficients[: len(first)], coefficients[len(first) : -1].reshape(means.shape)
        np.multiply(precisions[first, second], np.where(first == second, 1.0, 2.0)[:, None], out=quadratic)
        np.einsum("jlc,lc->jc", precisions, means[:, 0], out=linear[:, 0])
        np.einsum("jlc,lkc->jkc", self.rows.shape_moments[:, :, None] * precisions, means[:, 1:], out=linear[:, 1:])
        np.einsum("jkc,jkc->c", linear, means, out=coefficients[-1])
        linear *= -2
        return (coefficients[:, span].T @ self._features for span in self._lines(means.shape[2]))


class Blocked(Batched):
    """Nothing is kept, so that memory does not grow with the square of the columns."""

    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        rows = self.rows if positions is None else self.rows[positions]
        first, second, _ = triangle(rows.columns)
        result = np.zeros((len(weights), _width(rows)))
        for block in rows.blocks():
            part = rows[block]
            for out, line in zip(result, weights[:, block], strict=True):
                weighted = part.like(part.values * line.astype(float))
                out[: len(first)] += weighted.products(part)[first, second]
                out[len(first) :] += weighted.values.sum(axis=2).ravel()
        return result

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        precisions = np.ascontiguousarray(precisions)
        result = np.empty((len(means), len(self)))
        for block in self.rows.blocks():
            for out, mean, precision in zip(result, means, precisions, strict=True):
                out[block] = self.rows[block].minus(mean).squared_norms(precision)
        yield result


class Parted(Batched):
    """Samples of one size, each for its own run of the subsets, so that all their estimates are one batch."""

    def __init__(self, parts: Sequence[Rows]) -> None:
        super().__init__(parts[0])
        self._parts = [batched(part) for part in parts]

    def shares(self, count: int) -> list[slice]:
        return list(spans(count, -(-count // len(self._parts))))

    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        pairs = zip(self._parts, self.shares(len(weights)), strict=False)
        return np.concatenate([part.sums(weights[share], positions) for part, share in pairs])

    def squared_distances(self, means: Floats, precisions: Floats) -> Iterator[Floats]:
        for part, share in zip(self._parts, self.shares(len(means)), strict=False):
            yield from part.squared_distances(means[share], precisions[share])


def _width(rows: Rows) -> int:
    return rows.columns * (rows.columns + 1) // 2 + rows.columns * rows.channels


def batched(rows: Rows) -> Batched:
    """Prepare rows in the faster way that fits in memory."""
    return Packed(rows) if _width(rows) * len(rows) <= _PACKED_NUMBERS else Blocked(rows)
