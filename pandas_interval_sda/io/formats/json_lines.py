"""Read JSON Lines, or one table in JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import show
from ...errors import FormatError
from .. import limits
from .options import ReadOptions
from .table import Table, from_typed

# Comments, and the fence of a copied block, may stand between the records.
_BETWEEN = re.compile(r"(?:[\s,]|(?:#|//|```)[^\n]*(?:\n|\Z))*")
JSON_SIGNATURE = re.compile(
    rb'(?:\xef\xbb\xbf)?%b(?:\[\s*)?\{\s*(?:"[^"\n]*"\s*:|\})|\[\s*\]\s*\Z'
    % _BETWEEN.pattern.replace("*", "{0,999}").encode()
)


def read_json(data: bytes, settings: ReadOptions) -> Table:
    """A nested record gives columns such as ``wind.speed``. A field that a record lacks is missing."""
    columns: dict[str, list[Any]] = {}
    rows = 0
    for rows, record in enumerate(_records(data.decode()), 1):
        for name, value in _fields(record):
            if (column := columns.get(name)) is None:
                column = columns[name] = []
                limits.check(len(columns), limits.COLUMNS, "columns")
            if len(column) >= rows:
                raise FormatError(f"Record {rows:,} has the field {show(name)} twice, once nested. Rename one.")
            if len(column) < rows - 1:
                limits.check(rows * len(columns), limits.ARROW_VALUES, "values")
                column += [None] * (rows - 1 - len(column))
            column.append(value)
    limits.check(rows * len(columns), limits.ARROW_VALUES, "values")
    frame = pd.DataFrame({name: _column(values + [None] * (rows - len(values))) for name, values in columns.items()})
    return from_typed(frame, settings)


def _records(text: str) -> Iterator[dict[str, Any]]:
    decoder, position, found = json.JSONDecoder(), 0, 0
    while (position := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        start = position
        try:
            value, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, start) + 1
            cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
            raise FormatError(
                f"The JSON that begins in line {line:,} is truncated or damaged ({cause}). Correct or remove it."
            ) from None
        if not found and isinstance(value, dict) and not text[position:].strip():
            value = _wrapped(value)
        for record in value if isinstance(value, list) else [value]:
            found += 1
            if not isinstance(record, dict):
                raise FormatError(
                    f'Record {found:,} is {show(record)}, and no JSON object such as {{"temp": 20.5}}. Remove it.'
                )
            yield record


def _wrapped(document: dict[str, Any]) -> Any:
    """Give the records of a table that is written by columns, or as ``{"data": [...]}``; or else the one record."""
    names, data, parts = document.get("columns"), document.get("data"), list(document.values())
    if isinstance(names, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        if all(len(row) == len(names) for row in data):
            return [dict(zip(map(str, names), row, strict=True)) for row in data]
    elif len(parts) > 1 and all(isinstance(part, dict) and list(part) == list(parts[0]) for part in parts):
        return [{name: column[row] for name, column in document.items()} for row in parts[0]]
    lists = [value for value in document.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
    return lists[0] if len(lists) == 1 else document


def _fields(record: dict[str, Any], prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if type(value) is dict:
            limits.check(depth, limits.XML_DEPTH, "levels of nesting")
            yield from _fields(value, f"{prefix}{name}.", depth + 1)
        else:
            yield prefix + name, value


def _column(values: list[Any]) -> pd.Series:
    column = pd.Series(np.fromiter(values, dtype=object, count=len(values)), dtype=object)
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds == {int}:
            return column.astype("Int64" if column.hasnans else "int64")
        return column.astype(float) if kinds <= {int, float} else column
    except OverflowError:
        return column.map(str, na_action="ignore")
