"""Read a sheet of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import import_extra, is_real, listing, show
from ...errors import FormatError, LayoutError, OptionError, SDAError
from .. import limits
from ..notation.numbers import Notation
from .dialect import marks_among
from .header import SAMPLE_ROWS, Row, find_header, shows_intervals
from .safe_xml import parse_xml
from .table import ReadOptions, Table, label

Grid = list[tuple[Any, ...]]


def read_excel(data: bytes, sheet: str | int | None, settings: ReadOptions) -> Table:
    openpyxl = import_extra("openpyxl", "excel")
    with _clear_errors():
        _inspect(data)
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            grid = _grid(_choose(book.worksheets, sheet, settings))
    rows = _as_text(grid[:SAMPLE_ROWS])
    header = find_header(rows, settings.header, settings.layout)
    body = [row for row in grid[header.end :] if any(_text(value) for value in row)]
    columns = [_column([row[i] for row in body], settings.missing) for i in range(len(grid[0]))]
    notation = settings.notation
    if not notation.stated:
        marks = marks_among(value.strip() for row in body for value in row if isinstance(value, str))
        notation = Notation(marks.pop() if len(marks) == 1 else None)
    return Table(label(pd.DataFrame(dict(enumerate(columns))), header, settings, notation), notation)


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # These are about styles and extensions, which are not read.
            warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
            yield
    except (SDAError, MemoryError):
        raise
    except Exception as error:  # openpyxl and zipfile have no common base for a damaged file.
        raise FormatError(
            f"The file is not a sound .xlsx workbook ({type(error).__name__}: {error}). Save it again as .xlsx or CSV."
        ) from error


class _Formulas:
    """Watches a sheet's XML for a formula with no stored result, which openpyxl would read as empty."""

    def __init__(self) -> None:
        self.cell, self.is_text, self.waiting, self.tag = "", False, False, ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag
        if tag == "c":
            self.cell, self.is_text, self.waiting = (
                attributes.get("r", ""),
                attributes.get("t") == "str",
                False,
            )
        elif tag == "f" and self.cell:
            self.waiting = not self.is_text

    def text(self, text: str) -> None:
        if self.tag in ("v", "t") and text.strip():
            self.waiting = False

    def end(self, tag: str) -> None:
        if tag == "c" and self.waiting:
            raise FormatError(
                f"Cell {self.cell} holds a formula that was never calculated. Open the workbook in a "
                "spreadsheet program, and save it again."
            )


def _inspect(data: bytes) -> None:
    """Hold every XML part to the limits before openpyxl sees it, whatever the part is called."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        limits.check(sum(part.file_size for part in parts), limits.FILE_BYTES, "bytes once unpacked")
        for part in parts:
            with archive.open(part) as stream:
                head = stream.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
                # Spreadsheets write drawings in VML that is not well formed, and openpyxl leaves them unread.
                is_xml = head.startswith(b"<") or part.filename.endswith((".xml", ".rels"))
                if is_xml and not part.filename.endswith(".vml"):
                    stream.seek(0)
                    formulas = _Formulas()
                    parse_xml(stream, formulas.start, formulas.end, formulas.text)


def _choose(sheets: list[Any], wanted: str | int | None, settings: ReadOptions) -> Any:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        if isinstance(wanted, str) and wanted in titles:
            return sheets[titles.index(wanted)]
        if type(wanted) is int and 0 <= wanted < len(sheets):
            return sheets[wanted]
        raise OptionError(f"There is no sheet {show(wanted)}. Pass {listing(titles, 20, 'or')}, or a position from 0.")
    if len(sheets) == 1:
        return sheets[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    samples = {sheet: _as_text(_grid(sheet, SAMPLE_ROWS)) for sheet in visible}
    found = [sheet for sheet, rows in samples.items() if any(map(any, rows))]
    if settings.layout is None:
        found = [sheet for sheet in found if shows_intervals(samples[sheet])] or found
    if len(found) > 1:
        raise LayoutError(
            f"The table may be on sheet {listing([sheet.title for sheet in found], 20, 'or')}. "
            f"Choose one, as in sheet={found[0].title!r}."
        )
    return (found or sheets)[0]


def _grid(sheet: Any, most_rows: int | None = None) -> Grid:
    """Give a sheet's values as rows of one length."""
    # The size that a sheet declares is often wrong.
    sheet.reset_dimensions()
    rows: Grid = []
    width = 1
    for row in sheet.iter_rows(values_only=True):
        length = len(row)
        while length and row[length - 1] is None:
            length -= 1
        rows.append(tuple(row[:length]))
        width = max(width, length)
        limits.check(len(rows) * width, limits.SHEET_CELLS, "cells in a sheet")
        if len(rows) == most_rows:
            break
    return [row + (None,) * (width - len(row)) for row in rows]


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _as_text(grid: Grid) -> list[Row]:
    return [[_text(value) for value in row] for row in grid]


def _column(values: list[Any], missing: frozenset[str]) -> pd.Series:
    def is_absent(value: Any) -> bool:
        return _text(value) in missing or (is_real(value) and _text(float(value)) in missing)

    column = pd.Series([np.nan if is_absent(value) else value for value in values], dtype=object)
    return column if any(isinstance(value, str) for value in column) else column.infer_objects()
