"""Read dates and times of day as they are written, in the local time of each."""

import datetime
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from dateutil import parser as date_parser

from ..._messages import counted, show, warn
from ...array.validation import Place, as_floats, is_real_dtype
from ...errors import DataWarning, InvalidValueError, LayoutError
from ..notation.numbers import is_missing_text

_ZONE = r"(?:\s?(?:Z|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?|(?![AP]M)[A-Z]{3,4}))?"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    rf"(?:\s?(?P<half>[AaPp])\.?[Mm]\.?)?{_ZONE}"
)
_CLOCK_ALONE = re.compile(rf"(?:\d{{4}}-\d\d-\d\d[ T])?{_CLOCK}")
_PACKED_CLOCK = re.compile(rf"(?P<hour>\d\d?)(?P<minute>\d\d)(?P<second>\d\d)?(?P<half>){_ZONE}")
_MOMENT = re.compile(
    r"(.+?)(?:(?:,?\s+|(?<=\d)[T_])(\d\d?(?:[:h]\d\d|\.\d\d(?!\.\d{4})|\s?[AaPp]\.?[Mm]).*)|T(\d+Z?))?"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?|(\d\d)(\d\d))?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\.?")
# As in "Fri Mar 15 06:00:00 2024".
_YEAR_AT_END = re.compile(r"(\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_LONGEST = 60
# The span of numbers that are taken for each count of time: what it is, its zero, and its unit in microseconds.
_COUNTS = {
    (10_000, 80_000): ("a spreadsheet's days since 1899", "1899-12-30", 86_400e6),
    (3e8, 5e9): ("seconds since 1970, in UTC", "1970-01-01", 1e6),
    (3e11, 5e12): ("milliseconds since 1970, in UTC", "1970-01-01", 1e3),
    (3e14, 5e15): ("microseconds since 1970, in UTC", "1970-01-01", 1.0),
    (3e17, 5e18): ("nanoseconds since 1970, in UTC", "1970-01-01", 1e-3),
}
_MOST_UNREADABLE = 0.05
_NO_DATE, _NO_CLOCK = np.datetime64("NaT", "us"), np.timedelta64("NaT", "us")


def read_times(columns: Sequence[pd.Series], date_order: str | None) -> np.ndarray:
    """Read a column of moments, or a column of dates and one of times of day. What is missing is NaT."""
    moments = _moments(columns[0], date_order)
    if len(columns) == 1:
        return moments
    codes, values = pd.factorize(columns[1])
    texts = list(map(_text, values))
    is_packed = any(text.isdigit() and len(text) > 2 for text in texts)
    clocks = [_clock(text.zfill(4) if is_packed and text.isdigit() else text) for text in texts]
    read = np.array([*clocks, _NO_CLOCK])
    _check_read(columns[1], codes, texts, np.isnat(read), "time of day", "06:30 or 06:30:00")
    return moments.astype("M8[D]") + read[codes]


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.timedelta):
        value = (datetime.datetime.min + value % datetime.timedelta(days=1)).time()
    return str(value).removesuffix(".0")


def _moments(column: pd.Series, date_order: str | None) -> np.ndarray:
    if column.dtype.kind == "M":
        return pd.DatetimeIndex(column).tz_localize(None).to_numpy().astype("M8[us]")
    if is_real_dtype(column.dtype) and (counted_times := _from_counts(as_floats(column, "times"), column)) is not None:
        return counted_times
    codes, values = pd.factorize(column)
    texts = list(map(_text, values.tolist()))
    read = _all_iso(texts)
    if read is None and all(_NUMBER.fullmatch(text) or is_missing_text(text) for text in texts):
        numbers = [np.nan if is_missing_text(text) else float(text.replace(",", ".")) for text in texts]
        read = _from_counts(np.array(numbers), column)
    if read is None:
        read = _each_moment(texts, date_order, column)
    read = np.append(read, _NO_DATE)
    _check_read(column, codes, texts, np.isnat(read), "date", "2024-03-31 06:30 or 31/03/2024")
    return read[codes]


def _all_iso(texts: list[str]) -> np.ndarray | None:
    try:
        return np.array(texts, dtype="M8[us]") if all(map(_ISO.fullmatch, texts)) else None
    except ValueError:
        return None


def _from_counts(numbers: np.ndarray, column: pd.Series) -> np.ndarray | None:
    known = numbers[~np.isnan(numbers)]
    for (least, most), (meaning, zero, unit) in _COUNTS.items():
        if len(known) and least <= known.min() and known.max() <= most:
            warn(f"Column {show(column.name)} holds numbers, which are read as {meaning}.", DataWarning)
            # A day's fraction is stored to about a microsecond, and 06:00 must not become 05:59:59.999999.
            return np.datetime64(zero, "us") + (np.round(numbers * unit / 1e3) * 1e3).astype("m8[us]")
    return None


def _each_moment(texts: list[str], date_order: str | None, column: pd.Series) -> np.ndarray:
    """Split the texts first, since a long column has few distinct dates, and few distinct times of day."""
    texts = [_YEAR_AT_END.sub(r"\2 \1", text) if text[:1].isalpha() else text for text in texts]
    matches = (_MOMENT.fullmatch(text) if len(text) <= _LONGEST else None for text in texts)
    parts = [(match[1], match[2] or match[3] or "0") if match else ("", "0") for match in matches]
    day_codes, days = pd.factorize(np.array([day for day, _ in parts], dtype=object))
    clock_codes, clocks = pd.factorize(np.array([clock for _, clock in parts], dtype=object))
    day_first = _is_day_first(days, column) if date_order is None else date_order == "dmy"
    dates = np.array([_date(day, day_first) for day in days], dtype="M8[us]")
    return dates[day_codes] + np.array(list(map(_clock, clocks)), dtype="m8[us]")[clock_codes]


def _is_day_first(days: np.ndarray, column: pd.Series) -> bool:
    dates = {match[0]: (int(match[1]), int(match[2])) for match in map(_YEAR_LAST.fullmatch, days) if match}
    day_first = next((text for text, (first, second) in dates.items() if second <= 12 < first <= 31), None)
    month_first = next((text for text, (first, second) in dates.items() if first <= 12 < second <= 31), None)
    if day_first and month_first:
        raise LayoutError(
            f"Column {show(column.name)} has dates with the day first ({day_first!r}) and with the month first "
            f"({month_first!r}). Correct them, or say which are right with --date-order dmy or --date-order mdy."
        )
    either = next(
        (text for text, (first, second) in dates.items() if first != second and max(first, second) <= 12), None
    )
    if either and not (day_first or month_first):
        raise LayoutError(
            f"Every date in column {show(column.name)}, such as {either!r}, could be day first or month first. "
            "Say which, with --date-order dmy or --date-order mdy."
        )
    return not month_first


def _date(text: str, day_first: bool) -> np.datetime64:
    try:
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = int(match[1]), int(match[2] or match[4] or 1), int(match[3] or match[5] or 1)
        elif match := _YEAR_LAST.fullmatch(text):
            first, second, year = map(int, match.groups())
            day, month = (first, second) if day_first else (second, first)
            year = year if len(match[3]) == 4 else datetime.datetime.strptime(match[3], "%y").year
        else:
            return _named_date(text, day_first)
        return np.datetime64(datetime.date(year, month, day), "us")
    except (ValueError, OverflowError):
        return _NO_DATE


def _named_date(text: str, day_first: bool) -> np.datetime64:
    """Read a date whose month is a word. dateutil would fill in a lacking year or month from its default."""
    defaults = datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 1)
    dates = {date_parser.parse(text, default=default, dayfirst=day_first, ignoretz=True) for default in defaults}
    return np.datetime64(dates.pop(), "us") if len(dates) == 1 and re.search("[A-Za-z]{3}", text) else _NO_DATE


def _clock(text: str) -> np.timedelta64:
    if re.fullmatch(r"0[.,](?:\d|\d{3,})", text):
        # A spreadsheet stores a time of day as a fraction.
        return np.timedelta64(round(float(text.replace(",", ".")) * 86_400), "s").astype("m8[us]")
    match = _CLOCK_ALONE.fullmatch(text) or _PACKED_CLOCK.fullmatch(text)
    if match is None:
        return _NO_CLOCK
    hour, minute, second = (
        int(match["hour"]),
        int(match["minute"] or 0),
        float((match["second"] or "0").replace(",", ".")),
    )
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
        return _NO_CLOCK
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "Pp" else 0)
    return np.timedelta64(round(1e6 * (3600 * hour + 60 * minute + second)), "us")


def _check_read(
    column: pd.Series, codes: np.ndarray, texts: list[str], failed: np.ndarray, noun: str, example: str
) -> None:
    """Warn of a few unreadable values, and refuse more. `failed` marks the texts, and `codes` gives each row's."""
    wrong = [i for i in np.flatnonzero(failed[:-1]) if not is_missing_text(texts[i])]
    if not wrong:
        return
    rows = np.isin(codes, wrong)
    fault = f"{Place(column.name, column.index).has(f'a value that is no {noun}', rows)} ({show(texts[wrong[0]])})"
    if rows.mean() > _MOST_UNREADABLE:
        raise InvalidValueError(f"{fault}. Write it as {example}, or name another column after --time.")
    warn(f"{fault}: {counted(int(rows.sum()), 'value')} taken as missing.", DataWarning)
