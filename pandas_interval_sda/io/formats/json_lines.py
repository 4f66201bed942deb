"""Read JSON Lines, or one table in JSON."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, show, warn
from ...errors import DataWarning, FormatError
from .. import limits
from .json_orients import unwrapped
from .options import ReadOptions
from .table import Table, from_typed

# Comments, and the fence of a copied block, may stand between the records.
_BETWEEN = re.compile(r"(?:[\s,]|(?:#|//|```)[^\n]*(?:\n|\Z))*")
JSON_SIGNATURE = re.compile(
    rb'(?:\xef\xbb\xbf)?%b(?:\[\s*)?\{\s*(?:"[^"\n]*"\s*:|\})|\[\s*\]\s*\Z|\[\s*\[\s*(?:["\d-]|null|true|false)'
    % _BETWEEN.pattern.replace("*", "{0,999}").encode()
)
# The first two alternatives pass over an escaped backslash and a whole pair.
_SURROGATE = re.compile(r"\\(?:\\|u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(u[dD][89a-fA-F]\w\w))")


def read_json(data: bytes, settings: ReadOptions) -> Table:
    """A nested record gives columns such as ``wind.speed``. A field that a record lacks is missing."""
    documents = _documents(_without_lone_surrogates(data.decode()))
    first = list(islice(documents, 2))
    if len(first) == 1 and isinstance(first[0], dict):
        records, index = unwrapped(first[0], settings)
        frame = _frame(records)
        return from_typed(frame if index is None or frame.empty else frame.set_axis(index), settings)
    lists = (document if isinstance(document, list) else [document] for document in chain(first, documents))
    return from_typed(_frame(chain.from_iterable(lists)), settings)


def _without_lone_surrogates(text: str) -> str:
    """Spell out half of a character, such as a cut emoji, since UTF-8 cannot hold it."""
    lone = next((match for match in _SURROGATE.finditer(text) if match[1]), None)
    if lone is None:
        return text
    line = text.count("\n", 0, lone.start()) + 1
    warn(f"Line {line:,} holds half of a character, {lone[0]}. Each such half is kept as that text.", DataWarning)
    return _SURROGATE.sub(lambda match: f"\\{match[0]}" if match[1] else match[0], text)


def _documents(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder()
    position = 0
    while (position := _BETWEEN.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, position) + 1
            cause = "it is nested too deeply" if isinstance(error, RecursionError) else str(error)
            raise FormatError(
                f"The JSON that begins in line {line:,} is truncated or damaged ({cause}). Correct or remove it."
            ) from None
        yield document


def _frame(records: Iterable[Any]) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {}
    rows = values = 0
    for rows, record in enumerate(records, 1):
        fields = _flat(record, rows)
        values += len(fields)
        for name, value in fields:
            if (column := columns.get(name)) is None:
                column = columns[name] = []
                _check_size(columns, rows, values)
            if len(column) >= rows:
                raise FormatError(f"Record {rows:,} has the field {show(name)} twice, once nested. Rename one.")
            if len(column) < rows - 1:
                limits.check(rows * len(columns), limits.ARROW_VALUES, "values")
                column += [None] * (rows - 1 - len(column))
            column.append(value)
    _check_size(columns, rows, values)
    return pd.DataFrame({name: _column(column + [None] * (rows - len(column))) for name, column in columns.items()})


def _check_size(columns: dict[str, list[Any]], rows: int, values: int) -> None:
    """Hold the table to the limits. Where the names of fields are data, it grows with the square of the file."""
    cells = rows * len(columns)
    if cells > max(limits.SPARSE_CELLS, limits.CELLS_PER_VALUE * values):
        raise FormatError(
            f"The first {rows:,} records have {len(columns):,} different fields, such as "
            f"{listing(list(columns)[-2:])}, so the table would be nearly empty. Remove the fields whose names "
            'are data, or write those names as values: {"name": "a", "value": 1}.'
        )
    limits.check(len(columns), limits.COLUMNS, "columns")
    limits.check(cells, limits.ARROW_VALUES, "values")


def _flat(record: Any, number: int) -> Any:
    """Give the names and values of a record's fields, however deep they lie."""
    if not isinstance(record, dict):
        raise FormatError(
            f'Record {number:,} is {show(record)}, and no JSON object such as {{"temp": 20.5}}. Remove it, or '
            'write the table with its names, as pandas does with orient="records".'
        )
    return list(_fields(record)) if dict in map(type, record.values()) else record.items()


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
