"""Find the records in a file that is one JSON object, as pandas' ``to_json`` and web services write it."""

import re
from typing import Any

import pandas as pd

from ..._messages import listing, warn
from ...errors import DataWarning, FormatError
from .header import names_table
from .options import ReadOptions

_SAMPLE = 1000
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_MOMENT = re.compile(r"-?\d{10,}|\d{4}-\d\d-\d\d.*")


def unwrapped(document: dict[str, Any], settings: ReadOptions) -> tuple[list[Any], pd.Index | None]:
    """Give the records, and their labels if they have any. An object that is no table is one record."""
    parts = list(document.values())
    if isinstance(document.get("columns"), list) and _are_all(document.get("data"), list):
        return _split(document)
    if _are_all(parts, dict) and _is_grid(document):
        return _grid(document, settings)
    tables = [name for name, part in document.items() if isinstance(part, list) and _are_all(part[:1], dict)]
    if len(tables) == 1:
        return document[tables[0]], None
    if tables:
        raise FormatError(f"The JSON holds several tables: {listing(tables)}. Save one in a file of its own.")
    if _are_all(parts, list):
        return _of_lists(document), None
    return [document], None


def _are_all(values: Any, kind: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(value, kind) for value in values)


def _split(document: dict[str, Any]) -> tuple[list[Any], pd.Index | None]:
    """Read ``{"columns": [...], "index": [...], "data": [[...], ...]}``. A name on two levels becomes ``temp.min``."""
    names = [
        ".".join(filter(None, map(str, name))) if isinstance(name, list) else str(name) for name in document["columns"]
    ]
    rows = document["data"]
    if len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        raise FormatError(
            f"The JSON has the columns {listing(names, 20)}, but its rows do not have one value for each name. "
            "Give each column one name of its own."
        )
    labels = document.get("index")
    has_index = isinstance(labels, list) and len(labels) == len(rows)
    return [dict(zip(names, row, strict=True)) for row in rows], _index(labels) if has_index else None


def _of_lists(document: dict[str, list[Any]]) -> list[Any]:
    """Read ``{"temp": [...], "flow": [...]}``."""
    names = {len(column): name for name, column in document.items()}
    if len(names) > 1:
        raise FormatError(
            f"The JSON's lists {listing(names.values())} have {listing(names)} values, so they are no columns of one "
            "table. Write null for a missing value."
        )
    return [dict(zip(document, row, strict=True)) for row in zip(*document.values(), strict=True)]


def _is_grid(document: dict[str, dict[str, Any]]) -> bool:
    """Tell an object of columns, or of rows, from one record whose fields are all nested."""
    first, *others = document.values()
    is_regular = all(part.keys() == first.keys() for part in others)
    return _are_row_labels(list(document)) or (is_regular and (bool(others) or _are_row_labels(list(first))))


def _grid(document: dict[str, dict[str, Any]], settings: ReadOptions) -> tuple[list[Any], pd.Index | None]:
    """Read ``{column: {row: value}}``, or ``{row: {column: value}}``."""
    if _is_by_rows(document, settings):
        labels = list(document)
        records = list(document.values())
    else:
        labels = list(dict.fromkeys(label for column in document.values() for label in column))
        records = [{name: column.get(label) for name, column in document.items()} for label in labels]
    return records, _index(list(map(int, labels)) if all(map(_INTEGER.fullmatch, labels)) else labels)


def _is_by_rows(document: dict[str, dict[str, Any]], settings: ReadOptions) -> bool:
    """Tell whether the outer names are those of the rows. pandas writes both orients in the same form."""
    outer = list(document)[:_SAMPLE]
    inner = list(document[outer[0]])[:_SAMPLE]
    if names_table(outer, settings) != names_table(inner, settings):
        return names_table(inner, settings)
    if _are_row_labels(inner) or not inner:
        return False
    if all(map(_MOMENT.fullmatch, outer)):
        return True
    is_by_rows = _are_row_labels(outer)
    warn(
        f"The JSON does not say whether {listing(outer, 3)} are rows or columns, and they are taken as "
        f'{"rows" if is_by_rows else "columns"}. To settle it, write the table as pandas does with orient="split".',
        DataWarning,
    )
    return is_by_rows


def _are_row_labels(labels: list[str]) -> bool:
    """Tell whether names count from 0, or are moments."""
    return bool(labels) and all(label == str(i) or _MOMENT.fullmatch(label) for i, label in enumerate(labels))


def _index(labels: Any) -> pd.Index | None:
    if labels == list(range(len(labels))):
        return None
    if _are_all(labels, list):
        return pd.MultiIndex.from_frame(pd.DataFrame(labels)).set_names([None] * max(map(len, labels)))
    return pd.Index(labels)
