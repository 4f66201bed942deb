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
from ...errors import ColumnError, DataWarning, FormatError, SDAError, TooFewRowsError
from .. import limits
from ..formats.archives import is_hidden, is_table_name, may_be_table_name
from ..formats.files import read_table
from ..formats.header import EmptyFileError
from ..formats.options import ReadOptions, folded
from ..formats.table import Table
from ..notation.numbers import Notation, is_textual
from .dates import DAY_NUMBERS
from .measurements import as_numbers
from .names import find_typed, flattened


@dataclass(frozen=True)
class Sheet:
    """The columns of one file or of several, which are not yet converted. The index names the rows, for messages.

    Each file's rows end at one of `ends`. `faults` are sentences on files that should have given rows, and did not.
    """

    frame: pd.DataFrame
    notation: Notation
    units: dict[Hashable, str]
    row_names: list[str]
    markers: frozenset[str]
    size: int
    ends: list[int]
    faults: list[str] = field(default_factory=list)
    omits_gaps: bool = False


def list_files(paths: Sequence[str], outputs: Sequence[str] = ()) -> dict[str, bool]:
    """Give each file once, and whether it was named itself and not by its folder. A folder's `outputs` are no input."""
    found: dict[Path, tuple[str, bool]] = {}
    own, others, repeated = {Path(path).expanduser().resolve() for path in outputs}, [], []
    for given in paths:
        is_folder = os.path.isdir(folder := os.path.expanduser(given))
        for path in _walk(folder) if is_folder else [given]:
            place = Path(path).expanduser().resolve()
            if is_folder and (place in own or not may_be_table_name(Path(path).name) or not place.is_file()):
                others.append(path)
            elif found.setdefault(place, entry := (path, not is_folder)) is not entry:
                repeated.append(path)
    if others:
        warn(f"Passed over, as no table of rows: {named('file', others)}.", DataWarning)
    if repeated:
        warn(f"Given twice, and read once: {named('file', repeated)}.", DataWarning)
    if not found:
        raise FormatError(f"There is no table in the {named('folder', paths)}. Check the path, or name the files.")
    return dict(found.values())


def _walk(folder: str) -> Iterator[str]:
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if not is_hidden(entry.name):
            yield from _walk(entry.path) if entry.is_dir(follow_symlinks=False) else [entry.path]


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
    ends = [len(frame)]
    return Sheet(frame, table.notation, units, row_names, table.markers, table.size, ends, omits_gaps=table.omits_gaps)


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
    omits_gaps = all(sheet.omits_gaps for sheet in sheets.values())
    return replace(_joined(sheets, settings), size=size, faults=wrong, omits_gaps=omits_gaps)


@contextmanager
def _remarks_kept(path: str, remarks: defaultdict[str, list[str]]) -> Iterator[None]:
    """Gather a file's warnings, so that one which a year of daily files share is given once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for text in dict.fromkeys(str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)):
        remarks[text].append(path)


def _joined(sheets: dict[str, Sheet], settings: ReadOptions) -> Sheet:
    columns = _matched(sheets)
    lengths = [len(sheet.frame) for sheet in sheets.values()]
    rows = np.concatenate([sheet.frame.index.to_numpy(np.int32) for sheet in sheets.values()])
    files = np.repeat(np.arange(len(sheets), dtype=np.int32), lengths)
    index = pd.MultiIndex([list(sheets), np.arange(rows.max() + 1)], [files, rows], verify_integrity=False)
    marks = {sheet.notation.decimal for sheet in sheets.values()} - {None}
    notation = replace(settings.notation, decimal=marks.pop() if len(marks) == 1 else None)
    lacking: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    units: dict[Hashable, str] = {}
    arrays, as_written = {}, set(map(folded, [*settings.keys, *settings.texts]))
    for name, own_names in columns.items():
        parts, own_units = {}, {}
        for path, own_name in own_names.items():
            parts[path], own_units[path] = sheets[path].frame.pop(own_name), sheets[path].units.get(own_name, "")
            if len(marks) > 1 and folded(name) not in as_written:
                parts[path], unit = as_numbers(parts[path], sheets[path].notation)
                own_units[path] = own_units[path] or unit
        units[name] = _one_unit(name, own_units)
        arrays[name] = _end_to_end([parts.get(path) for path in sheets], lengths).array
        lacking[tuple(path for path, sheet in sheets.items() if not (path in parts or sheet.omits_gaps))].append(name)
    for paths, names in lacking.items():
        rest = [path for path in sheets if path not in paths]
        if paths and len(rest) < len(paths):
            warn(f"Only {named('file', rest, 3)} has {named('column', names)}: missing in the others.", DataWarning)
        elif paths:
            warn(f"In {listing(paths, 3)}: There is no {named('column', names)}, so it is missing there.", DataWarning)
    row_names = list({name for sheet in sheets.values() for name in sheet.row_names})
    markers = frozenset().union(*(sheet.markers for sheet in sheets.values()))
    return Sheet(pd.DataFrame(arrays, index, copy=False), notation, units, row_names, markers, 0, [*np.cumsum(lengths)])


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


def _end_to_end(parts: list[pd.Series | None], lengths: list[int]) -> pd.Series:
    """Join the parts of a column. One that is absent or empty takes the type of the others."""
    parts = [None if part is None or not part.count() else part for part in parts]
    dtypes = {part.dtype for part in parts if part is not None}
    dtype: Any
    if all(map(is_real_dtype, dtypes)):
        # Whole numbers may be keys, which floats could merge.
        dtype = "Int64" if dtypes and all(dtype.kind == "i" for dtype in dtypes) else float
    elif all(isinstance(dtype, np.dtype) and dtype.kind == "M" for dtype in dtypes):
        dtype = "M8[us]"
    else:
        dtype = dtypes.pop() if len(dtypes) == 1 and next(iter(dtypes)).kind != "b" else object
    filled = [
        pd.Series(index=range(length), dtype=dtype) if part is None else part.astype(dtype)
        for part, length in zip(parts, lengths, strict=True)
    ]
    return pd.concat(filled, ignore_index=True)
