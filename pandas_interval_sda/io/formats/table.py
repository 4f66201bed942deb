"""Label the body of a file: its columns by the header, and its rows by the columns that name them."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, show
from ...array.validation import Place
from ...errors import ColumnError, FormatError, LayoutError, SDAError
from ...methods.columns import assemble
from ..layouts.arrangement import Layout
from ..layouts.markers import Pair
from ..notation.numbers import (
    STANDARD_MISSING,
    Notation,
    first_texts,
    is_numeral,
    is_textual,
    possible_marks,
    read_numbers,
)
from .header import Header, HeaderOption, is_rsda

_CODE = re.compile(r"0\d+|\d{19,}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_BOOLEANS = {"true": True, "false": False}


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_intervals` that say how a file is written."""

    layout: Layout
    sep: str | None
    notation: Notation
    header: HeaderOption
    index_col: Any
    missing: frozenset[str]


@dataclass(frozen=True)
class Table:
    """Labelled columns, whose text is not yet converted. Some formats say which of them are `pairs`."""

    frame: pd.DataFrame
    notation: Notation
    pairs: Sequence[Pair] | None = None


def missing_texts(extra: Any, keep_default: bool) -> frozenset[str]:
    listed = [] if extra is None else extra if pd.api.types.is_list_like(extra) else [extra]
    return frozenset([*map(str, listed), *(STANDARD_MISSING if keep_default else [""])])


def is_code(text: str) -> bool:
    """Tell whether digits would change if they were read as a number, as ``007`` would."""
    return bool(_CODE.fullmatch(text))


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


def typed(column: pd.Series, notation: Notation) -> pd.Series:
    """Give a column that is no interval the type that it would have in a clean file."""
    if not is_textual(column) or column.empty:
        return column
    first = first_texts(column, 20)
    if first and all(text.lower() in _BOOLEANS for text in first):
        flags = column.astype(object).map(lambda value: _BOOLEANS.get(str(value).lower(), value))
        if pd.api.types.infer_dtype(flags) == "boolean":
            return flags
    if all(map(is_numeral, first)) and (numbers := _as_numbers(column, notation)) is not None:
        return numbers
    return pd.Series(column.to_numpy(), index=column.index).infer_objects() if column.dtype == object else column


def _as_numbers(column: pd.Series, notation: Notation) -> pd.Series | None:
    texts = [value for value in column.tolist() if isinstance(value, str)]
    if any(map(is_code, texts)):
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


def label(body: pd.DataFrame, header: Header, settings: ReadOptions, notation: Notation) -> pd.DataFrame:
    """Name the columns of a body, drop those that hold nothing and have no name, and set the index."""
    columns = [stripped(column, settings.missing) for _, column in body.items()]
    width = len(columns)
    levels = [(level + [""] * width)[:width] for level in header.levels]
    if len(levels) == 1 and _is_short(header.levels[0], columns, settings):
        levels = [["", *levels[0][:-1]]]
    elif header.index_names:
        levels = [[""] * len(header.index_names) + level[len(header.index_names) :] for level in levels]
    parts = [tuple(level[i] for level in levels) for i in range(width)]
    kept = [i for i in range(width) if any(parts[i]) or columns[i].notna().any()]
    labels: dict[int, Any] = {i: _label(parts[i], n) for n, i in enumerate(kept)}
    index_names: dict[int, Hashable] = {i: _index_name(parts[i]) for i in kept}
    index_names.update((i, name) for i, name in enumerate(header.index_names) if name)
    if settings.index_col is None:
        first_named = next((i for i in kept if any(parts[i])), 0)
        chosen = [i for i in kept if i < first_named]
    else:
        chosen = _chosen(settings.index_col, kept, labels, index_names)
    rest = [i for i in kept if i not in chosen]
    names = [labels[i] for i in rest]
    frame = assemble([columns[i] for i in rest], body.index, pd.Index(names, tupleize_cols=len(levels) > 1))
    if chosen:
        arrays = [typed(columns[i], notation).rename(None) for i in chosen]
        index = pd.MultiIndex.from_arrays(arrays) if len(arrays) > 1 else pd.Index(arrays[0])
        frame.index = index.set_names([index_names[i] for i in chosen])
    return frame


def _label(parts: tuple[str, ...], position: int) -> Hashable:
    if not parts:
        return position
    parts = parts if any(parts) else (f"Unnamed: {position}", *parts[1:])
    return parts if len(parts) > 1 else parts[0]


def _index_name(parts: tuple[str, ...]) -> str | None:
    return "_".join(filter(None, parts)) or None


def _is_short(names: list[str], columns: list[pd.Series], settings: ReadOptions) -> bool:
    """Tell whether the header leaves out the column of row names, as R's ``write.table`` does."""
    extent = max(i for i, name in enumerate(names) if name) + 1
    used = [i for i, column in enumerate(columns) if i >= extent and column.notna().any()]
    if not used:
        return False
    first = columns[0]
    if is_rsda(names):
        return used == [extent] and not is_rsda(first.head(1).tolist()) and bool(names[0])
    if used[-1] < len(names):
        return False
    surplus = columns[used[-1]].notna().to_numpy()
    if used == [len(names)] and names[0] and settings.index_col is not False:
        counts_rows = first.tolist() == list(range(1, len(first) + 1))
        has_names = is_textual(first) and first.is_unique and not any(map(is_numeral, map(str, first)))
        if (surplus.mean() > 0.5 and (counts_rows or has_names)) or settings.index_col == 0:
            return True
    row = int(np.argmax(surplus))
    error = LayoutError if surplus.all() else FormatError
    values = listing([column.iloc[row] for column in columns[: used[-1] + 1]], 8)
    raise error(
        f"The header has {len(names)} fields, but row {row} beneath it (counted from 0) has {used[-1] + 1}: "
        f"{values}. Quote the values that hold the separator, or pass the right sep= or header=. If the "
        "first field names the row, pass index_col=0."
    )


def _chosen(option: Any, kept: list[int], *names: dict[int, Any]) -> list[int]:
    chosen = []
    for key in [] if option is False else option if isinstance(option, list) else [option]:
        if isinstance(key, int | np.integer) and not isinstance(key, bool):
            found = kept[key : key + 1] if key >= 0 else []
        else:
            found = [i for i in kept if any(key == labels[i] for labels in names)]
        if len(found) != 1:
            raise ColumnError(
                f"index_col={show(key)} is not exactly one of the columns {listing(names[0].values(), 20)}. "
                "Give a column's name, or its position counted from 0."
            )
        chosen += found
    return chosen
