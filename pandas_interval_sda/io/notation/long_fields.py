"""Read a long column of whole intervals at once, if all its values have one form.

Each function raises ``ValueError`` if they do not, and the caller then reads them one by one.
"""

import csv
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._threads import side_by_side
from ..._typing import Floats
from .parser import MOST_THREADS, parse_csv

_PIECE_ROWS = 50_000
_EVERY_SECOND_BIT = 0b01010101


def read_pairs(texts: pd.Series, opening: str, closing: str) -> Floats:
    """Give the two numbers that stand, with a comma between, inside each text's opening and closing."""
    if getattr(texts.dtype, "storage", None) == "pyarrow":
        import pyarrow as pa

        chunks = texts.array.__arrow_array__().cast(pa.large_string()).chunks
        pieces = [chunk[start : start + _PIECE_ROWS] for chunk in chunks for start in range(0, len(chunk), _PIECE_ROWS)]
        # Arrow's parser takes no stray space, and pandas' does.
        with suppress(ValueError):
            read = partial(_read_in_place, opening=opening, closing=closing)
            return np.concatenate(side_by_side(read, pieces, MOST_THREADS))
    characters = np.frombuffer(_as_lines(texts), dtype=np.uint8).copy()
    ends = np.flatnonzero(characters == ord("\n"))
    characters[_frame_places(characters, np.append(0, ends[:-1] + 1), ends, opening, closing)] = ord(" ")
    return _parse(characters.tobytes(), len(texts))


def read_complex(texts: pd.Series) -> Floats:
    """Give the two parts of each text such as ``1.5+4i``."""
    lines = _as_lines(texts)
    _require(lines.count(b"i\n") == len(texts) and b"," not in lines and b"_" not in lines)
    # Signs that start a number or an exponent are set aside; the one that is left divides the bounds.
    lines = (b"\n" + lines).replace(b"\n-", b"\n_").replace(b"e-", b"e_").replace(b"e+", b"e")[1:]
    return _parse(
        lines.replace(b"-", b",-").translate(bytes.maketrans(b"+_", b",-")).replace(b"i\n", b"\n"), len(texts)
    )


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("the values differ in form")


def _as_lines(texts: pd.Series) -> bytes:
    return "\n".join([*texts.tolist(), ""]).encode("ascii")


def _parse(lines: bytes, count: int) -> Floats:
    table = parse_csv(lines, dtype=float, na_filter=False, quoting=csv.QUOTE_NONE, skip_blank_lines=False)
    _require(table.shape == (count, 2) and not table.isna().any(axis=None))
    return table.to_numpy()


def _frame_places(
    characters: np.ndarray, starts: np.ndarray, ends: np.ndarray, opening: str, closing: str
) -> np.ndarray:
    """Give the places of the opening and the closing, which every text must have."""
    frame = np.frombuffer((opening + closing).encode("ascii"), dtype=np.uint8)
    _require((ends - starts > len(frame)).all())
    places = np.vstack([starts + np.arange(len(opening))[:, None], ends + np.arange(-len(closing), 0)[:, None]])
    _require((characters[places] == frame[:, None]).all())
    return places


def _read_in_place(texts: Any, opening: str, closing: str) -> Floats:
    """Lay new offsets over the characters of an Arrow array, so that every second text is a number."""
    import pyarrow as pa

    _, offsets, data = texts.buffers()
    edges = np.frombuffer(offsets, dtype=np.int64, count=len(texts) + 1, offset=8 * texts.offset)
    characters, starts, ends = np.frombuffer(data, dtype=np.uint8), edges[:-1], edges[1:]
    _frame_places(characters, starts, ends, opening, closing)
    starts, ends = starts + len(opening), ends - len(closing)
    commas = edges[0] + np.flatnonzero(characters[edges[0] : edges[-1]] == ord(","))
    # A latent such as beta(2, 5) brings commas of its own.
    commas = commas[:: 1 + closing.count(",")]
    _require(len(commas) == len(texts) and ((starts < commas) & (commas + 1 < ends)).all())
    cuts = np.column_stack([starts, commas, commas + 1 + (characters[commas + 1] == ord(" ")), ends]).ravel()
    valid = np.full(len(cuts) // 8 + 1, _EVERY_SECOND_BIT, dtype=np.uint8)
    parts = pa.LargeStringArray.from_buffers(len(cuts) - 1, pa.py_buffer(cuts), data, pa.py_buffer(valid))
    return np.frombuffer(parts.cast(pa.float64()).buffers()[1], count=len(parts))[::2].reshape(-1, 2)
