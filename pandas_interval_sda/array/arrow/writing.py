"""From cells to Arrow.

A KDE takes 7 kB, and a file can be cut or filtered anywhere, so every cell must reach its own. Two fields can hold
it, as PyArrow has no one way that suits all columns:

- `latent` repeats it for each cell. Parquet writes only what a piece uses, and that once, but memory holds them all.
- `shared` is a dictionary. Memory holds it once, but PyArrow copies a whole dictionary into every piece of a file.
"""

from itertools import pairwise

import numpy as np
import pyarrow as pa

from ..._typing import Integers, Mask
from ...latent import KNOTS, runs, to_json
from ...numerics.cells.column import Cells
from .extension import HISTOGRAM, STORAGE, current_type

# A latent is repeated for each of its cells if its text is short, or if they are few.
_LONGEST_SHORT_TEXT = 200
_MOST_REPEATS = 64
# Where chunks have different dictionaries, Parquet repeats the values, and its default compression leaves this share.
_COMPRESSED_SHARE = 1 / 3
# Offsets are 32-bit, so a chunk must stay well below 2 GB.
_CHUNK_BYTES = 1 << 29


def to_arrow(cells: Cells, cuts: Integers | None = None) -> pa.ExtensionArray | pa.ChunkedArray:
    """Convert cells, sharing no writable memory with them.

    `cuts` are the rows at which a file will be cut, if that is known. Each piece gets a dictionary of its own.
    """
    cells = cells.copy()
    texts = [to_json(latent, packed=True) for latent in cells.table.shared]
    lengths = np.array([len(text) for text in texts])
    coded = (cells.codes >= 0) & ~cells.missing
    codes = np.where(coded, cells.codes, 0)
    is_shared = (lengths > _LONGEST_SHORT_TEXT) & (np.bincount(codes[coded], minlength=len(texts)) > _MOST_REPEATS)
    shared = is_shared[codes]
    repeated = coded & ~shared

    cuts = _likely_cuts(codes, shared, int(is_shared.sum())) if cuts is None else cuts
    is_histogram, rows_of_histograms = cells.table.histogram_rows(cells.codes)
    cell_bytes = np.where(repeated, lengths[codes], 8 * KNOTS)
    cell_bytes[is_histogram] = 16 * cells.table.histograms.sizes[rows_of_histograms] + len(HISTOGRAM)
    codes[is_histogram], repeated[is_histogram] = len(texts), True
    table, chunks = pa.array([*texts, HISTOGRAM], pa.large_string()), []
    for start, stop in pairwise([0, *(cuts if shared.any() else ()), len(cells)]):
        piece = slice(start, stop)
        entries = np.flatnonzero(np.bincount(codes[piece][shared[piece]]))
        dictionary = table.take(entries).cast(pa.string())
        sizes = np.cumsum(cell_bytes[piece])
        full = start + 1 + np.flatnonzero(np.diff(sizes // _CHUNK_BYTES))
        for rows in (slice(*ends) for ends in pairwise([start, *full, stop])):
            indices = np.searchsorted(entries, codes[rows][shared[rows]]).astype(np.int32)
            lists = _lists("shared", pa.DictionaryArray.from_arrays(indices, dictionary), shared[rows])
            latent = table.take(pa.array(codes[rows], mask=~repeated[rows])).cast(pa.string())
            chunks.append(_chunk(cells[rows], latent, lists))
    return chunks[0] if len(chunks) == 1 else pa.chunked_array(chunks)


def _likely_cuts(codes: Integers, shared: Mask, latents: int) -> Integers:
    """Give the rows at which the shared latent changes, if a wrong guess costs less than leaving them out could.

    They keep a partitioned file from holding every latent in every piece, at a price for each row of a single file.
    """
    rows = np.flatnonzero(shared)
    starts = rows[1:][np.diff(codes[rows]) != 0]
    worthwhile = latents**2 > len(rows) * _COMPRESSED_SHARE and len(starts) * _MOST_REPEATS < len(rows)
    return starts if worthwhile else starts[:0]


def _chunk(cells: Cells, latent: pa.Array, shared: pa.Array) -> pa.ExtensionArray:
    missing = cells.missing
    numbers = [pa.array(values, mask=missing) for values in (cells.center, cells.range, cells.lower, cells.upper)]
    fields = [*numbers, pa.array(cells.counts, mask=cells.counts == 0), latent, shared, _knots(cells)]
    storage = pa.StructArray.from_arrays(fields, fields=list(STORAGE), mask=pa.array(missing))
    return pa.ExtensionArray.from_storage(current_type(), storage)


def _knots(cells: Cells) -> pa.ListArray:
    has_knots, knot_rows = cells.table.knot_rows(cells.codes)
    has_curve, curve_rows = cells.table.histogram_rows(cells.codes)
    values, sizes = cells.table.knots[knot_rows].ravel(), KNOTS * has_knots
    if has_curve.any():
        curves = cells.table.histograms[curve_rows]
        sizes[has_curve] = 2 * curves.sizes
        firsts, knots, values = np.cumsum(sizes) - sizes, values, np.empty(sizes.sum())
        values[np.repeat(has_knots, sizes)] = knots
        places = runs(firsts[has_curve], curves.sizes)
        values[places], values[places + curves.each(curves.sizes)] = curves.levels, curves.values
    return _lists("knots", pa.array(values), sizes)


def _lists(field: str, values: pa.Array, sizes: Integers | Mask) -> pa.ListArray:
    """Deal the values out as lists of these sizes, with null where a cell has none."""
    offsets = pa.array(np.concatenate([[0], np.cumsum(sizes)]), pa.int32())
    return pa.ListArray.from_arrays(offsets, values, type=STORAGE.field(field).type, mask=pa.array(sizes == 0))
