"""Label the body of a file: its columns by the header, and its rows by the columns that name them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import argument, listing
from ..._typing import Integers
from ...errors import ColumnError, FormatError, LayoutError
from ...latent import Latent
from ...methods.columns import assemble
from ..layouts.markers import Pair
from ..notation.numbers import (
    Notation,
)
from .column_types import stripped, typed, without_markers
from .header import Header, is_rsda
from .options import ReadOptions, folded
from .units import bare_unit


@dataclass(frozen=True)
class Table:
    """Labelled columns, whose text is not yet converted. Some formats say which of them are `pairs`.

    A format that `has_types` tells text from numbers itself. `counts` are the raw values behind each row, and
    `latents` are those that the file gives its pairs, with None for one that it does not determine.
    `size` counts the bytes once unpacked, `markers` are those of the options that were met and made missing, and a
    workbook's day numbers lag behind the usual ones by `day_lag`. A format that `omits_gaps` has no column for a
    field that is missing in every row.
    """

    frame: pd.DataFrame
    notation: Notation
    pairs: Sequence[Pair] | None = None
    has_types: bool = False
    units: Mapping[Hashable, str] = field(default_factory=dict)
    counts: Integers | None = None
    latents: Mapping[str, Latent | None] = field(default_factory=dict)
    size: int = 0
    markers: frozenset[str] = frozenset()
    day_lag: int = 0
    omits_gaps: bool = False


def from_typed(frame: pd.DataFrame, settings: ReadOptions) -> Table:
    """Make the table of a format that names its columns and gives their types."""
    return Table(with_index(without_markers(frame, settings), settings.index_col), settings.notation, has_types=True)


def label(body: pd.DataFrame, header: Header, settings: ReadOptions, table: Table, is_stripped: bool = False) -> Table:
    """Name the columns of a body, drop those that hold nothing and have no name, and set the index.

    `table` says how the values are written, and gets the frame.
    """
    width = body.shape[1]
    missing = missing_by_column(header, settings, width)
    columns = [body[i] if is_stripped else stripped(body[i], missing[i]) for i in range(width)]
    _refuse_long_rows(header, columns)
    parts = _parts_of_names(header, width)
    kept = [i for i in range(width) if any(parts[i]) or columns[i].notna().any()]
    labels: dict[int, Any] = {i: _label(parts[i], n) for n, i in enumerate(kept)}
    index_names = _index_columns(header, parts, labels, settings.index_col)
    rest = [i for i in kept if i not in index_names]
    names = pd.Index([labels[i] for i in rest], tupleize_cols=len(header.levels) > 1)
    frame = assemble([columns[i] for i in rest], body.index, names)
    if index_names:
        frame.index = _index([columns[i] for i in index_names], table).set_names(list(index_names.values()))
    units = {labels[i]: unit for i, text in enumerate(header.units) if i in rest and (unit := bare_unit(text))}
    return replace(table, frame=frame, units=units)


def _parts_of_names(header: Header, width: int) -> list[tuple[str, ...]]:
    """Give each column's text on each level of the header."""
    unnamed = [""] * len(header.index_names)
    levels = [unnamed + level[len(unnamed) :] + [""] * width for level in header.levels]
    return [tuple(level[i] for level in levels) for i in range(width)]


def _index_columns(
    header: Header, parts: list[tuple[str, ...]], labels: dict[int, Any], index_col: Any
) -> dict[int, Hashable]:
    """Give the position and the name of each column that labels the rows: by default, the first that have no name."""
    names: dict[int, Hashable] = {i: _index_name(parts[i]) for i in labels}
    names.update((i, name) for i, name in enumerate(header.index_names) if name)
    if index_col is not None:
        return {i: names[i] for i in chosen_columns(index_col, list(labels), labels, names)}
    first_named = next((i for i in labels if any(parts[i])), 0)
    return {i: names[i] for i in labels if i < first_named}


def _index(columns: list[pd.Series], table: Table) -> pd.Index:
    arrays = [typed(column, table.notation, table.has_types, is_label=True).rename(None) for column in columns]
    return pd.MultiIndex.from_arrays(arrays) if len(arrays) > 1 else pd.Index(arrays[0])


def positions(header: Header, names: Sequence[str]) -> set[int]:
    keys = set(map(folded, names))
    return {i for level in header.levels[-1:] for i, name in enumerate(level) if keys and folded(name) in keys}


def missing_by_column(header: Header, settings: ReadOptions, width: int) -> list[frozenset[str]]:
    keys = positions(header, settings.keys)
    return [frozenset([""]) if i in keys else settings.missing for i in range(width)]


def _label(parts: tuple[str, ...], position: int) -> Hashable:
    if not parts:
        return position
    parts = parts if any(parts) else (f"Unnamed: {position}", *parts[1:])
    return parts if len(parts) > 1 else parts[0]


def _index_name(parts: tuple[str, ...]) -> str | None:
    return "_".join(filter(None, parts)) or None


def _refuse_long_rows(header: Header, columns: list[pd.Series]) -> None:
    if len(header.levels) != 1 or is_rsda(header.levels[0]):
        return
    named = len(header.levels[0])
    if used := [i for i in range(named, len(columns)) if columns[i].notna().any()]:
        surplus = columns[used[-1]].notna().to_numpy()
        row = int(np.argmax(surplus))
        values = listing([column.iloc[row] for column in columns[: used[-1] + 1]], 8)
        raise (LayoutError if surplus.all() else FormatError)(
            f"The header has {named} fields, but row {row} beneath it (counted from 0) has {used[-1] + 1}: "
            f"{values}. Quote the values that hold the separator, or pass the right {argument('sep')} or "
            f"{argument('header')}. If the first field names the row, pass {argument('index_col', 0)}."
        )


def with_index(frame: pd.DataFrame, index_col: Any) -> pd.DataFrame:
    """Set the index of a frame that came with its columns named."""
    positions = list(range(frame.shape[1]))
    chosen = [] if index_col is None else chosen_columns(index_col, positions, dict(enumerate(frame.columns)))
    if not chosen:
        return frame
    return frame.set_index([frame.iloc[:, i] for i in chosen]).iloc[:, [i for i in positions if i not in chosen]]


def chosen_columns(option: Any, kept: list[int], *names: dict[int, Any]) -> list[int]:
    chosen = []
    for key in [] if option is False else option if isinstance(option, list) else [option]:
        if isinstance(key, int | np.integer) and not isinstance(key, bool):
            found = kept[key : key + 1] if key >= 0 else []
        else:
            found = [i for i in kept if any(key == labels[i] for labels in names)]
        if len(found) != 1:
            raise ColumnError(
                f"{argument('index_col', key)} is not exactly one of the columns {listing(names[0].values(), 20)}. "
                "Give a column's name, or its position counted from 0."
            )
        chosen += found
    return chosen
