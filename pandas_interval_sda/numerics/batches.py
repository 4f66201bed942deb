"""Sums over many subsets, and distances under many estimates, as matrix products."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache

import numpy as np

from .._typing import Floats, Integers
from .rows import BLOCK_NUMBERS, Rows, spans

# Packed rows may take this many numbers (64 MB); beyond it, each estimate is applied block by block.
_PACKED_NUMBERS = 1 << 23
_LEAST_LINES = 32


@cache
def triangle(columns: int) -> tuple[Integers, Integers, Integers]:
    """Give the rows and columns of an upper triangle, and the place in it of each entry of the whole matrix."""
    first, second = np.triu_indices(columns)
    places = np.empty((columns, columns), dtype=np.intp)
    places[first, second] = places[second, first] = np.arange(len(first))
    return first, second, places


class Batched(ABC):
    """Rows, ready for many subsets at once.

    A subset's *sums* are one vector: the upper triangle of Σ ∫ Q Qᵀ dt, and then Σ of the rows' values.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    def __len__(self) -> int:
        return len(self.rows)

    def lines(self, count: int) -> Iterator[slice]:
        """Cut `count` subsets or estimates into spans whose numbers, one for each row, stay in the cache."""
        return spans(count, max(BLOCK_NUMBERS // len(self), _LEAST_LINES))

    @abstractmethod
    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        """Sum all the rows, or those at `positions`, once for each line of weights."""

    @abstractmethod
    def squared_distances(self, means: Floats, precisions: Floats) -> Floats:
        """Give every row's d² under each estimate."""


class Packed(Batched):
    """Each row's own sums are kept, so that both jobs are one product."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        self._features = np.empty((_width(rows), len(rows)))
        means, shapes, start = rows.values[:, 0], rows.values[:, 1:], 0
        for column in range(rows.columns):
            out = self._features[start : start + rows.columns - column]
            np.einsum("kn,jkn->jn", shapes[column], shapes[column:], out=out)
            out *= rows.shape_moments[column, column:, None]
            out += means[column] * means[column:]
            start += len(out)
        self._features[start:] = rows.values.reshape(-1, len(rows))

    def sums(self, weights: np.ndarray, positions: Integers | None = None) -> Floats:
        features = self._features if positions is None else self._features.take(positions, axis=1)
        result = np.empty((len(weights), len(features)))
        for span in self.lines(len(weights)):
            np.matmul(weights[span].astype(float), features.T, out=result[span])
        return result

    def squared_distances(self, means: Floats, precisions: Floats) -> Floats:
        first, second, _ = triangle(self.rows.columns)
        quadratic = precisions[:, first, second] * np.where(first == second, 1.0, 2.0)
        linear = (self.rows.shape_moments * precisions) @ means
        linear[:, :, :1] = precisions @ means[:, :, :1]
        result = np.hstack([quadratic, -2 * linear.reshape(len(means), -1)]) @ self._features
        result += np.einsum("cjk,cjk->c", linear, means)[:, None]
        return result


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

    def squared_distances(self, means: Floats, precisions: Floats) -> Floats:
        result = np.empty((len(means), len(self)))
        for block in self.rows.blocks():
            for out, mean, precision in zip(result, means, precisions, strict=True):
                out[block] = self.rows[block].minus(mean).squared_norms(precision)
        return result


def _width(rows: Rows) -> int:
    return rows.columns * (rows.columns + 1) // 2 + rows.columns * rows.channels


def batched(rows: Rows) -> Batched:
    """Prepare rows in the faster way that fits in memory."""
    return Packed(rows) if _width(rows) * len(rows) <= _PACKED_NUMBERS else Blocked(rows)
