"""Read a sheet of an .xlsx or .ods workbook."""

import datetime
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import argument, import_extra, listing, named, warn
from ...errors import DataWarning, FormatError, LayoutError, SDAError
from ..notation.numbers import Notation
from .column_types import marker_numbers
from .dialect import marks_among
from .header import SAMPLE_ROWS, Row, find_header, has_values, row_of_keys, rows_to_sample, shows_intervals
from .open_document import Merged, Survey, is_open_document
from .options import ReadOptions, pick
from .row_names import with_row_names
from .stacked import MOST_BREAKS, Heading, heading_of, table_end
from .table import Table, label, missing_by_column
from .workbook_parts import Parts

_EXACT_INTEGERS = 2**53
_DAYS_TO_1904 = 1462
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_MOST_DAYS = 60


def read_excel(data: bytes, settings: ReadOptions) -> Table:
    grid, merged, day_lag = _read_sheet(data, settings)
    rows = _as_text(grid[: rows_to_sample(settings)])
    header = find_header(rows, settings)
    blank = np.frompyfunc(lambda value: type(value) is str and not value.strip(), 1, 1)
    is_empty = blank(grid).astype(bool).all(axis=1)
    stop = table_end(rows, header, _headings(grid, is_empty, header.end), settings)
    header = with_row_names(header, [row for row in rows[header.end : stop] if any(row)], settings)
    for (top, left), (bottom, _) in merged:
        # A label that is merged downwards stands for each of its rows.
        if header.end <= top < len(grid) and left < grid.shape[1]:
            grid[top : bottom + 1, left] = grid[top, left]
    body = grid[header.end : stop][~is_empty[header.end : stop]]
    missing = missing_by_column(header, settings, body.shape[1])
    frame = pd.DataFrame({i: _column(body[:, i].tolist(), missing[i], day_lag) for i in range(body.shape[1])})
    notation = settings.notation
    if not notation.stated:
        columns = (column.tolist() for _, column in frame.items() if column.dtype == object)
        marks = marks_among(value.strip() for column in columns for value in column if type(value) is str)
        notation = Notation(marks.pop() if len(marks) == 1 else None if marks else notation.decimal)
    table = label(frame, header, settings, Table(frame, notation, has_types=True, day_lag=day_lag))
    return table if merged else replace(table, frame=_with_outer_labels(table.frame))


def _headings(grid: np.ndarray, is_empty: np.ndarray, start: int) -> list[Heading]:
    """Find the tables that follow an empty row, beneath the row `start`."""
    breaks = np.flatnonzero(is_empty)
    found = {int(i): heading_of(_as_text([row])[0] for row in grid[i:]) for i in breaks[breaks > start][:MOST_BREAKS]}
    return [heading.moved(i) for i, heading in found.items() if heading]


def _read_sheet(data: bytes, settings: ReadOptions) -> tuple[np.ndarray, Sequence[Merged], int]:
    """Give the values (rows, columns) of the chosen sheet, with empty text for an empty cell; and `Table.day_lag`."""
    calamine = import_extra("python_calamine", "excel")
    with _clear_errors():
        if is_open_document(data):
            survey = Survey(data)
            sheet, grid = _open(calamine, data, None, settings)
            return survey.with_durations(grid), survey.merged[sheet.name], survey.day_lag
        parts = Parts(data)
        sheet, grid = _open(calamine, data, parts, settings)
        return grid, sheet.merged_cell_ranges or [], _DAYS_TO_1904 if parts.counts_from_1904 else 0


def _open(calamine: ModuleType, data: bytes, parts: Parts | None, settings: ReadOptions) -> tuple[Any, np.ndarray]:
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    title = _choose(calamine, book, parts, settings)
    lost = parts.inspect(title) if parts else {}
    sheet = book.get_sheet_by_name(title)
    grid = np.array(sheet.to_python(skip_empty_area=False) or [[""]], dtype=object)
    for place, value in lost.items():
        grid[place] = value
    return sheet, grid


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except (SDAError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # zipfile and calamine have no common base, and a panic in Rust is no Exception.
        raise FormatError(
            f"The file is damaged, or not a sound workbook ({type(error).__name__}: {error}). "
            "Save it again as .xlsx or CSV."
        ) from error


def _choose(calamine: ModuleType, book: Any, parts: Parts | None, settings: ReadOptions) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
    titles, wanted = [sheet.name for sheet in sheets], settings.sheet
    if wanted is not None:
        return pick(titles, wanted, "sheet")
    found = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible] or titles[:1]
    if len(found) == 1:
        return found[0]
    preview = calamine.CalamineWorkbook.from_filelike(io.BytesIO(parts.preview(found))) if parts else book
    samples = {title: _as_text(preview.get_sheet_by_name(title).to_python(nrows=SAMPLE_ROWS)) for title in found}
    found = _likeliest(samples, settings)
    if len(found) > 1:
        raise LayoutError(
            f"The table may be on sheet {listing(found, 20, 'or')}. Choose one, as in {argument('sheet', found[0])}."
        )
    return found[0]


def _likeliest(samples: dict[str, list[Row]], settings: ReadOptions) -> list[str]:
    """Narrow down the sheets by their first rows. A test that none passes is passed over."""

    def passing(titles: list[str], test: Callable[[list[Row]], bool]) -> list[str]:
        return [title for title in titles if test(samples[title])] or titles

    found = [title for title, rows in samples.items() if any(map(any, rows))] or list(samples)[:1]
    if settings.keys:
        found = passing(found, lambda rows: row_of_keys(rows, settings.keys) is not None)
    elif settings.layout is None:
        found = passing(found, shows_intervals)
    if all(shows_intervals(samples[title]) for title in found):
        return found
    return passing(found, lambda rows: sum(map(has_values, rows)) > 1)


def _plain(value: Any) -> Any:
    """Give a whole number as an integer, and a date as a moment."""
    if type(value) is float and value.is_integer() and abs(value) < _EXACT_INTEGERS:
        return int(value)
    return datetime.datetime.combine(value, datetime.time()) if type(value) is datetime.date else value


def _as_text(grid: Any) -> list[Row]:
    return [[str(_plain(value)).strip() for value in row] for row in grid]


def _column(values: list[Any], missing: frozenset[str], day_lag: int) -> pd.Series:
    markers = set(marker_numbers(missing))
    values = [
        np.nan
        if (value.strip() in missing if type(value) is str else type(value) is float and value in markers)
        else value
        for value in values
    ]
    kinds = set(map(type, values))
    if kinds == {float}:
        numbers = np.array(values)
        is_whole = (abs(numbers) < _EXACT_INTEGERS).all() and (numbers % 1 == 0).all()
        return pd.Series(numbers.astype(np.int64) if is_whole else numbers)
    values = list(map(_plain, values))
    if datetime.time in kinds and kinds & {datetime.date, datetime.datetime, datetime.timedelta}:
        values = [_elapsed(value, datetime.datetime(1904, 1, 1) if day_lag else _DAY_ZERO) for value in values]
    column = pd.Series(values, dtype=object)
    return column if str in kinds else column.infer_objects()


def _elapsed(value: Any, zero: datetime.datetime) -> Any:
    """Give a time of day as a duration. From 24:00 on, calamine reads one as a moment just after the day `zero`."""
    moment = datetime.datetime.combine(zero, value) if type(value) is datetime.time else value
    return moment - zero if type(moment) is datetime.datetime and (moment - zero).days < _MOST_DAYS else value


def _with_outer_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """Repeat an outer label that is written once for its rows, as a pivot table has it."""
    levels = [frame.index.get_level_values(i).to_series(index=None) for i in range(frame.index.nlevels)]
    gaps = [i for i, level in enumerate(levels[:-1]) if level.ffill().count() > level.count()]
    if not gaps:
        return frame
    names = [i if levels[i].name is None else levels[i].name for i in gaps]
    warn(f"An empty label in {named('column', names)} is taken to repeat the one above it.", DataWarning)
    return frame.set_axis(pd.MultiIndex.from_arrays([*(level.ffill() for level in levels[:-1]), levels[-1]]))
