"""Each group's cells as one mixture."""

import numpy as np

from ..._progress import Progress
from ..._typing import Floats, Integers
from ...latent import Curves, add, reflectable, thinned
from .column import Cells
from .rows import spans
from .values import from_curves, to_curves

_CELLS_AT_ONCE = 4096
# A mixture has all its cells' edges, up to this many; or more, if one of the cells has nearly as many.
_MOST_POINTS = 512
# A large group is mixed in parts, which are kept this much finer than the result.
_FINER = 8


def pool(cells: Cells, weights: Floats, groups: Integers, count: int, bounds: tuple[float, float]) -> Cells:
    """Mix the cells within each of `count` groups, passing over missing cells, weight 0 and group -1.

    The mixture's quantiles at the levels `bounds` are its bounds, and values beyond one count as lying on it.
    """
    rows = np.flatnonzero((groups >= 0) & (weights > 0) & ~cells.missing)
    ends = np.full((2, count), np.nan)
    if not len(rows):
        return Cells.between(*ends)
    rows = rows[np.argsort(groups[rows], kind="stable")]
    most = max(_MOST_POINTS, 2 * int(cells.table.histograms.sizes.max(initial=0)))
    done, present, unfinished = [], np.unique(groups[rows]), Curves()
    weight: np.ndarray = np.empty(0)
    with Progress("Pooling the cells", len(rows), "cells") as progress:
        for block in spans(len(rows), _CELLS_AT_ONCE):
            own = rows[block]
            # The last group of a block may go on in the next, where its mixture so far is one more cell.
            places = np.append(np.zeros(len(unfinished), dtype=np.intp), np.unique(groups[own], return_inverse=True)[1])
            weight = np.append(weight, weights[own])
            mixed = _mixtures(Curves.join([unfinished, to_curves(cells[own])]), weight, places)
            finished = len(mixed) - int(block.stop < len(rows) and groups[rows[block.stop]] == groups[own[-1]])
            unfinished, weight = thinned(mixed[finished:], _FINER * most), np.bincount(places, weight)[finished:]
            done.append(thinned(_clipped(mixed[:finished], *bounds), most))
            progress.advance(len(own))
    curves = Curves.join(done)
    ends[:, present] = curves.lowest, curves.highest
    return from_curves(Cells.between(*ends), curves)


def _mixtures(curves: Curves, weights: Floats, groups: Integers) -> Curves:
    sums = add(curves.transposed(), weights / np.bincount(groups, weights)[groups], groups)
    return sums.with_values(reflectable(sums.values / sums.each(sums.highest))).transposed()


def _clipped(curves: Curves, first: float, last: float) -> Curves:
    """Move what lies beyond two quantiles onto them."""
    lower, upper = curves.at(first), curves.at(last)
    levels = reflectable(np.array([0, first, last, 1]))
    inner = curves.with_values(np.clip(curves.values, curves.each(lower), curves.each(upper)))
    inner = inner.only((curves.levels >= levels[1]) & (curves.levels <= levels[2]))
    places = np.repeat(np.column_stack([inner.starts[:-1], inner.starts[1:]]).ravel(), 2)
    return Curves.of_sizes(
        np.insert(inner.levels, places, np.tile(levels, len(curves))),
        np.insert(inner.values, places, np.column_stack([lower, lower, upper, upper]).ravel()),
        inner.sizes + len(levels),
    ).simplified()
