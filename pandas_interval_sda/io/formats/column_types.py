"""Give the columns that are no intervals their types, and their missing values."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...array.validation import Place, is_real_dtype
from ...errors import SDAError
from ...methods.columns import assemble
from ..notation.numbers import (
    STANDARD_MISSING,
    Notation,
    first_texts,
    is_numeral,
    is_textual,
    possible_marks,
    read_numbers,
)
from .options import ReadOptions, folded

_CODE = re.compile(r"0\d+|\d{19,}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_MARKER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?")
_BOOLEANS = {"true": True, "false": False}


def is_code(text: str) -> bool:
    """Tell whether digits would change if they were read as a number, as ``007`` would."""
    return bool(_CODE.fullmatch(text))


def has_code(texts: Iterable[str]) -> bool:
    return any(map(_CODE.fullmatch, texts))


def stripped(column: pd.Series, missing: frozenset[str]) -> pd.Series:
    """Remove the spaces around text, and make the spellings of a missing value missing."""
    if not is_textual(column):
        return column
    if column.dtype == object:
        values = [value.strip() if type(value) is str else value for value in column.tolist()]
        trimmed, unchanged = pd.Series(values, index=column.index, dtype=object), values == column.tolist()
    else:
        trimmed = column.str.strip()
        unchanged = trimmed.equals(column)
    return column if unchanged else trimmed.mask(trimmed.isin(missing))


def typed(column: pd.Series, notation: Notation, has_types: bool = False, is_label: bool = False) -> pd.Series:
    """Give a column the type that it would have in a clean file. Where a format `has_types`, text stays text."""
    if not is_textual(column) or column.empty:
        return column
    if not (has_types and pd.api.types.infer_dtype(column) == "string"):
        first = first_texts(column, 20)
        if first and all(text.lower() in _BOOLEANS for text in first):
            flags = column.astype(object).map(lambda value: _BOOLEANS.get(str(value).lower(), value))
            if pd.api.types.infer_dtype(flags) == "boolean":
                return flags
        numbers = _as_numbers(column, notation) if all(map(is_numeral, first)) else None
        if numbers is not None and not ((is_label or has_types) and _merges(column, numbers)):
            return numbers
    return pd.Series(column.to_numpy(), index=column.index).infer_objects() if column.dtype == object else column


def _merges(column: pd.Series, numbers: pd.Series) -> bool:
    """Tell whether two values have become one number, as 1.10 and 1.1 do."""
    return numbers.nunique() < column[numbers.notna()].nunique()


def _as_numbers(column: pd.Series, notation: Notation) -> pd.Series | None:
    texts = [value for value in column.tolist() if isinstance(value, str)]
    if has_code(texts):
        return None
    if len(texts) == len(column) and all(map(_INTEGER.fullmatch, texts)):
        return pd.Series(list(map(int, texts)), index=column.index)
    try:
        numbers, _ = read_numbers(column, replace(notation, decimal=notation.decimal or "."), Place())
    except SDAError:
        return None
    # Unless the file is known to write commas so, "1,2" may be a list of codes.
    known = [text for text in texts if notation.decimal and notation.decimal in possible_marks(text)]
    if any("," in text for text in {*texts} - {*known}) or (texts and np.isnan(numbers).all()):
        return None
    is_whole = (abs(numbers) < 2**53).all() and (numbers % 1 == 0).all()
    has_decimals = any((notation.decimal or ".") in text for text in texts)
    return pd.Series(numbers.astype(np.int64) if is_whole and not has_decimals else numbers, index=column.index)


def marker_numbers(missing: frozenset[str]) -> list[float]:
    """Give the numbers among the spellings of a missing value."""
    return [float(text) for text in missing if _MARKER.fullmatch(text)]


def as_stored(numbers: list[float], dtype: Any) -> list[float]:
    """Round numbers as a column of this type would hold them: in float32, -999.9 is -999.90002."""
    with np.errstate(over="ignore"):
        return np.array(numbers, f"f{dtype.itemsize}" if dtype.kind == "f" else float).tolist()


def without_markers(frame: pd.DataFrame, settings: ReadOptions) -> pd.DataFrame:
    """Apply the user's own spellings of a missing value to a frame that came with its types. Keys stay."""
    texts = settings.missing - STANDARD_MISSING
    if not texts:
        return frame
    keys, numbers = set(map(folded, settings.keys)), marker_numbers(texts)

    def masked(name: Hashable, column: pd.Series) -> pd.Series:
        if folded(str(name)) in keys or not (is_textual(column) or is_real_dtype(column.dtype)):
            return column
        return column.mask(column.isin(texts if is_textual(column) else as_stored(numbers, column.dtype)))

    return assemble([masked(name, column).array for name, column in frame.items()], frame.index, frame.columns)
