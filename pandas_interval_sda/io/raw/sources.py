"""Read several files, or a folder, as one table whose columns are matched by name."""

import os
import warnings
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, show, warn
from ..._progress import Progress
from ...array.validation import is_real_dtype
from ...errors import ColumnError, DataWarning, SDAError, TooFewRowsError
from .. import limits
from ..formats.archives import is_table_name
from ..formats.column_types import as_stored, marker_numbers
from ..formats.files import read_table
from ..formats.header import EmptyFileError
from ..formats.options import ReadOptions, folded
from ..formats.table import Table
from ..notation.numbers import Notation, is_textual
from .dates import DAY_NUMBERS
from .measurements import as_numbers, holds_text
from .names import find_typed, flattened


@dataclass(frozen=True)
class Sheet:
    """The columns of one file or of several, which are not yet converted. The index names the rows, for messages.

    Each file's rows end at one of `ends`. `faults` are sentences on files that should have given rows, and did not.
    `has_types` and `omits_gaps` are those of every file's `Table`.
    """

    frame: pd.DataFrame
    notation: Notation
    units: dict[Hashable, str]
    row_names: list[str]
    markers: frozenset[str]
    size: int
    ends: list[int]
    faults: list[str] = field(default_factory=list)
    has_types: bool = False
    omits_gaps: bool = False


def read_sheet(source: Any, settings: ReadOptions) -> Sheet:
    """Read a path, an open file, or what `list_files` gives."""
    files = source if isinstance(source, dict) else {source: True}
    sheet = _read_one(next(iter(files)), settings) if list(files.values()) == [True] else _read_all(files, settings)
    if sheet.frame.empty:
        raise TooFewRowsError("The file has a header, but no rows. Check that the export is whole.")
    return sheet


def _read_one(source: Any, settings: ReadOptions) -> Sheet:
    table = read_table(source, settings)
    frame, units, row_names = flattened(table)
    if frame.empty and not len(frame.columns):
        raise EmptyFileError("The file holds no table: it is empty. Check the path.")
    if isinstance(source, str):
        frame = _with_keys_of_path(frame, source, settings.keys)
    keys = find_typed(settings.keys, frame.columns)
    if settings.times:
        _from_1900(frame, find_typed(settings.times, frame.columns)[0], table)
    frame = _without_repeated_headers(frame, keys[0])
    sheet = Sheet(frame, table.notation, units, row_names, table.markers, table.size, [len(frame)])
    return replace(sheet, has_types=table.has_types, omits_gaps=table.omits_gaps)


def _with_keys_of_path(frame: pd.DataFrame, path: str, keys: Sequence[str]) -> pd.DataFrame:
    """Add the keys that a partitioned table keeps in the names of its folders, as in ``site=north/0.parquet``."""
    absent = set(map(folded, keys)) - set(map(folded, frame.columns))
    for name, equals, value in (unquote(part).partition("=") for part in Path(path).parent.parts):
        if equals and folded(name) in absent:
            frame[name] = None if value == "__HIVE_DEFAULT_PARTITION__" else value
    return frame


def _from_1900(frame: pd.DataFrame, name: str, table: Table) -> None:
    """Make the day numbers of a workbook that counts from 1904 the usual ones."""
    if table.day_lag and (is_real_dtype(frame[name].dtype) or frame[name].dtype == object):
        numbers = pd.to_numeric(frame[name], errors="coerce")
        frame[name] = frame[name].mask(numbers.between(*DAY_NUMBERS), numbers + table.day_lag)


def _without_repeated_headers(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """Leave out the header where files that were joined end to end repeat it."""
    if not is_textual(frame[key]) or not (is_name := frame[key].eq(key).fillna(False)).any():
        return frame
    suspects = frame[is_name]
    repeats = suspects.index[(suspects.astype(str) == suspects.columns).mean(axis=1) > 0.5]
    if not len(repeats):
        return frame
    warn(f"The header is repeated in {named('row', repeats)}, which is left out.", DataWarning)
    return frame.drop(index=repeats)


def _read_all(files: dict[str, bool], settings: ReadOptions) -> Sheet:
    what = "bytes in all the files together"
    limits.check(sum(map(os.path.getsize, map(os.path.expanduser, files))), limits.FILE_BYTES, what)
    sheets: dict[str, Sheet] = {}
    remarks: defaultdict[str, list[str]] = defaultdict(list)
    faults: defaultdict[str, list[str]] = defaultdict(list)
    names: set[str] = set()
    size = rows = 0
    with Progress("Reading", len(files), "files") as progress:
        for path, is_named in files.items():
            progress.advance()
            try:
                with _remarks_kept(path, remarks):
                    sheet = _read_one(path, settings)
            except SDAError as error:
                is_table = is_named or is_table_name(Path(path).name)
                if isinstance(error, EmptyFileError) and is_table:
                    faults["There are no rows."].append(path)
                elif is_named or (is_table and not isinstance(error, ColumnError)):
                    raise type(error)(f"In {show(path)}: {error}") from error
                else:
                    (faults if is_table else remarks)[f"{error} It is passed over."].append(path)
                continue
            if sheet.frame.empty:
                faults["There are no rows."].append(path)
                continue
            sheets[path] = sheet
            size, rows = size + sheet.size, rows + len(sheet.frame)
            names.update(map(folded, sheet.frame.columns))
            limits.check(size, limits.FILE_BYTES, f"{what}, once unpacked")
            limits.check(len(names), limits.COLUMNS, "columns in all the files together")
            limits.check(rows * len(names), limits.ARROW_VALUES, "values in all the files together")
    said, wrong = ([f"In {listing(paths, 3)}: {text}" for text, paths in found.items()] for found in (remarks, faults))
    if not sheets:
        raise TooFewRowsError(f"No file gives any rows. {[*wrong, *said][0]}")
    for sentence in (*said, *wrong):
        warn(sentence, DataWarning)
    _read_texts_again(sheets, settings)
    return replace(_joined(sheets, settings), size=size, faults=wrong)


@contextmanager
def _remarks_kept(path: str, remarks: defaultdict[str, list[str]]) -> Iterator[None]:
    """Gather a file's warnings, so that one which a year of daily files share is given once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for text in dict.fromkeys(str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)):
        remarks[text].append(path)


def _read_texts_again(sheets: dict[str, Sheet], settings: ReadOptions) -> None:
    """Where a column is text in some files, restore its spelling in those that took it for numbers, such as 1.10."""
    again: defaultdict[str, list[str]] = defaultdict(list)
    for name, own_names in _matched(sheets).items():
        parts = {path: sheets[path].frame[own_name] for path, own_name in own_names.items()}
        texts = [part for part in parts.values() if is_textual(part)]
        parsed = [path for path, part in parts.items() if not (is_textual(part) or sheets[path].has_types)]
        if texts and parsed and holds_text(pd.concat(texts, ignore_index=True), settings):
            for path in parsed:
                again[path].append(name)
    for path, names in again.items():
        # Its warnings have been given.
        with _remarks_kept(path, defaultdict(list)):
            sheets[path] = _read_one(path, replace(settings, texts=[*settings.texts, *names]))


def _joined(sheets: dict[str, Sheet], settings: ReadOptions) -> Sheet:
    columns = _matched(sheets)
    _warn_of_lacking(columns, sheets)
    lengths = [len(sheet.frame) for sheet in sheets.values()]
    marks = {sheet.notation.decimal for sheet in sheets.values()} - {None}
    as_written = set(map(folded, [*settings.keys, *settings.texts]))
    markers = marker_numbers(settings.markers)
    units: dict[Hashable, str] = {}
    arrays = {}
    for name, own_names in columns.items():
        parts, units[name] = _parts(name, own_names, sheets, len(marks) > 1 and folded(name) not in as_written)
        arrays[name] = _end_to_end(parts, lengths, markers).array
    return Sheet(
        frame=pd.DataFrame(arrays, _files_and_rows(sheets, lengths), copy=False),
        notation=replace(settings.notation, decimal=marks.pop() if len(marks) == 1 else None),
        units=units,
        row_names=list({name for sheet in sheets.values() for name in sheet.row_names}),
        markers=frozenset().union(*(sheet.markers for sheet in sheets.values())),
        size=0,
        ends=[*np.cumsum(lengths)],
        has_types=all(sheet.has_types for sheet in sheets.values()),
        omits_gaps=all(sheet.omits_gaps for sheet in sheets.values()),
    )


def _files_and_rows(sheets: dict[str, Sheet], lengths: list[int]) -> pd.MultiIndex:
    rows = np.concatenate([sheet.frame.index.to_numpy(np.int32) for sheet in sheets.values()])
    files = np.repeat(np.arange(len(sheets), dtype=np.int32), lengths)
    return pd.MultiIndex([list(sheets), np.arange(rows.max() + 1)], [files, rows], verify_integrity=False)


def _parts(
    name: str, own_names: dict[str, str], sheets: dict[str, Sheet], converts: bool
) -> tuple[list[pd.Series | None], str]:
    """Take a column out of each file, and give its unit. One that `converts` is read by each file's decimal mark."""
    parts: dict[str, pd.Series | None] = dict.fromkeys(sheets)
    units = {}
    for path, own_name in own_names.items():
        sheet = sheets[path]
        part = sheet.frame.pop(own_name)
        parts[path], unit = as_numbers(part, sheet.notation, sheet.has_types) if converts else (part, "")
        units[path] = sheet.units.get(own_name) or unit
    return list(parts.values()), _one_unit(name, units)


def _warn_of_lacking(columns: dict[str, dict[str, str]], sheets: dict[str, Sheet]) -> None:
    lacking: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for name, own_names in columns.items():
        lacking[tuple(path for path in sheets if not (path in own_names or sheets[path].omits_gaps))].append(name)
    for paths, names in lacking.items():
        rest = [path for path in sheets if path not in paths]
        if paths and len(rest) < len(paths):
            warn(f"Only {named('file', rest, 3)} has {named('column', names)}: missing in the others.", DataWarning)
        elif paths:
            warn(f"In {listing(paths, 3)}: There is no {named('column', names)}, so it is missing there.", DataWarning)


def _matched(sheets: dict[str, Sheet]) -> dict[str, dict[str, str]]:
    """Give each column's name in each file. Letter case and spacing count only where they tell columns apart."""
    twins = {name for sheet in sheets.values() for name, n in Counter(map(folded, sheet.frame)).items() if n > 1}
    usual: dict[str, str] = {}
    columns: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for path, sheet in sheets.items():
        for name in sheet.frame.columns:
            columns[name if folded(name) in twins else usual.setdefault(folded(name), name)][path] = name
    return columns


def _one_unit(name: str, units: dict[str, str]) -> str:
    places = {unit: path for path, unit in units.items() if unit}
    if len(set(map(folded, places))) > 1:
        found = " and ".join(f"{show(unit)} in {show(path)}" for unit, path in list(places.items())[:3])
        raise ColumnError(f"Column {show(name)} has {counted(len(places), 'unit')}: {found}. Convert it to one.")
    return next(iter(places), "")


def _end_to_end(parts: list[pd.Series | None], lengths: list[int], markers: list[float]) -> pd.Series:
    """Join the parts of a column. One that is absent or empty takes the type of the others."""
    parts = [None if part is None or not part.count() else part for part in parts]
    dtype = _common_type([part for part in parts if part is not None])
    filled = [
        pd.Series(index=range(length), dtype=dtype) if part is None else _converted(part, dtype, markers)
        for part, length in zip(parts, lengths, strict=True)
    ]
    return pd.concat(filled, ignore_index=True)


def _common_type(parts: list[pd.Series]) -> Any:
    """Choose a type that holds every value as it is, and a missing one."""
    dtypes = {part.dtype for part in parts}
    kinds = {dtype.kind for dtype in dtypes}
    if kinds and kinds <= set("iu"):
        # Whole numbers may be keys, which floats could merge.
        if all(part.max() < 2**63 for part in parts if part.dtype.kind == "u"):
            return "Int64"
        return "UInt64" if all(part.min() >= 0 for part in parts) else object
    if all(isinstance(dtype, np.dtype) for dtype in dtypes) and kinds in ({"M"}, {"m"}):
        return f"{kinds.pop()}8[us]"
    if len(dtypes) == 1:
        return "boolean" if kinds == {"b"} else dtypes.pop()
    return float if all(map(is_real_dtype, dtypes)) else object


def _converted(part: pd.Series, dtype: Any, markers: list[float]) -> pd.Series:
    converted = part.astype(dtype)
    if part.dtype.kind == "f" and part.dtype != converted.dtype:
        # A narrow float has rounded them.
        for marker, stored in zip(markers, as_stored(markers, part.dtype), strict=True):
            converted = converted.mask(converted == stored, marker)
    return converted
