"""Coordinates in which latents of any families can be added and compared."""

from collections.abc import Sequence

import numpy as np

from .._typing import Floats
from ._base import Latent
from ._quadrature import rule_for
from ._table import KNOTS, LatentTable
from ._tabulated import CELL_LEVELS, Empirical

# A part of a quantile function that is smaller than this changes a cross-moment by its square.
_NEGLIGIBLE = 1e-6
_CURVES_AT_ONCE = 128


class Basis:
    """An orthonormal basis for the quantile functions in some tables, whose first function is constant.

    A latent's first coordinate is its mean, and the dot product of two latents' coordinates is their
    cross-moment.
    """

    def __init__(self, tables: Sequence[LatentTable]) -> None:
        terms = dict.fromkeys(term for table in tables for latent in table.shared for term, _ in latent._terms())
        plain = [term for term in terms if not isinstance(term, Empirical)]
        rule = rule_for(plain)
        has_knots = len(plain) < len(terms) or any(len(table.knots) for table in tables)
        hats = np.array([np.interp(rule.nodes, CELL_LEVELS, unit) for unit in np.eye(KNOTS)])
        hat_means, hat_shapes = rule.split(hats)

        def shapes(latents: Sequence[Latent]) -> Floats:
            return rule.split(rule.curves(latents))[1]

        axes = hat_shapes[:0]
        if has_knots:
            axes = _extend(axes, hat_shapes)
        batches = [plain[start : start + _CURVES_AT_ONCE] for start in range(0, len(plain), _CURVES_AT_ONCE)]
        for batch in batches:
            axes = _extend(axes, shapes(batch))

        self.size = 1 + len(axes)
        self._from_knots = np.column_stack([hat_means, hat_shapes @ axes.T])
        self._plain: dict[Latent, Floats] = {}
        for batch in batches:
            coordinates = np.column_stack([[latent.mean for latent in batch], shapes(batch) @ axes.T])
            self._plain.update(zip(batch, coordinates, strict=True))

    def _of_latent(self, latent: Latent) -> Floats:
        total = np.zeros(self.size)
        for term, weight in latent._terms():
            own = term._knots @ self._from_knots if isinstance(term, Empirical) else self._plain[term]
            total += weight * own
        return total

    def coordinates(self, codes: np.ndarray, table: LatentTable, out: Floats) -> None:
        """Write the coordinates of each code into a column of `out`."""
        own = codes < 0
        if own.any():
            np.matmul(self._from_knots.T, table.knots[np.maximum(~codes, 0)].T, out=out)
        used, inverse = np.unique(codes[~own], return_inverse=True)
        shared = np.array([self._of_latent(table[code]) for code in used]).reshape(-1, self.size)
        out[:, ~own] = shared.T[:, inverse]


def _extend(axes: Floats, shapes: Floats) -> Floats:
    """Add orthonormal rows to `axes` until they span `shapes`."""
    # One pass through the Gram matrix resolves only half the digits; the second pass finishes the job.
    for least in (_NEGLIGIBLE, 0.5):
        shapes = shapes - (shapes @ axes.T) @ axes
        squares, directions = np.linalg.eigh(shapes @ shapes.T)
        kept = squares > least**2
        shapes = (directions[:, kept] / np.sqrt(squares[kept])).T @ shapes
    return np.concatenate([axes, shapes])
