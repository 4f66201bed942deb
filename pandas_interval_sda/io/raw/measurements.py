"""Decide what each raw column holds, and turn it into numbers, booleans, durations or categories."""

import re
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, listing, show, warn
from ..._typing import Integers, Mask
from ...array.validation import Place, as_floats, is_real, is_real_dtype
from ...errors import DataWarning, SDAError
from ...methods.columns import is_interval
from ...methods.detect.measures import BOOLEAN, DURATION, NUMBER, TEXT
from ..formats.column_types import as_stored, is_code, marker_numbers
from ..formats.options import ReadOptions, folded
from ..notation.amounts import Amount, split_amount
from ..notation.numbers import (
    Notation,
    commonest_unit,
    first_texts,
    is_amount,
    is_missing_text,
    is_numeral,
    is_textual,
    read_numbers,
)
from . import lookalikes
from .clocks import duration, is_duration
from .times import looks_like_moment

HOLDS_DATES = "it holds dates"
_SAMPLE, _FEW = 1000, 20
_LIMITED = re.compile(r"([<≤>≥])=?\s*(.+)")
_PLACEHOLDER = re.compile(r"[-–—−_*#?/]+|[-.]+")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?")
_TIME_OF_DAY = re.compile(r"(?:(?:local|utc|start|end) )?(?:time|clock|hour|zeit|uhrzeit|heure|h?ora|tijd)|time of day")
_VERSION = re.compile(r"\d+(?:\.\d+){2,}\S*")
_BOOLEANS = {"true": True, "false": False}
# So few words among so many different numbers are a logger's signs, however often they come.
_MOST_SIGNS, _LEAST_NUMBERS = 3, 10


class Measurement(NamedTuple):
    """A column's values and their `kind`, or else the reason why it is not judged.

    Where a fit expects a kind that the column no longer has, the values are missing, and the `reason` says so.
    """

    values: pd.Series | None
    kind: str = NUMBER
    unit: str = ""
    reason: str = ""


def _none(reason: str) -> Measurement:
    return Measurement(None, reason=reason)


@dataclass
class Converter:
    """Reads the columns of one table, and keeps which of the user's `markers` it has `met`.

    In a format that `has_types`, text stays text unless all of it is numbers.
    """

    notation: Notation
    markers: frozenset[str] = frozenset()
    ends: Sequence[int] = ()
    met: set[str] = field(default_factory=set)
    has_types: bool = False

    def measure(self, column: pd.Series, is_named: bool) -> Measurement:
        """Read a column. Unless the user `is_named` it, it is also refused for looking like a label."""
        found = self._read(column, is_named)
        if found.values is None:
            return found
        if not found.values.notna().any():
            return _none("it has no values")
        if found.kind != NUMBER:
            return found
        if not is_named and (reason := lookalikes.as_label(str(column.name), found.values.to_numpy(), self.ends)):
            return _none(reason)
        lookalikes.warn_of_markers(column, found.values.to_numpy())
        return found

    def measure_as(self, column: pd.Series, kind: str) -> Measurement:
        """Read a column that was of some `kind` in the rows of a fit."""
        gaps = Measurement(missing_values(kind, column.index), kind)
        found = self._read(column, True, kind) if column.notna().any() else gaps
        if found.values is not None and not found.values.notna().any():
            return gaps
        if found.values is not None and found.kind == NUMBER:
            if kind == BOOLEAN and found.values.dropna().isin([0, 1]).all():
                return Measurement(found.values.astype("boolean"), kind)
            lookalikes.warn_of_markers(column, found.values.to_numpy())
        if found.values is not None and (found.kind == kind or (found.kind, kind) == (BOOLEAN, NUMBER)):
            return found
        return gaps._replace(
            reason=found.reason if found.kind == TEXT and found.reason else show(column.dropna().iloc[0])
        )

    def _read(self, column: pd.Series, is_named: bool, kind: str | None = None) -> Measurement:
        """Give numbers as floats, in which the markers are missing."""
        found = self._by_type(column, is_named, kind)
        if found.values is None or found.kind != NUMBER:
            return found
        numbers = as_floats(found.values, "values")
        for marker in self.markers:
            for number in as_stored(marker_numbers(frozenset([marker])), column.dtype):
                if (is_marker := numbers == number).any():
                    numbers = np.where(is_marker, np.nan, numbers)
                    self.met.add(marker)
        return found._replace(values=pd.Series(numbers, column.index, copy=False))

    def _by_type(self, column: pd.Series, is_named: bool, kind: str | None) -> Measurement:
        if kind == TEXT or is_textual(column):
            return self._from_text(column, is_named, kind)
        if is_real_dtype(column.dtype) or column.dtype.kind in "bm":
            if column.dtype.kind == "m" and not is_named and _is_time_of_day(column):
                return _none("it holds times of day")
            return Measurement(column, {"b": BOOLEAN, "m": DURATION}.get(column.dtype.kind, NUMBER))
        if is_interval(column.dtype):
            return _none("it holds intervals, which `sda imcd` takes")
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype.kind != "M":
            # Categories are meant as such, even if they are written in digits.
            is_coded = any(_has_number(str(value)) for value in column.cat.categories[:_FEW])
            is_numbers = is_named and is_real_dtype(column.cat.categories.dtype)
            return self._from_text(column, is_named, kind or (TEXT if is_coded and not is_numbers else None))
        return _none(HOLDS_DATES if column.dtype.kind == "M" else f"it is of type {column.dtype}")

    def _from_text(self, column: pd.Series, is_named: bool, kind: str | None) -> Measurement:
        first = first_texts(column, _SAMPLE) if kind is None else []
        if reason := _as_times(first[:_FEW], is_named):
            return _none(reason)
        if not is_named and any(map(is_code, first)):
            kind = TEXT
        # A sensor may have been off at first, but a long column of names need not be read to its end.
        words = _count_words(first, kind)
        if words > _SAMPLE / 2 and not self.markers and column.dtype != object:
            return Measurement(column, TEXT)
        try:
            codes, distinct = self._distinct(column)
        except TypeError:
            return _none("it holds lists or records")
        if kind == TEXT or words > _SAMPLE / 10:
            return _categories(column, codes, distinct)
        if found := _from_words(column, codes, distinct, is_named):
            return found
        return _from_distinct(column, codes, distinct, self.notation, kind == NUMBER, self.has_types)

    def _distinct(self, column: pd.Series) -> tuple[Integers, list]:
        """Give each row's place among the distinct values, or -1; and those, with None for a marker or a blank."""
        codes, values = coded(column)
        distinct = [value.strip() if isinstance(value, str) else value for value in values.tolist()]
        self.met |= self.markers.intersection(distinct)
        return codes, [None if value in self.markers or value == "" else value for value in distinct]


def _as_times(first: list[str], is_named: bool) -> str:
    """Say why a column whose first texts are dates or times of day is no measurement, if they are."""
    if 2 * sum(map(looks_like_moment, first)) > len(first):
        return HOLDS_DATES
    is_clock = first and all(map(_CLOCK.fullmatch, first)) and not is_duration(first[0])
    return f"it holds times such as {show(first[0])}" if is_clock and not is_named else ""


def _count_words(first: list[str], kind: str | None) -> int:
    """Count a column's different first texts, unless one of them may be a measurement."""
    texts = set(first)
    return len(texts) if kind == TEXT or not any(_has_number(text) or is_duration(text) for text in texts) else 0


def as_numbers(column: pd.Series, notation: Notation, has_types: bool) -> tuple[pd.Series, str]:
    """Convert a column if it is numbers that are written as text. Give their unit too."""
    if not is_textual(column):
        return column, ""
    found = Converter(notation, has_types=has_types)._read(column, False)
    return (found.values, found.unit) if found.values is not None and found.kind == NUMBER else (column, "")


def holds_text(column: pd.Series, settings: ReadOptions) -> bool:
    """Tell quietly whether a column holds categories, or other text that is no measurement."""
    with warnings.catch_warnings(), suppress(SDAError):
        warnings.simplefilter("ignore", DataWarning)
        found = Converter(settings.notation, settings.markers)._read(column, False)
        return found.values is None or found.kind == TEXT
    return False


def missing_values(kind: str, index: pd.Index) -> pd.Series:
    return pd.Series(index=index, dtype={NUMBER: float, BOOLEAN: "boolean", DURATION: "m8[ns]", TEXT: object}[kind])


def coded(column: pd.Series) -> tuple[Integers, pd.Index]:
    """Give each row's place among the column's distinct values, or -1; and those."""
    return (column.array.codes, column.cat.categories) if column.dtype == "category" else pd.factorize(column)


def as_text(value: object) -> str:
    """Write a value as a file would. A whole number has no point, though a gap beside it has made it a float."""
    return str(value).removesuffix(".0") if isinstance(value, float) else unicodedata.normalize("NFC", str(value))


def _is_blank(text: str) -> bool:
    return is_missing_text(text) or bool(_PLACEHOLDER.fullmatch(text))


def _has_number(text: str) -> bool:
    return is_amount(match[2] if (match := _LIMITED.fullmatch(text)) else text)


def _is_time_of_day(column: pd.Series) -> bool:
    is_named_so = bool(_TIME_OF_DAY.fullmatch(folded(str(column.name))))
    return is_named_so and (column.dtype.kind != "m" or column.max() == pd.Timedelta(days=1))


def _categories(column: pd.Series, codes: Integers, distinct: list, reason: str = "") -> Measurement:
    places, texts = pd.factorize(np.array([None if value is None else as_text(value) for value in distinct], object))
    values = pd.Categorical.from_codes(np.append(places, -1).astype(np.min_scalar_type(-len(texts) - 1))[codes], texts)
    return Measurement(pd.Series(values, column.index, copy=False), TEXT, reason=reason)


def _from_words(column: pd.Series, codes: Integers, distinct: list, is_named: bool) -> Measurement | None:
    """Read booleans and durations, and refuse dates."""
    known = [value for value in distinct if not (value is None or (isinstance(value, str) and _is_blank(value)))]
    if not known:
        return None
    if all(str(value).lower() in _BOOLEANS for value in known):
        flags = pd.array([*(_BOOLEANS.get(str(value).lower()) for value in distinct), None], dtype="boolean")
        return Measurement(pd.Series(flags[codes], column.index), BOOLEAN)
    if 2 * sum(map(is_duration, known[:_SAMPLE])) > len(known[:_SAMPLE]):
        is_clock = not is_named and _is_time_of_day(column)
        return _none("it holds times of day") if is_clock else _durations(column, codes, distinct)
    if pd.api.types.infer_dtype(known[:_FEW]) in ("date", "datetime"):
        return _none(HOLDS_DATES)
    return None


def _durations(column: pd.Series, codes: Integers, distinct: list) -> Measurement:
    texts = ((i, value) for i, value in enumerate(distinct) if value is not None)
    others = [i for i, value in texts if not (is_duration(value) or _is_blank(str(value)))]
    _warn_of(column, codes, distinct, "other than durations ({}), taken as missing", others)
    spans = pd.TimedeltaIndex([*(duration(value) if is_duration(value) else None for value in distinct), None])
    return Measurement(pd.Series(spans.array[codes], column.index), DURATION)


class _Sorted(NamedTuple):
    """A column's distinct values as floats, texts of numbers or NaN; and the positions of the special ones."""

    values: np.ndarray
    below: list[int]
    above: list[int]
    words: list[int]


def _sort_values(distinct: list, notation: Notation) -> _Sorted:
    """Tell numbers from limits such as ``<0.5``, and from words."""
    found = _Sorted(np.full(len(distinct), np.nan, dtype=object), [], [], [])
    if notation.decimal == "." and pd.api.types.infer_dtype(distinct, skipna=True) == "string":
        # Most texts are plain numbers, which pandas converts far faster than the loop below.
        found.values[:] = pd.to_numeric(distinct, errors="coerce").astype(float)
    amounts: dict[int, Amount] = {}
    for i in np.flatnonzero(pd.isna(found.values)).tolist():
        if is_real(distinct[i]) or isinstance(distinct[i], Decimal):
            found.values[i] = float(distinct[i])
        elif distinct[i] is not None and not _is_blank(text := str(distinct[i])):
            limited = _LIMITED.fullmatch(text)
            number = limited[2] if limited else text
            if not is_amount(number):
                found.words.append(i)
                continue
            found.values[i] = number
            if not is_numeral(number) and (amount := split_amount(number)):
                amounts[i] = amount
            if limited:
                (found.below if limited[1] in "<≤" else found.above).append(i)
    if amounts:
        _drop_other_units(found, amounts)
    return found


def _drop_other_units(found: _Sorted, amounts: dict[int, Amount]) -> None:
    """Count as words the numbers that lack the unit that most have, or that have one where most have none."""
    known = np.flatnonzero(pd.notna(found.values)).tolist()
    parts = {i: amounts.get(i) or Amount(str(found.values[i])) for i in known}
    unit = commonest_unit(parts.values())
    others = {i for i, part in parts.items() if part.unit != unit and (part.unit or part.number.strip("-0.,"))}
    found.values[list(others)] = np.nan
    found.words.extend(sorted(others))
    for limited in (found.below, found.above):
        limited[:] = [i for i in limited if i not in others]


def _from_distinct(
    column: pd.Series, codes: Integers, distinct: list, notation: Notation, was_numbers: bool, has_types: bool
) -> Measurement:
    """Read numbers among which there may be words and limits, or else text. `codes` gives each row's value, or -1."""
    values, below, above, words = _sort_values(distinct, notation)
    is_number: Mask = pd.notna(values)
    if words and not was_numbers and _are_labels(distinct, words, int(is_number.sum()), has_types):
        return _categories(column, codes, distinct, show(distinct[words[0]]))
    tally = np.bincount(codes[codes >= 0], minlength=len(distinct))
    has_signs = len(words) <= _MOST_SIGNS and is_number.sum() >= (1 if was_numbers else _LEAST_NUMBERS)
    if tally[words].sum() > tally[is_number].sum() and not has_signs:
        return _categories(column, codes, distinct, show(distinct[words[np.argmax(tally[words])]]))
    by_row = pd.Series(np.append(values, np.nan)[codes]).infer_objects()
    numbers, unit = read_numbers(by_row, notation, Place(column.name, column.index))
    _warn_of(column, codes, distinct, "under a limit of detection ({}), taken as half the limit", below)
    _warn_of(column, codes, distinct, "above a limit ({}), taken as the limit", above)
    _warn_of(column, codes, distinct, "other than numbers ({}), taken as missing", words)
    return Measurement(pd.Series(np.where(np.isin(codes, below), numbers / 2, numbers), column.index), NUMBER, unit)


def _are_labels(distinct: list, words: list[int], numbers: int, has_types: bool) -> bool:
    """Tell whether some `words` make text of the column, beside so many distinct `numbers`."""
    if not numbers or (has_types and all(isinstance(value, str | None) for value in distinct)):
        return True
    # Beside 17.3.1, 17.3 is a version too. Among many more numbers, it is a slip.
    return numbers < _LEAST_NUMBERS * len(words) and all(_VERSION.fullmatch(str(distinct[i])) for i in words)


def _warn_of(column: pd.Series, codes: Integers, distinct: list, action: str, chosen: list[int]) -> None:
    if chosen:
        count, examples = counted(int(np.isin(codes, chosen).sum()), "value"), listing([distinct[i] for i in chosen], 3)
        warn(f"Column {show(column.name)} has {count} {action.format(examples)}.", DataWarning)
