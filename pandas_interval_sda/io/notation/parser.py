"""pandas' CSV parser, set to read numbers exactly and long tables quickly."""

import io
import re
from itertools import pairwise
from typing import Any

import pandas as pd

from ..._compat import READS_NUMBERS_EXACTLY
from ..._progress import Progress
from ..._threads import side_by_side

_BLOCK_BYTES = 2**21
MOST_THREADS = 4
_LINE_END = re.compile(b"\n")
_SHAPES = bytes.maketrans(b"123456789.E", b"0000000000e")
# Up to 15 digits and a decimal mark, pandas' fast parser is exact.
_LONG_NUMBER = b"0" * 17


def parse_csv(data: bytes | memoryview, **options: Any) -> pd.DataFrame:
    """Parse UTF-8 rows that have no header."""
    if len(data) > 2 * _BLOCK_BYTES and (frame := _in_blocks(data, options)) is not None:
        return frame
    return _parse(data, options, (0, len(data)))


def _parse(data: bytes | memoryview, options: dict[str, Any], span: tuple[int, int]) -> pd.DataFrame:
    block = bytes(data[slice(*span)])
    if not READS_NUMBERS_EXACTLY and _may_be_rounded(block, options.get("decimal", ".")):
        # This takes three times as long.
        options = options | {"float_precision": "round_trip"}
    # With low_memory, a column's type depends on where pandas' chunks end, and a long row can pass unseen.
    return pd.read_csv(io.BytesIO(block), header=None, engine="c", low_memory=False, **options)


def _may_be_rounded(block: bytes, decimal: str) -> bool:
    shapes = block.replace(decimal.encode(), b".").translate(_SHAPES)
    return _LONG_NUMBER in shapes or b"0e" in shapes


def _in_blocks(data: bytes | memoryview, options: dict[str, Any]) -> pd.DataFrame | None:
    """Parse blocks of lines side by side. Give None unless that is sure to equal one parse of the whole."""
    ends = (_LINE_END.search(data, start) for start in range(_BLOCK_BYTES, len(data), _BLOCK_BYTES))
    cuts = {end.end() for end in ends if end}
    spans = list(pairwise(sorted({0, *cuts, len(data)})))

    def parse_block(span: tuple[int, int]) -> pd.DataFrame:
        block = _parse(data, options, span)
        progress.advance(span[1] - span[0])
        return block

    try:
        with Progress("Reading", len(data), "bytes") as progress:
            blocks = side_by_side(parse_block, spans, MOST_THREADS)
    except ValueError:  # A cut inside quotes, or a faulty row.
        return None
    types = {tuple("number" if dtype.kind in "if" else dtype for dtype in block.dtypes) for block in blocks}
    # pandas makes an index of the surplus fields in a block's first row.
    if len(types) > 1 or not all(block.index.equals(pd.RangeIndex(len(block))) for block in blocks):
        return None
    return pd.concat(blocks, ignore_index=True)
