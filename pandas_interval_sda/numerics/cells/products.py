"""Matrix products that leave BLAS's threads asleep.

OpenBLAS splits a product among its threads once it passes a fixed size. Waking them costs more than a small product,
and if another process holds a core, each product waits for that core's next time slice. So thin products are cut
into tiles below that size. Unlike a limit on the threads, this changes no setting that the rest of the process sees.
"""

import numpy as np

from ..._typing import Floats

# Multiplications in a tile. OpenBLAS threads a matrix product from 2¹⁹, and one with a vector a little sooner.
_TILE = 400_000
# Thinner tiles would be slow. A product that needs them is thick in every direction, and does gain from threads.
_LEAST_SIDE = 16
_THICK = 128
_BAND_LINES = 64


def product(left: Floats, right: Floats, out: Floats | None = None) -> Floats:
    """Multiply (lines, inner) by (inner, columns)."""
    (lines, inner), columns = left.shape, right.shape[1]
    if lines * inner * columns <= _TILE or min(lines, inner, columns) > _THICK:
        return np.matmul(left, right, out=out)
    out = np.empty((lines, columns)) if out is None else out
    if inner > 2 * max(lines, columns) and (step := _TILE // (lines * columns)) >= _LEAST_SIDE:
        whole = inner - inner % step
        tiles = np.matmul(_side_by_side(left[:, :whole], step), right[:whole].reshape(-1, step, columns))
        return np.add(tiles.sum(axis=0), left[:, whole:] @ right[whole:], out=out)
    height = min(lines, _BAND_LINES, _TILE // (inner * _LEAST_SIDE))
    if height < min(lines, _LEAST_SIDE):
        return np.matmul(left, right, out=out)
    width = _TILE // (height * inner) // _LEAST_SIDE * _LEAST_SIDE
    whole = columns - columns % width
    for start in range(0, lines, height):
        band, result = left[start : start + height], out[start : start + height]
        np.matmul(band, _side_by_side(right[:, :whole], width), out=_side_by_side(result[:, :whole], width))
        np.matmul(band, right[:, whole:], out=result[:, whole:])
    return out


def _side_by_side(matrix: Floats, width: int) -> Floats:
    """View (lines, tiles·width) as (tiles, lines, width)."""
    return matrix.reshape(len(matrix), -1, width).transpose(1, 0, 2)
