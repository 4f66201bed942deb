"""Read CSV and its relatives."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, takewhile, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import argument, named, warn
from ...errors import DataWarning, FormatError
from .. import limits
from ..notation.numbers import Notation, is_numeral
from ..notation.parser import parse_csv
from .column_types import has_code, stripped
from .dialect import find_notation, find_separator, records
from .header import SAMPLE_ROWS, Header, Row, find_header, has_values, rows_to_sample
from .options import ReadOptions
from .printed import as_delimited
from .row_names import with_row_names
from .stacked import MOST_BREAKS, Heading, heading_of, table_end
from .table import Table, label, missing_by_column, positions

_RAGGED = re.compile(r"Expected (\d+) fields in line (\d+), saw (\d+)")
_DECIMAL = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
# Every row of a file of this size is checked; in a larger one, only after a sign of trouble.
_CHECKED_BYTES = 2**20
_SAMPLE_FIELDS = 100_000


class Dialect(NamedTuple):
    """How a file is written. Its rows are the bytes from `start` to `end`, and `options` are for pandas' parser."""

    header: Header
    start: int
    end: int
    sample: list[Row]
    notation: Notation
    markers: frozenset[str]
    options: dict[str, Any]


def read_delimited(data: bytes, settings: ReadOptions) -> Table:
    data, sep = as_delimited(data, settings)
    sep = sep or find_separator(data, settings.keys)
    if sep == " ":
        # R's write.table puts a backslash before a quote inside text.
        data = data.replace(b'\\"', b'""')
    dialect = find_dialect(data, replace(settings, sep=sep))
    header, _, _, _, notation, markers, options = dialect
    frame, body = _parse_table(data, dialect, settings)
    last = frame.iloc[:, -1]
    if (len(body) <= _CHECKED_BYTES and (last.dtype.kind not in "if" or last.hasnans)) or may_have_gaps(
        frame, body, sep
    ):
        needed = min(max(map(len, header.levels), default=frame.shape[1]), frame.shape[1])
        cleaned = _without_empty_rows(bytes(body), sep, needed)
        if len(cleaned) < len(body):
            frame = _parse(cleaned, options, 0)
    return label(frame, header, settings, Table(frame, notation, markers=markers))


def find_dialect(data: bytes, settings: ReadOptions) -> Dialect:
    sep = settings.sep or find_separator(data, settings.keys)
    rows, ends = _first_rows(data, sep, rows_to_sample(settings))
    header = find_header(rows, settings)
    start = ends[header.end - 1] if header.end else 0
    # Only a sign of another table is worth a search of all the rows.
    headings = _headings(data[: ends[-1]], start, sep, header) and _headings(data, start, sep, header)
    stop = table_end(rows, header, list(headings.values()), settings)
    end = len(data) if stop is None else min(headings)
    sample = [row for row in rows[header.end : stop] if any(row)]
    header = with_row_names(header, sample, settings, _is_quoted_like_r(data, start, sep))
    width = max(map(len, [*header.levels, *sample]))
    limits.check(width, limits.COLUMNS, "columns")
    notation = find_notation(memoryview(data)[start:end], sample, sep, settings.notation)
    texts = _text_columns(sample, notation, sep) | _merging_labels(header, sample, settings)
    # A marker that is left to a later step would turn its column into text, which is slow.
    markers = settings.markers.intersection(chain.from_iterable(sample))
    missing = missing_by_column(header, replace(settings, missing=settings.missing | markers), width)
    options = {
        "sep": sep,
        "names": range(width),
        "dtype": dict.fromkeys(texts, object)
        | dict.fromkeys(positions(header, [*settings.keys, *settings.texts]), str),
        "decimal": notation.decimal or ".",
        "na_values": dict(enumerate(map(list, missing))),
        "keep_default_na": False,
        # This slows the parser. Elsewhere than before a quote, stray spaces can be stripped afterwards.
        "skipinitialspace": sep == " " or b'"' in data or f"{sep} ".encode() in data[:_CHECKED_BYTES],
    }
    return Dialect(header, start, end, sample, notation, markers, options)


def _parse_table(data: bytes, dialect: Dialect, settings: ReadOptions) -> tuple[pd.DataFrame, memoryview]:
    """Give the table and its bytes. Another table further down shows as an error, or as words among numbers."""
    lines_above = data.count(b"\n", 0, dialect.start)
    # A view, since copying a large file takes a good part of the time that parsing it does.
    body = memoryview(data)[dialect.start : dialect.end]
    frame = None
    with suppress(FormatError):
        frame = _parse(body, dialect.options, lines_above)
    if dialect.end == len(data) and (frame is None or _may_hold_names(frame, dialect.sample)):
        headings = _headings(data, dialect.start, dialect.options["sep"], dialect.header)
        if table_end([], dialect.header, list(headings.values()), settings) is not None:
            frame, body = None, memoryview(data)[dialect.start : min(headings)]
    return _parse(body, dialect.options, lines_above) if frame is None else frame, body


def _may_hold_names(frame: pd.DataFrame, sample: list[Row]) -> bool:
    texts = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind not in "iuf"]
    return any(has_values(row[i : i + 1]) for row in sample[:3] for i in texts) or frame.iloc[:, -1].hasnans


def _is_quoted_like_r(data: bytes, start: int, sep: str) -> bool:
    """Tell whether the header, which ends at `start`, has every name in quotes, and the next row its first field."""
    line = data[data.rfind(b"\n", 0, max(start - 1, 0)) + 1 : start + 1]
    return bool(re.fullmatch(rb'"[^"]*"(?:%b"[^"]*")*[\t ;,|]*\n"' % re.escape(sep.encode()), line))


def _headings(data: bytes, start: int, sep: str, header: Header) -> dict[int, Heading]:
    """Find the tables after the byte `start`, each by its first byte.

    One may begin at an empty line, at a comment, or at a line that begins as the `header` does.
    """
    edge = re.escape(sep.encode())
    signs = [rb"#[ -]", rb"[%b ]*\n" % edge]
    signs += [rb'"?%b"?%b' % (re.escape(level[0].encode()), edge) for level in header.levels[-1:] if level[0]]
    breaks = re.compile(rb"\n(?:%b)" % b"|".join(signs)).finditer(data, start)
    found = {}
    for place in (match.start() + 1 for match in islice(breaks, MOST_BREAKS)):
        if heading := heading_of([field.strip() for field in row] for row, _ in records(data, sep, place)):
            found[place] = heading
    if not found:
        return {}
    # An empty line inside quotes begins no row.
    places = takewhile(lambda place: place <= max(found), (end for _, end in records(data, sep)))
    return {place: found[place].moved(number) for number, place in enumerate(places, 1) if place in found}


def _first_rows(data: bytes, sep: str, count: int) -> tuple[list[Row], list[int]]:
    rows, ends, fields = [], [], 0
    for row, end in islice(records(data, sep), count):
        rows.append([field.strip() for field in row])
        ends.append(end)
        fields += len(row)
        if fields > _SAMPLE_FIELDS and len(rows) > count - SAMPLE_ROWS + 20:
            break
    return rows, ends


def _text_columns(sample: list[Row], notation: Notation, sep: str) -> set[int]:
    """Find the columns that pandas must not take for numbers: codes, and numbers of unsettled notation."""
    unsettled = notation.decimal is None and sep != ","
    return {
        i
        for i, texts in enumerate(zip_longest(*sample, fillvalue=""))
        if has_code(texts) or (unsettled and any("." in text and is_numeral(text) for text in texts))
    }


def _merging_labels(header: Header, sample: list[Row], settings: ReadOptions) -> set[int]:
    """Find the columns that may label the rows, and in which two labels would be one number: 1.10 and 1.1."""
    wanted = settings.index_col if isinstance(settings.index_col, list) else [settings.index_col]
    names = header.levels[-1] if header.levels else []
    found = set()
    for i, name in enumerate(names):
        if not name or name in wanted or i in wanted:
            numbers = {text for row in sample for text in row[i : i + 1] if _DECIMAL.fullmatch(text)}
            if len({float(text.replace(",", ".")) for text in numbers}) < len(numbers):
                found.add(i)
    return found


def _parse(body: bytes | memoryview, options: dict, lines_above: int) -> pd.DataFrame:
    try:
        return parse_csv(body, **options)
    except pd.errors.ParserError as error:
        if ragged := _RAGGED.search(str(error)):
            raise FormatError(
                f"Line {int(ragged[2]) + lines_above:,} has {ragged[3]} fields, but the table has "
                f"{ragged[1]} columns. Quote the values that hold the separator, or pass the right {argument('sep')}."
            ) from error
        raise FormatError(
            f"The file cannot be split into fields ({str(error).strip()}). Look for a quote that is never closed."
        ) from error


def may_have_gaps(frame: pd.DataFrame, body: bytes | memoryview, sep: str) -> bool:
    """Tell cheaply whether some rows may be empty or short, which pandas fills with missing values."""
    last = frame.iloc[:, -1]
    if not last.hasnans:
        return False
    gaps = frame[last.isna()]
    blanks = [stripped(column, frozenset([""])).isna() for _, column in gaps.items()]
    return np.all(blanks, axis=0).any() or bytes(body).count(sep.encode()) < len(frame) * (frame.shape[1] - 1)


def _without_empty_rows(body: bytes, sep: str, width: int) -> bytes:
    """Remove the rows that hold only separators and spaces, and warn of those with too few fields."""
    kept: list[bytes] = []
    short, start = [], 0
    for row, end in records(body, sep):
        # pandas writes the missing value of a lone column as a pair of quotes.
        if any(map(str.strip, row)) or (width == 1 and b'"' in body[start:end]):
            if len(row) < width:
                short.append(len(kept))
            kept.append(body[start:end])
        start = end
    if short:
        warn(
            f"The header has {width} fields, but there are fewer in {named('row', short)} beneath it "
            "(counted from 0), where the last values are taken as missing. Check for a lost separator or "
            "a footnote.",
            DataWarning,
        )
    return b"".join(kept)
