"""The columns of raw rows as floats, and the rows as hashes."""

import re
import zlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...numerics.cells.rows import spans
from ...numerics.summaries.blocks import CHUNK_ROWS
from ..detect.measures import DURATION, NUMBER, TEXT, as_numbers, kind_of
from ..detect.summary import as_written
from .statistics import MOMENT

# A part of a date changes with the calendar, and is no measurement.
_DATE_PART = re.compile(
    r"(?i)(?:year|quarter|month|week|weekday|day|hour|minute|date|dow|doy|day.?of.?(?:week|month|year)|year.?month)"
    r"(?:.?(?:name|number|no))?"
)
# 2⁶⁴ over the golden ratio.
_ODD = np.uint64(0x9E3779B97F4A7C15)


class Column(NamedTuple):
    """`values` are NaN for a gap. Those of a text are places among its `labels`; booleans count as text."""

    name: Hashable
    kind: str
    values: Floats
    labels: np.ndarray | None = None

    @classmethod
    def of(cls, column: pd.Series) -> "Column":
        found = cls._by_type(column)
        return found._replace(kind=MOMENT) if _DATE_PART.fullmatch(str(column.name)) else found

    @classmethod
    def _by_type(cls, column: pd.Series) -> "Column":
        if (kind := kind_of(column)) in (NUMBER, DURATION):
            return cls(column.name, kind, as_numbers(column))
        if column.dtype.kind == "M":
            moments = pd.DatetimeIndex(column).as_unit("us")
            return cls(column.name, MOMENT, np.where(moments.isna(), np.nan, moments.asi8))
        codes, labels = coded(column)
        if pd.api.types.infer_dtype(labels) != "string":
            labels = np.array(as_written(labels), dtype=object)
        return cls(column.name, TEXT, np.where(codes < 0, np.nan, codes), labels)

    @property
    def has_numbers(self) -> bool:
        return self.kind in (NUMBER, DURATION)


def coded(column: pd.Series) -> tuple[Integers, np.ndarray]:
    """Give each row's place among the distinct values, and those. Blank text is a gap, at -1."""
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # It holds lists or records.
        codes, distinct = pd.factorize(column.map(repr, na_action="ignore"))
    labels = np.asarray(distinct, dtype=object)
    is_blank = [isinstance(label, str) and not label.strip() for label in labels.tolist()]
    return np.where(np.array([*is_blank, True])[codes], -1, codes) if any(is_blank) else codes, labels


def row_hashes(columns: list[Column], positions: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Hash each row without its moments, and with them. Neither the columns' order nor their dtypes count."""
    content, whole = np.zeros((2, len(positions)), dtype=np.uint64)
    chunks = list(spans(len(positions), CHUNK_ROWS))
    for column in [*columns, Column(None, MOMENT, positions)]:
        salt = np.uint64(zlib.crc32(str(column.name).encode(errors="replace")))
        of_labels = None if column.labels is None else np.append(_hashed(column.labels), salt)
        for chunk in chunks:
            # This also makes 0.0 of -0.0.
            values = column.values[chunk] + 0.0
            is_gap = np.isnan(values)
            bits = values.view(np.uint64) if of_labels is None else of_labels[np.where(is_gap, -1, values).astype(int)]
            bits ^= salt
            hashes = _mixed(bits)
            hashes[is_gap] = 0
            (whole if column.kind == MOMENT else content)[chunk] += hashes
    for chunk in chunks:
        whole[chunk] += _mixed(content[chunk])
        _mixed(whole[chunk])
    return content, whole


def _mixed(bits: np.ndarray) -> np.ndarray:
    """Scramble 64-bit integers in place. Stored fingerprints depend on it, so it is not left to pandas."""
    for _ in range(2):
        bits ^= bits >> np.uint64(32)
        bits *= _ODD
    bits ^= bits >> np.uint64(32)
    return bits


def _hashed(labels: np.ndarray) -> np.ndarray:
    try:
        return pd.util.hash_array(labels, categorize=False)
    except UnicodeEncodeError:
        return _hashed(np.array([label.encode(errors="replace").decode() for label in labels], dtype=object))
