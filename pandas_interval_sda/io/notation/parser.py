"""pandas' CSV parser, set to read numbers exactly and long tables quickly."""

import io
import re
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from ..._compat import READS_NUMBERS_EXACTLY
from ..._threads import side_by_side

# Up to this size, an old pandas is told to read numbers exactly, which takes three times as long.
_EXACT_BYTES = 2**23
_BLOCK_BYTES = 2**21
MOST_THREADS = 4
_LINE_END = re.compile(b"\n")


def parse_csv(data: bytes | memoryview, **options: Any) -> pd.DataFrame:
    """Parse UTF-8 rows that have no header."""
    if not READS_NUMBERS_EXACTLY and len(data) <= _EXACT_BYTES:
        options["float_precision"] = "round_trip"
    if len(data) > 2 * _BLOCK_BYTES and (frame := _in_blocks(data, options)) is not None:
        return frame
    return _parse(data, options, (0, len(data)))


def _parse(data: bytes | memoryview, options: dict[str, Any], span: tuple[int, int]) -> pd.DataFrame:
    # With low_memory, a column's type depends on where pandas' chunks end, and a long row can pass unseen.
    return pd.read_csv(io.BytesIO(data[slice(*span)]), header=None, engine="c", low_memory=False, **options)


def _in_blocks(data: bytes | memoryview, options: dict[str, Any]) -> pd.DataFrame | None:
    """Parse blocks of lines side by side. Give None unless that is sure to equal one parse of the whole."""
    ends = (_LINE_END.search(data, start) for start in range(_BLOCK_BYTES, len(data), _BLOCK_BYTES))
    cuts = {end.end() for end in ends if end}
    spans = pairwise(sorted({0, *cuts, len(data)}))
    try:
        blocks = side_by_side(partial(_parse, data, options), list(spans), MOST_THREADS)
    except ValueError:  # A cut inside quotes, or a faulty row.
        return None
    types = {tuple("number" if dtype.kind in "if" else dtype for dtype in block.dtypes) for block in blocks}
    # pandas makes an index of the surplus fields in a block's first row.
    if len(types) > 1 or not all(block.index.equals(pd.RangeIndex(len(block))) for block in blocks):
        return None
    return pd.concat(blocks, ignore_index=True)
