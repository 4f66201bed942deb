"""Read the moment of each row: from one column, from a date and a time of day, or from a date in parts."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, in_words, show, warn
from ..._typing import Floats, Integers, Mask
from ...array.validation import Place, as_floats, is_real_dtype
from ...errors import DataWarning, InvalidValueError
from ..notation.numbers import first_texts, is_missing_text
from . import dates
from .clocks import clock_text, full_clocks, read_clock
from .dates import MOST_UNREADABLE, NO_DATE, ORDERS, DateForm
from .parts import CLOCK_PARTS, name_parts

_LONG_CLOCK = r"\d\d?(?:[:h]\d\d|\.\d\d(?!\.\d{4})|\s?[AaPp]\.?[Mm]).*"
# Each way in which a text is a day and a time of day.
_SPLITS = [
    re.compile(
        r"(?P<day>\d{1,4}([-/.])\d\d?\2\d{1,4}\.?|\d{8}|\d{6})(?:(?:,? |[Tt_:]| - |-(?=\d\d(?![:\d])))(?P<clock>\d.*))?"
    ),
    re.compile(r"(?P<day>\d{8})-(?P<clock>\d{4}(?:\d\d)?)"),
    re.compile(r"(?P<day>\d{4}-\d\d-\d\d)(?:[Zz]|[-+]\d\d:\d\d)(?P<clock>)"),
    re.compile(r"(?P<clock>\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (?P<day>\w.{5,})"),
    re.compile(rf"(?P<day>.+?)(?:(?:,? |(?<=\d)[T_]|(?<=\d{{4}}):|(?<=[A-Za-z]{{3}}\d\d):)(?P<clock>{_LONG_CLOCK}))?"),
]
# What may follow a moment: its zone's name in brackets, or the day as of which a broker booked it.
_REMARK = re.compile(r" ?\[[!\w].*\]$| \([A-Z][A-Za-z ]+\)$| as of .*")
# As in "Fri Mar 15 06:00:00 2024".
_YEAR_AT_END = re.compile(r"(\d\d:\d\d:\d\d(?: [A-Z]{3,4}| [-+]\d{4})?) (\d{4})$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_SPLITS_AT_SPACE = re.compile(r"\d+[-/.]\d+[-/.]\d+[ T]\d\d?:.*")
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?")
_LONGEST, _SAMPLE, _MANY_ROWS = 60, 1000, 50_000


class LocalTimes(NamedTuple):
    """Moments on their own wall clocks, with NaT for what is missing.

    `offsets` are the seconds by which each is ahead of UTC, or NaN; they are None if the column states none.
    A column whose type has a `zone` gives that too.
    """

    moments: np.ndarray
    form: DateForm
    offsets: Floats | None = None
    zone: Any = None

    def in_zone(self, zone: Any) -> pd.DatetimeIndex:
        """Convert the moments that have an offset. The others are taken to be in the `zone` already."""
        wall = pd.DatetimeIndex(self.moments)
        assumed = wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
        if self.offsets is None:
            return assumed
        exact = (wall - self.offsets.astype("m8[s]")).tz_localize("UTC").tz_convert(zone)
        return exact.where(exact.notna(), assumed)


def read_moments(columns: Sequence[pd.Series], known: DateForm) -> LocalTimes:
    return _moments(columns[0], known) if len(columns) == 1 else _from_columns(columns, known)


def read_times(columns: Sequence[pd.Series], known: DateForm, zone: Any = None) -> tuple[pd.Series, DateForm]:
    """Without a `zone`, each moment is taken in its own local time. Give the form of the dates too."""
    first = columns[0]
    if len(columns) == 1 and zone is not None and getattr(first.dtype, "tz", None) is not None:
        return first.dt.tz_convert(zone), known
    times = read_moments(columns, known)
    return pd.Series(times.moments if zone is None else times.in_zone(zone), first.index, copy=False), times.form


def looks_like_moment(text: str) -> bool:
    day, clock = _split(text)
    return not _NUMBER.fullmatch(text) and dates.is_date(day) and not np.isnan(read_clock(clock)[0])


def _text(value: object) -> str:
    if isinstance(value, str):
        # A gap in a column has made floats of its whole numbers.
        return value[:-2] if value.endswith(".0") and value[:-2].isdigit() else " ".join(value.split())
    if isinstance(value, datetime.timedelta):
        return clock_text(value.total_seconds())
    return str(value).removesuffix(".0")


def _distinct(column: pd.Series) -> tuple[Integers, list[str]]:
    """Give each row's place among the texts. A missing value has the last, which is empty."""
    try:
        codes, values = pd.factorize(column)
    except TypeError:
        codes, values = pd.factorize(column.astype(str))
    return codes, [*map(_text, values.tolist()), ""]


def _moments(column: pd.Series, known: DateForm) -> LocalTimes:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if column.dtype.kind == "M":
        return _from_typed(pd.DatetimeIndex(column, copy=False), known)
    sample = first_texts(column, _SAMPLE) if not is_real_dtype(column.dtype) else []
    if sample and all(map(_ISO.fullmatch, sample)) and column.dtype != "category":
        with suppress(ValueError, TypeError):
            read = pd.to_datetime(column, format="ISO8601")
            if isinstance(read.dtype, np.dtype) and read.dtype.kind == "M":
                return LocalTimes(read.to_numpy(), known)
    times = _from_numbers(column, sample, known) or _from_texts(column, sample, known)
    order = f", with {ORDERS[times.form.order]}" if times.form.order else ""
    _check_read(column, np.isnat(times.moments), "date", f"2024-03-31 06:30, or as the other dates{order}")
    return times


def _from_typed(moments: pd.DatetimeIndex, known: DateForm) -> LocalTimes:
    if moments.tz is None:
        return LocalTimes(moments.to_numpy(), known)
    wall = moments.tz_localize(None).to_numpy()
    offsets = (wall - moments.tz_convert(None).to_numpy()) / np.timedelta64(1, "s")
    return LocalTimes(wall, known, offsets, moments.tz)


def _from_numbers(column: pd.Series, sample: list[str], known: DateForm) -> LocalTimes | None:
    if is_real_dtype(column.dtype):
        numbers = as_floats(column, "times")
        sample = [f"{number:.0f}" for number in numbers[np.isfinite(numbers)][:_SAMPLE] // 1]
    elif 2 * sum(bool(_NUMBER.fullmatch(text)) for text in sample) > len(sample) or not sample:
        texts = column.astype(str).str.replace(",", ".")
        numbers = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        sample = sample or texts[np.isfinite(numbers)][:_SAMPLE].tolist()
    else:
        return None
    lengths = sorted(len(re.split("[.,]", text)[0]) for text in sample)
    with np.errstate(invalid="ignore", over="ignore"):
        read, form = dates.from_numbers(numbers, lengths[len(lengths) * 9 // 10] if lengths else 0, known, column.name)
    if read is None:
        return None
    return LocalTimes(read, form, np.broadcast_to(0.0, len(read)) if form.is_utc else None)


def _without_remark(text: str) -> str:
    # Few texts have one, and a search would slow the others.
    return _REMARK.sub("", text) if text.endswith(("]", ")")) or " as of " in text else text


def _split(text: str) -> tuple[str, str]:
    text = _without_remark(text)
    text = _YEAR_AT_END.sub(r"\2 \1", text) if text[:1].isalpha() else text
    matches = (pattern.fullmatch(text) for pattern in _SPLITS if len(text) <= _LONGEST)
    match = next(filter(None, matches), None)
    return (match["day"], match["clock"] or "0") if match else ("", "0")


def _from_texts(column: pd.Series, sample: list[str], known: DateForm) -> LocalTimes:
    """Split the texts first, since a long column has few distinct dates, and few distinct times of day."""
    if len(column) > _MANY_ROWS and sample and all(map(_SPLITS_AT_SPACE.fullmatch, sample)):
        texts = column.astype(str).where(column.notna())
        day_codes, days = _distinct(texts.str.replace("[ T].*", "", regex=True))
        clocks_alone = texts.str.replace("^[^ T]*[ T]?", "", regex=True)
        if "." in sample[0].rpartition(":")[2]:
            clocks_alone = clocks_alone.str.replace(r"\.\d+", "", regex=True)
        clock_codes, clocks = _distinct(clocks_alone)
        clocks = [_without_remark(f" {clock}").strip() for clock in clocks]
    else:
        codes, distinct = _distinct(column)
        (day_codes, days), (clock_codes, clocks) = (
            _distinct(pd.Series(part, dtype=object)) for part in zip(*map(_split, distinct), strict=True)
        )
        day_codes, clock_codes = day_codes[codes], clock_codes[codes]
    days = dates.with_octobers(days, is_real_dtype(column.dtype), column.name)
    read, form = dates.from_texts(days, known, column.name)
    return _with_clocks(read[day_codes], form, [clock or "0" for clock in clocks], clock_codes)


def _with_clocks(days: np.ndarray, form: DateForm, clocks: list[str], codes: Integers) -> LocalTimes:
    seconds, offsets = np.array(list(map(read_clock, clocks)), dtype=float).T
    moments = days + np.round(seconds * 1e6).astype("m8[us]")[codes]
    return LocalTimes(moments, form, None if np.isnan(offsets).all() else offsets[codes])


def _from_columns(columns: Sequence[pd.Series], known: DateForm) -> LocalTimes:
    parts = _parts(columns, known.order)
    times = LocalTimes(_days(parts), known) if "year" in parts else _moments(parts["date"], known)
    if "hour" not in parts:
        return times
    codes, texts = _distinct(parts["hour"])
    days = times.moments.astype("M8[D]")
    times = _with_clocks(days, times.form, full_clocks(texts, parts["hour"].name), codes)
    _check_read(parts["hour"], np.isnat(times.moments) & ~np.isnat(days), "time of day", "06:30 or 06:30:00")
    for name, unit in (("minute", 60e6), ("second", 1e6)):
        if name in parts:
            values = _part(parts[name])
            values = np.where((values >= 0) & (values <= 60), np.round(values * unit), np.nan)
            _check_read(parts[name], np.isnan(values), name, "a number from 0 to 59")
            times = times._replace(moments=times.moments + values.astype("m8[us]"))
    return times


def has_year_apart(columns: Sequence[pd.Series], order: str | None) -> bool:
    return len(columns) > 1 and "year" in _parts(columns, order)


def _parts(columns: Sequence[pd.Series], order: str | None) -> dict[str, pd.Series]:
    return name_parts(columns, _part(columns[0][:_SAMPLE]), order)


def _part(column: pd.Series) -> Floats:
    if is_real_dtype(column.dtype):
        return as_floats(column, "times")
    codes, texts = _distinct(column)
    digits = (re.fullmatch(r"[WwQq]?([0-9]{1,9}(?:\.[0-9]+)?)", text) for text in texts)
    values = [match[1] if match else dates.month_number(text) for text, match in zip(texts, digits, strict=True)]
    return np.array(values, dtype=float)[codes]


def _days(parts: dict[str, pd.Series]) -> np.ndarray:
    values = {name: _part(column) for name, column in parts.items() if name not in CLOCK_PARTS}
    year = dates.with_century(values["year"])
    if "week" in values:
        days = dates.from_weeks(year, values["week"], values.get("day", np.ones(1)))
    else:
        month = 3 * values["quarter"] - 2 if "quarter" in values else values.get("month")
        days = dates.from_parts(year, month, values.get("yearday", values.get("day")))
    if (failed := np.isnat(days)).any():
        columns = [parts[name][failed] for name in values]
        is_empty = np.any([column.isna().to_numpy() for column in columns], axis=0)
        texts = np.full(len(days), None, dtype=object)
        texts[failed] = np.where(is_empty, "", [" ".join(map(_text, row)) for row in zip(*columns, strict=True)])
        whole = pd.Series(texts, parts["year"].index, name=" ".join(str(column.name) for column in columns))
        noun = "week of ISO 8601, in which most years have 52," if "week" in values else "date"
        _check_read(whole, failed, noun, f"numbers for the {in_words(list(values))}")
    return np.where(failed, NO_DATE, days)


def _check_read(column: pd.Series, failed: Mask, noun: str, example: str) -> None:
    """Warn of a few unreadable values, and refuse more. `failed` marks them, and may mark the missing ones too."""
    if not failed.any():
        return
    codes, texts = _distinct(column[failed])
    rows = failed.copy()
    rows[failed] = ~np.array(list(map(is_missing_text, texts)))[codes]
    if not rows.any():
        return
    first = _text(column.iloc[int(np.argmax(rows))])
    fault = f"{Place(column.name, column.index).has(f'a value that is no {noun}', rows)} ({show(first)})"
    if rows.mean() > MOST_UNREADABLE:
        raise InvalidValueError(f"{fault}. Write it as {example}, remove its row, or name another column after --time.")
    warn(f"{fault}: {counted(int(rows.sum()), 'value')} taken as missing.", DataWarning)
