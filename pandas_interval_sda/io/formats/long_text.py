"""Read a long, clean file of raw rows block by block, so that its bytes are never all in memory.

Whatever is unusual about the file ends the attempt, and `read_delimited` then reads it with all its checks.
"""

import codecs
import re
import threading
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._compat import READS_NUMBERS_EXACTLY
from ..._messages import import_extra
from ..._progress import Progress
from ..._threads import side_by_side
from ..notation.parser import MOST_THREADS, parse_csv
from .column_types import stripped
from .delimited import Dialect, find_dialect, may_have_gaps
from .options import ReadOptions, folded
from .printed import find_rule
from .table import Table, label

_BLOCK_BYTES = 2**21
# pandas reads these itself, several times as fast as their text could be read afterwards.
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|\+00:?00)?)?")


class _NotClean(ValueError):
    pass


def read_long_text(path: str, size: int, head: bytes, settings: ReadOptions) -> Table | None:
    """Give None unless the result is sure to be that of `read_delimited`. `head` is the file's beginning."""
    head = head[: head.rfind(b"\n") + 1]
    text = head.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    if settings.encoding or b"\r" in text or text.startswith((b"```", codecs.BOM_UTF8)):
        return None
    try:
        _check_text(text)
        if find_rule(text):
            return None
        dialect = find_dialect(text, settings)
        above = text.count(b"\n", 0, dialect.start)
        start = len(head) - len(head.split(b"\n", above)[-1]) if above else 3 * head.startswith(codecs.BOM_UTF8)
        if dialect.options["sep"] == " " or len(dialect.sample) < 2 or dialect.end < len(text):
            return None
        body = _Blocks(path, dialect, _with_types(text[dialect.start :], dialect, settings)).read(start, size)
    except ValueError:
        return None
    table = Table(body, dialect.notation, size=size, markers=dialect.markers)
    return label(body, dialect.header, settings, table, is_stripped=True)


def _check_text(block: bytes) -> None:
    if not block or b"\0" in block or b"\x1a" in block[-1:]:
        raise _NotClean
    if not block.isascii():
        block.decode()


def _with_types(first: bytes, dialect: Dialect, settings: ReadOptions) -> dict[str, Any]:
    """Fix which columns are text and which are moments, so that all blocks agree."""
    times, names = set(map(folded, settings.times)), dialect.header.levels[-1] if dialect.header.levels else []
    moments = [
        i
        for i, name in enumerate(names)
        if folded(name) in times
        and all(len(row) > i and (not row[i] or _ISO.fullmatch(row[i])) for row in dialect.sample)
    ]
    frame = parse_csv(first, **dialect.options)
    texts = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind not in "iufb" and i not in moments]
    types = {"dtype": dict.fromkeys(texts, _text_dtype()), "parse_dates": moments, "date_format": "ISO8601"}
    return dialect.options | types


def _text_dtype() -> Any:
    """From pandas 3.1 on, the parser fills this type directly. For ``str`` it makes an object of each value."""
    if READS_NUMBERS_EXACTLY and find_spec("pyarrow"):
        return pd.ArrowDtype(import_extra("pyarrow", "parquet").string())
    return str


def _may_be_padded(block: bytes, sep: str) -> bool:
    """Tell whether some field may begin or end with white space, in a fraction of the time that stripping takes."""
    data = np.frombuffer(block, np.uint8)
    is_edge = np.zeros(256, dtype=bool)
    is_edge[list(f'{sep}"\r\n '.encode())] = True
    spaces = np.flatnonzero(data == ord(" ")) if b" " in block else np.array([], dtype=int)
    has_others = not block.isascii() or (sep != "\t" and b"\t" in block)
    return bool(has_others or any(is_edge[data.take(spaces + side, mode="clip")].any() for side in (-1, 1)))


class _Blocks:
    """Numbers and moments grow in place as the blocks come in, since joining the blocks would take twice the room."""

    def __init__(self, path: str, dialect: Dialect, options: dict[str, Any]) -> None:
        self._path, self._dialect, self._options = path, dialect, options
        self._columns: list[Any] = []
        self._dtypes: list[Any] = []
        self._waiting: dict[int, list[pd.Series]] = {}
        self._joined, self._lock = 0, threading.Lock()

    def read(self, start: int, size: int) -> pd.DataFrame:
        with open(self._path, "rb") as file:
            cuts = {
                file.seek(place) + len(file.readline()) for place in range(start + _BLOCK_BYTES, size, _BLOCK_BYTES)
            }
        spans = list(enumerate(pairwise(sorted({start, *cuts, size}))))
        with Progress("Reading", size, "bytes") as progress:
            side_by_side(lambda span: progress.advance(self._add(span[0], *span[1])), spans, MOST_THREADS)
        return pd.DataFrame(dict(enumerate(map(_whole, self._columns, self._dtypes))), copy=False)

    def _add(self, number: int, start: int, end: int) -> int:
        with open(self._path, "rb") as file:
            file.seek(start)
            columns = self._parsed(file.read(end - start))
        with self._lock:
            self._waiting[number] = columns
            while self._joined in self._waiting:
                self._join(self._waiting.pop(self._joined))
                self._joined += 1
        return end - start

    def _parsed(self, block: bytes) -> list[pd.Series]:
        _check_text(block)
        options, sep = self._options, self._options["sep"]
        if self._dialect.notation.decimal is None and sep != "," and (b"." in block or b"," in block):
            raise _NotClean
        is_padded = _may_be_padded(block, sep)
        # Beside dtype=, pandas 2 would make an object of each moment.
        later = [] if READS_NUMBERS_EXACTLY else options["parse_dates"]
        frame = parse_csv(
            block, **options | {"skipinitialspace": is_padded} | ({"parse_dates": False} if later else {})
        )
        for i in later:
            frame[i] = pd.to_datetime(frame[i], format="ISO8601")
        # pandas makes an index of the surplus fields in a block's first row.
        if not isinstance(frame.index, pd.RangeIndex) or may_have_gaps(frame, block, sep):
            raise _NotClean
        if any(frame[i].dtype.kind != "M" for i in options["parse_dates"]):
            raise _NotClean
        return [stripped(frame[i], frozenset(options["na_values"][i])) if is_padded else frame[i] for i in frame]

    def _join(self, columns: list[pd.Series]) -> None:
        dtypes = [_common_dtype(column.dtype) for column in columns]
        if not self._joined:
            self._dtypes = dtypes
            self._columns = [bytearray() if dtype.kind in "fbM" else [] for dtype in dtypes]
        if dtypes != self._dtypes:
            raise _NotClean
        for whole, column, dtype in zip(self._columns, columns, dtypes, strict=True):
            if isinstance(whole, list):
                whole.append(column)
            else:
                plain = column.dt.tz_localize(None) if isinstance(dtype, pd.DatetimeTZDtype) else column
                whole += np.ascontiguousarray(plain.to_numpy(dtype.base)).view(np.uint8).data


def _common_dtype(dtype: Any) -> Any:
    return np.dtype(float) if dtype.kind in "iuf" else dtype


def _whole(parts: Any, dtype: Any) -> pd.Series:
    if isinstance(parts, list):
        return pd.concat(parts, ignore_index=True)
    column = pd.Series(np.frombuffer(parts, dtype.base), copy=False)
    return column.dt.tz_localize(dtype.tz) if isinstance(dtype, pd.DatetimeTZDtype) else column
