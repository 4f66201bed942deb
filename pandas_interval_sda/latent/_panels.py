"""Coordinates for histograms: the nearest function that is linear on each panel of a grid of levels.

Where the grid can hold every level that the histograms have, that is the quantile function itself.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._typing import Floats
from ._curves import Curves, runs
from ._quadrature import Quadrature

#: The most panels that follow the histograms' own levels, unless more are asked for.
PANELS = 256
# Levels that are closer than this differ by rounding alone.
_RESOLUTION = 2.0**-44
_PIECES_AT_ONCE = 1 << 16
# The grid for histograms with too many levels. It does not depend on them, so that a row's coordinates do not depend
# on the other rows. It has the customary percentiles, and narrows towards the tails.
_HALF_GRID = np.concatenate([np.arange(21) / 40, [0.035], np.outer([1, 2, 5], 10.0 ** np.arange(-6, -1)).ravel()])


def _rounded(levels: Floats) -> Floats:
    return np.rint(levels / _RESOLUTION) * _RESOLUTION


class Panels:
    """Orthonormal coordinates for the shapes (curves less their means) of some histograms."""

    def __init__(self, parts: Sequence[Curves], most: int) -> None:
        levels = _rounded(np.concatenate([p.levels if p.common_levels is None else p.common_levels for p in parts]))
        self.edges: Floats = np.unique(levels)
        self._axes: Floats | None = None
        if len(self.edges) > most + 1:
            grid = np.unique(_rounded(np.concatenate([_HALF_GRID, 1 - _HALF_GRID])))
            cuts = 1 if most <= PANELS else most // len(grid)
            self.edges = np.interp(np.arange((len(grid) - 1) * cuts + 1) / cuts, np.arange(len(grid)), grid)
        elif len(self.edges) <= PANELS + 1:
            self._axes = self._spanning(np.unique(levels[1:][levels[1:] == levels[:-1]]))
        self.size = 2 * (len(self.edges) - 1) if self._axes is None else len(self._axes)

    def _spanning(self, jumps: Floats) -> Floats:
        """Span only a ramp over each panel and a step at each jump, which without jumps halves the coordinates."""
        jumps = jumps[(jumps > 0) & (jumps < 1)]
        begins, ends = np.append(self.edges[:-1], jumps), np.append(self.edges[1:], jumps)
        levels = np.column_stack([np.zeros_like(begins), begins, ends, np.ones_like(ends)])
        rises = Curves.of_rows(levels, np.tile([0.0, 0, 1, 1], (len(levels), 1)))
        return np.linalg.qr(self._on_panels(rises.with_values(rises.values - rises.each(rises.means()))).T)[0].T

    def coordinates(self, curves: Curves, out: Floats) -> None:
        """Write each latent's mean and coordinates into a column of `out` (1 + size, curves)."""
        if (common := curves.common_levels) is not None and len(curves) > len(common):
            hats = self._coordinates(Curves.of_rows(common, np.eye(len(common))))
            np.matmul(hats, curves.scaled().values.reshape(len(curves), -1).T, out=out)
            return
        step = max(_PIECES_AT_ONCE // len(self.edges), 1)
        for start in range(0, len(curves), step):
            out[:, start : start + step] = self._coordinates(curves[start : start + step].scaled())

    def _coordinates(self, curves: Curves) -> Floats:
        means = curves.means()
        shapes = self._on_panels(curves.with_values(curves.values - curves.each(means))).T
        return np.vstack([means, shapes if self._axes is None else self._axes @ shapes])

    def _on_panels(self, curves: Curves) -> Floats:
        """Give (curves, 2·panels): the coefficients of each panel's constant, and then of each panel's slope."""
        widths = np.diff(self.edges)
        left = np.flatnonzero(np.diff(curves.levels) > 0)
        begin, end = curves.levels[left], curves.levels[left + 1]
        slopes = (curves.values[left + 1] - curves.values[left]) / (end - begin)
        firsts = np.searchsorted(self.edges, begin, side="right") - 1
        counts = np.searchsorted(self.edges, end) - firsts

        # A piece is the part of one segment in one panel. Its levels are measured from the panel's start.
        panels = runs(firsts, counts)
        origins, room = self.edges[panels], widths[panels]
        begin, slopes = np.repeat(begin, counts) - origins, np.repeat(slopes, counts)
        low, high = np.maximum(begin, 0), np.minimum(np.repeat(end, counts) - origins, room)
        middles, lengths = (low + high) / 2, high - low
        areas = lengths * (np.repeat(curves.values[left], counts) + slopes * (middles - begin))
        tilts = areas * (middles - room / 2) + slopes * lengths * lengths * lengths / 12
        panels += np.repeat(curves.each(np.arange(len(curves)) * len(widths))[left], counts)
        sums = [np.bincount(panels, v, len(curves) * len(widths)).reshape(len(curves), -1) for v in (areas, tilts)]
        return np.hstack([sums[0] / np.sqrt(widths), sums[1] * np.sqrt(12 / widths**3)])

    def at_nodes(self, rule: Quadrature) -> Floats | sparse.csr_array:
        """Give the basis (size, nodes), as `Quadrature.split` gives shapes. The rule has all the edges."""
        widths = np.diff(self.edges)
        panels = np.minimum(np.searchsorted(self.edges, rule.nodes, side="right"), len(widths)) - 1
        constants = np.sqrt(rule.weights / widths[panels])
        slopes = constants * np.sqrt(12) * ((rule.nodes - self.edges[panels]) / widths[panels] - 0.5)
        places = np.append(panels, panels + len(widths)), np.tile(np.arange(len(panels)), 2)
        basis = sparse.csr_array((np.append(constants, slopes), places))
        return basis if self._axes is None else self._axes @ basis
