"""Coordinates in which latents of any families can be added and compared."""

from collections.abc import Sequence

import numpy as np

from .._typing import Floats
from ._base import Latent
from ._curves import Curves
from ._panels import PANELS, Panels
from ._quadrature import rule_for
from ._table import KNOTS, LatentTable
from ._tabulated import CELL_LEVELS, Empirical, Histogram

# A part of a quantile function that is smaller than this changes a cross-moment by its square.
_NEGLIGIBLE = 1e-6
_CURVES_AT_ONCE = 128


class Basis:
    """An orthonormal basis for the quantile functions in some tables, whose first function is constant.

    A latent's first coordinate is its mean, and the dot product of two latents' coordinates is their
    cross-moment. Histograms come next, on at most this many `panels`, and then what is left of the other latents.
    """

    def __init__(self, tables: Sequence[LatentTable], panels: int = PANELS) -> None:
        plain, curves, has_knots = _by_form(tables)
        self._panels = Panels(curves, panels) if curves else None
        rule = rule_for(plain, self._panels.edges) if self._panels else rule_for(plain)
        first_axes = self._panels.at_nodes(rule) if self._panels else np.empty((0, len(rule.nodes)))

        def split(curves: Floats) -> tuple[Floats, Floats]:
            """Give the coordinates that come first, and the shapes that those leave."""
            means, shapes = rule.split(curves)
            first = (first_axes @ shapes.T).T
            return np.column_stack([means, first]), shapes - first @ first_axes if self._panels else shapes

        hats = [np.interp(rule.nodes, CELL_LEVELS, unit) for unit in np.eye(KNOTS if has_knots else 0, KNOTS)]
        hat_firsts, hat_shapes = split(np.reshape(hats, (-1, len(rule.nodes))))
        axes = _extend(hat_shapes[:0], hat_shapes) if has_knots else hat_shapes
        batches = [plain[start : start + _CURVES_AT_ONCE] for start in range(0, len(plain), _CURVES_AT_ONCE)]
        for batch in batches:
            axes = _extend(axes, split(rule.curves(batch))[1])

        self.size = hat_firsts.shape[1] + len(axes)
        self._from_knots = np.column_stack([hat_firsts, hat_shapes @ axes.T])
        self._plain: dict[Latent, Floats] = {}
        for batch in batches:
            firsts, shapes = split(rule.curves(batch))
            coordinates = np.column_stack([[latent.mean for latent in batch], firsts[:, 1:], shapes @ axes.T])
            self._plain.update(zip(batch, coordinates, strict=True))

    def _of_term(self, term: Latent) -> Floats:
        if isinstance(term, Histogram):
            return self._of_histograms(term._curve)[:, 0]
        return term._knots @ self._from_knots if isinstance(term, Empirical) else self._plain[term]

    def _of_latent(self, latent: Latent) -> Floats:
        return sum((weight * self._of_term(term) for term, weight in latent._terms()), np.zeros(self.size))

    def _of_histograms(self, curves: Curves) -> Floats:
        assert self._panels
        result = np.zeros((self.size, len(curves)))
        self._panels.coordinates(curves, result[: 1 + self._panels.size])
        return result

    def coordinates(self, codes: np.ndarray, table: LatentTable, out: Floats) -> None:
        """Write the coordinates of each code into a column of `out`."""
        if (own := table.knot_rows(codes)[0]).any():
            np.matmul(self._from_knots.T, table.knots[np.where(own, ~codes, 0)].T, out=out)
        own, rows = table.histogram_rows(codes)
        if own.any():
            out[:, slice(None) if own.all() else own] = self._of_histograms(table.histograms[rows])
        used, inverse = np.unique(codes[codes >= 0], return_inverse=True)
        shared = np.array([self._of_latent(table[code]) for code in used]).reshape(-1, self.size)
        out[:, codes >= 0] = shared.T[:, inverse]


def _by_form(tables: Sequence[LatentTable]) -> tuple[list[Latent], list[Curves], bool]:
    """Give the tables' plain latents and their histograms, and tell whether any latent is given by its knots."""
    terms = dict.fromkeys(term for table in tables for latent in table.shared for term, _ in latent._terms())
    plain = [term for term in terms if not isinstance(term, Empirical | Histogram)]
    curves = [table.histograms for table in tables if len(table.histograms)]
    curves += [term._curve for term in terms if isinstance(term, Histogram)]
    has_knots = any(isinstance(term, Empirical) for term in terms) or any(len(table.knots) for table in tables)
    return plain, curves, has_knots


def _extend(axes: Floats, shapes: Floats) -> Floats:
    """Add orthonormal rows to `axes` until they span `shapes`."""
    # One pass through the Gram matrix resolves only half the digits; the second pass finishes the job.
    for least in (_NEGLIGIBLE, 0.5):
        shapes = shapes - (shapes @ axes.T) @ axes
        squares, directions = np.linalg.eigh(shapes @ shapes.T)
        kept = squares > least**2
        shapes = (directions[:, kept] / np.sqrt(squares[kept])).T @ shapes
    return np.concatenate([axes, shapes])
