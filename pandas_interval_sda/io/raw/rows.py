"""Read a file of raw rows into keys and measurements."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, show, warn
from ..._progress import Progress
from ...array.validation import Place, is_real_dtype
from ...errors import ColumnError, DataTypeError, DataWarning, TooFewRowsError
from ..formats.column_types import marker_numbers
from ..formats.files import read_table
from ..formats.options import ReadOptions, folded
from ..formats.table import Table
from ..layouts.summaries import summary_rows
from ..notation.numbers import is_textual
from .measurements import Measurement, measure
from .periods import Period
from .times import read_times


@dataclass(frozen=True)
class RowOptions:
    """Which columns group the rows, and which are judged: by default, all the measurements."""

    by: Sequence[str] = ()
    time: Sequence[str] = ()
    every: Period = Period(1, "day")  # noqa: RUF009
    date_order: str | None = None
    columns: Sequence[str] = ()


@dataclass(frozen=True)
class RawRows:
    """`frame` has the `keys`, and then the measurements. `left_out` gives the reason for each other column."""

    frame: pd.DataFrame
    keys: list[str]
    units: dict[Hashable, str]
    left_out: dict[str, str]

    @property
    def columns(self) -> list[str]:
        return self.frame.columns[len(self.keys) :].tolist()


def read_rows(source: Any, options: RowOptions, settings: ReadOptions) -> RawRows:
    """Read a path or an open file. Its rows are counted from 0, beneath the header."""
    table = read_table(source, replace(settings, keys=[*options.by, *options.time]))
    frame, units, row_names = _flattened(table)
    by, time, wanted = (find_columns(names, frame.columns) for names in (options.by, options.time, options.columns))
    if twice := [name for name, uses in Counter([*by, *time, *wanted]).items() if uses > 1]:
        raise ColumnError(f"The arguments name {named('column', twice)} twice. A column is a key or is judged.")
    frame = _without_repeated_headers(frame, [*by, *time][0])
    if frame.empty:
        raise TooFewRowsError("The file has a header, but no rows. Check that the export is whole.")
    others = [name for name in frame.columns if name not in (*by, *time)]
    found = dict.fromkeys(others, Measurement(None, reason="--columns does not name it"))
    if not wanted:
        found |= dict.fromkeys(set(row_names) & set(others), Measurement(None, reason="it holds the row names"))
    chosen = wanted or [name for name in others if name not in row_names]
    with Progress("Converting", len(chosen), "columns") as progress:
        for name in chosen:
            found[name] = measure(frame[name], table.notation, marker_numbers(settings.missing), bool(wanted))
            progress.advance()
    left_out = {name: result.reason for name, result in found.items() if result.values is None}
    values = pd.DataFrame({name: found[name].values for name in chosen if name not in left_out})
    _require_measurements(values, wanted, left_out)
    kept = _rows_of_data(pd.concat([frame[[name for name in frame if name not in values]], values], axis=1), values)
    keys = {name: _labels(frame[name][kept]) for name in by}
    if time:
        moments = read_times([frame[name][kept] for name in time], options.date_order)
        keys[time[0]] = pd.Series(options.every.starts(moments), frame.index[kept])
    units |= {name: found[name].unit for name in values if found[name].unit}
    return RawRows(_with_keys(pd.DataFrame(keys), values[kept]), list(keys), units, left_out)


def find_columns(names: Sequence[str], columns: Sequence[Any]) -> list[Any]:
    """Find columns by their typed names. Letter case and spacing count only where they tell columns apart."""
    found = []
    for name in names:
        exact = [column for column in columns if flat_name(column) == name]
        matches = exact or [column for column in columns if folded(flat_name(column)) == folded(name)]
        if len(matches) > 1:
            raise ColumnError(f"{show(name)} may be any of {named('column', matches)}. Write the name exactly.")
        if not matches:
            present = list(map(flat_name, columns))
            close = difflib.get_close_matches(name, present, 1) or [text for text in present if name in text][:1]
            hint = f" Did you mean {show(close[0])}?" if close else ""
            raise ColumnError(f"There is no column {show(name)}. The columns are {listing(present, 30)}.{hint}")
        found += matches
    return found


def flat_name(label: Hashable) -> str:
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def _flattened(table: Table) -> tuple[pd.DataFrame, dict[Hashable, str], list[str]]:
    """Turn the index into columns, and give every column a name of its own. Give the units and row names too."""
    labels, index = table.frame.columns.tolist(), table.frame.index
    names = [flat_name(label[-1] if isinstance(label, tuple) else label) for label in labels]
    if "" in names or len(set(names)) < len(names):
        names = _numbered(list(map(flat_name, labels)))
    units: dict[Hashable, str] = {name: table.units.get(label, "") for label, name in zip(labels, names, strict=True)}
    columns = {name: column.array for name, (_, column) in zip(names, table.frame.items(), strict=True)}
    only_counts = isinstance(index, pd.RangeIndex) and index.name is None
    levels = {
        f"Unnamed: {i}" if name is None else str(name): index.get_level_values(i)
        for i, name in enumerate([] if only_counts else index.names)
    }
    row_names = [name for name, level in levels.items() if level.name is None]
    # A stored frame may have its keys in the index as well as among the columns, which then win.
    return pd.DataFrame({name: level.array for name, level in levels.items()} | columns, copy=False), units, row_names


def _numbered(names: list[str]) -> list[str]:
    """Tell repeated names apart: ``temp``, ``temp (2)``."""
    unique: dict[str, None] = {}
    for name in names:
        choices = chain([name], (f"{name} ({number})" for number in count(2)))
        unique[next(choice for choice in choices if choice not in unique)] = None
    return list(unique)


def _without_repeated_headers(frame: pd.DataFrame, key: str) -> pd.DataFrame:
    """Leave out the header where files that were joined end to end repeat it."""
    suspects = frame[frame[key].isin([key])] if is_textual(frame[key]) else frame[:0]
    repeats = suspects.index[(suspects.astype(str) == suspects.columns).mean(axis=1) > 0.5]
    if not len(repeats):
        return frame
    warn(f"The header is repeated in {named('row', repeats)}, which is left out.", DataWarning)
    return frame.drop(index=repeats)


def _require_measurements(values: pd.DataFrame, wanted: list[str], left_out: dict[str, str]) -> None:
    if unusable := [name for name in wanted if name in left_out]:
        raise DataTypeError(f"Column {show(unusable[0])} cannot be judged: {left_out[unusable[0]]}.")
    if not values.shape[1]:
        reasons = "; ".join(f"{show(name)}: {reason}" for name, reason in list(left_out.items())[:10])
        raise DataTypeError(
            f"No column is a measurement ({reasons or 'there are only keys'}). Name those that are with --columns."
        )


def _rows_of_data(frame: pd.DataFrame, values: pd.DataFrame) -> np.ndarray:
    """Mark all rows but those of totals, and the footnotes beneath the last value."""
    kept = np.ones(len(frame), dtype=bool)
    end = np.flatnonzero(values.notna().any(axis=1))[-1] + 1
    notes = frame.iloc[end:].notna().sum(axis=1) <= 1
    if len(notes) and notes.all() and frame.shape[1] > 2:
        kept[end:] = False
        warn(f"Left out as footnotes, with no measurement: {named('row', notes.index)}.", DataWarning)
    for row in summary_rows(frame.iloc[:end]):
        kept[row.position] = False
        warn(f"{row.sentence}, and is left out.", DataWarning)
    return kept


def _labels(column: pd.Series) -> pd.Series:
    """Give a key as it is written. Accents that look the same are the same, however they are stored."""
    if is_real_dtype(column.dtype) and column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
        return column.astype("Int64") if column.abs().max() < 2**53 else column
    if not is_textual(column):
        return column
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:
        raise DataTypeError(f"Column {show(column.name)} holds lists or records, and cannot be a key.") from None
    texts = np.array([*(unicodedata.normalize("NFC", str(value)) for value in distinct), None], dtype=object)
    return pd.Series(texts[codes], column.index)


def _with_keys(keys: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    for name, column in keys.items():
        if not column.count():
            raise DataTypeError(f"Column {show(name)} has no values, so it cannot group the rows.")
        if (gaps := column.isna().to_numpy()).any():
            lost = counted(int(gaps.sum()), "row")
            warn(f"{Place(name, keys.index).has('no value', gaps)}: {lost} left out.", DataWarning)
    frame = pd.concat([keys, values], axis=1)
    return frame[keys.notna().all(axis=1)].reset_index(drop=True)
