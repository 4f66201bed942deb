"""The forms in which dates are written, and the choice among those that fit a column."""

import datetime
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import show, warn
from ..._typing import Floats
from ...errors import DataWarning, InvalidValueError, LayoutError

NO_DATE = np.datetime64("NaT", "us")
ORDERS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}
_YEAR_LAST = ("dmy", "mdy")
MOST_UNREADABLE = 0.05


class DateForm(NamedTuple):
    """What is known of how a column writes its dates: one of `ORDERS`, and the name of a form of numbers."""

    order: str | None = None
    numbers: str | None = None

    @property
    def is_utc(self) -> bool:
        return (self.numbers or "").endswith("in UTC")


# A text is matched as its words, with one space between them, and a month's name as "m3".
_FIELDS = {
    "YYYY": r"(?P<year>\d{4})",
    "YY": r"(?P<year>\d\d)",
    "Y": r"(?P<year>\d\d|\d{4})",
    "M": r"m?(?P<month>\d\d?)",
    "NAME": r"m(?P<month>\d\d?)",
    "D": r"(?P<day>\d\d?)",
    "MONTH": r"m (?P<month>\d\d?)",
    "WEEK": r"w (?P<week>\d\d?)",
    "QUARTER": r"q (?P<quarter>[1-4])",
    "DDD": r"(?P<yearday>\d{3})",
    "YYYYMMDD": r"(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>\d\d)",
    "DDMMY": r"(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d\d|\d{4})",
    "MMDDY": r"(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d\d|\d{4})",
    "YYMMDD": r"(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)",
}
# The forms under None can be read in one way only, and may stand beside those of any order.
_TEXT_FORMS = {
    None: [
        *["YYYY M D", "YYYYMMDD", "D NAME YYYY", "NAME D Y", "YYYY DDD", "YYYY WEEK D"],
        *["YYYY WEEK", "YYYY M", "YYYY MONTH", "M YYYY", "YYYY QUARTER", "QUARTER YYYY", "YYYY"],
    ],
    "dmy": ["D M Y", "DDMMY"],
    "mdy": ["D NAME YY", "M D Y", "MMDDY"],
    "ymd": ["YY M D", "YYMMDD"],
}
# Whole numbers, by their digits. Where several fit, the earlier is taken.
_PACKED_FORMS = {
    None: ["YYYYMMDDhhmmss", "YYYYMMDDhhmm", "YYYYMMDDhh", "YYYYMMDD", "YYYYjjj", "YYYYMM", "YYYY"],
    "dmy": ["DDMMYYYY", "DDMMYY"],
    "mdy": ["MMDDYYYY", "MMDDYY"],
    "ymd": ["YYMMDDhhmmss", "YYMMDDhhmm", "YYMMDDhh", "YYMMDD"],
}
DAY_NUMBERS = (10_000, 80_000)
# Counts of time: the span of the numbers that are taken for one, its zero, and its unit in milliseconds.
_COUNTS = {
    "a spreadsheet's day numbers": (DAY_NUMBERS, "1899-12-30", 86_400e3),
    "seconds since 1970, in UTC": ((3e8, 5e9), "1970-01-01", 1e3),
    "milliseconds since 1970, in UTC": ((3e11, 5e12), "1970-01-01", 1.0),
    "microseconds since 1970, in UTC": ((3e14, 5e15), "1970-01-01", 1e-3),
    "nanoseconds since 1970, in UTC": ((3e17, 5e18), "1970-01-01", 1e-6),
}
# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents. Three letters or more will do.
_MONTHS = [
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
]
_WORD = re.compile(r"[0-9]+|[a-z]+|[^\s,./'年月日년월일-]")
_FILLER = re.compile(r"st|nd|rd|th|er|of|the|at|de|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?")
_PATTERNS = {
    order: [re.compile(" ".join(map(_FIELDS.__getitem__, form.split()))) for form in forms]
    for order, forms in _TEXT_FORMS.items()
}
_DOTTED_MONTH = re.compile(r"\d{4}\.\d\d?")
_PACKED_YEARS = (1800, 2199)
# Two digits stand for a year from 1969 to 2068, as in POSIX.
_PIVOT = 69
_SAMPLE = 100_000


def month_number(word: str) -> int | None:
    word = _unaccented(word).removesuffix(".")
    found = [n for n, names in enumerate(_MONTHS, 1) if len(word) > 2 and f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower())))


@lru_cache(maxsize=2**12)
def _words(text: str) -> str:
    words = (word for word in _WORD.findall(_unaccented(text)) if not _FILLER.fullmatch(word))
    return " ".join(f"m{month}" if word.isalpha() and (month := month_number(word)) else word for word in words)


def _date(text: str, order: str | None) -> datetime.date | None:
    for pattern in _PATTERNS[order]:
        if match := pattern.fullmatch(_words(text)):
            fields = {name: int(digits) for name, digits in match.groupdict().items()}
            year, day = fields["year"], fields.get("day", 1)
            year += 0 if len(match["year"]) == 4 else 1900 if year >= _PIVOT else 2000
            try:
                if "week" in fields:
                    return datetime.date.fromisocalendar(year, fields["week"], day)
                date = datetime.date(year, fields.get("month", 3 * fields.get("quarter", 1) - 2), day)
                date += datetime.timedelta(fields.get("yearday", 1) - 1)
            except (ValueError, OverflowError):
                continue
            return date if date.year == year else None
    return None


def is_date(text: str) -> bool:
    return any(_date(text, order) for order in _PATTERNS)


def with_octobers(texts: list[str], were_numbers: bool, column: Hashable) -> list[str]:
    """Mend or refuse the month 2024.1, where it may be 2024.10 that was once held as a number."""
    months = {text for text in texts if _DOTTED_MONTH.fullmatch(text)}
    forms = {text[5:] for text in months}
    if "1" not in forms or "10" in forms:
        return texts
    if any(form.startswith("0") for form in forms) and forms.isdisjoint("23456789"):
        return [f"{text}0" if text in months and text.endswith(".1") else text for text in texts]
    for text in sorted(month for month in months if month.endswith(".1")):
        year = text[:4]
        may_reach_october = f"{year}.9" in months or f"{year}.2" not in months
        if f"{year}.11" in months or (were_numbers and may_reach_october):
            raise InvalidValueError(
                f"Column {show(column)} has {text}, which may be January or October: as a number, {text}0 loses its "
                f"zero. Write the months as {year}-01 and {year}-10, or give --time a year and a month in two columns."
            )
    return texts


def from_texts(texts: Sequence[str], known: DateForm, column: Hashable) -> tuple[np.ndarray, DateForm]:
    """Read distinct dates, which stand in the order of the file."""
    plain = [_date(text, None) for text in texts]
    open_ = [i for i, date in enumerate(plain) if date is None]
    dates = np.array(plain, dtype="M8[us]")
    orders = [known.order] if known.order else list(ORDERS)
    readings = {DateForm(order): np.array([_date(texts[i], order) for i in open_], "M8[us]") for order in orders}
    if chosen := _choose(readings, [texts[i] for i in open_], column):
        dates[open_] = readings[chosen]
        if not _proves_nothing(readings):
            known = known._replace(order=chosen.order)
    return dates, known


def _proves_nothing(readings: Mapping[DateForm, np.ndarray]) -> bool:
    """Tell whether every date is one such as 01/01/2024."""
    read = [dates.tobytes() for dates in readings.values() if not np.isnat(dates).all()]
    return len(read) > 1 and len(set(read)) == 1


def from_numbers(numbers: Floats, digits: int, known: DateForm, column: Hashable) -> tuple[np.ndarray | None, DateForm]:
    """Read numbers, most of which are written with so many `digits`. Give None if no form fits them."""
    sample = pd.unique(numbers[:: len(numbers) // _SAMPLE + 1])
    sample = sample[~np.isnan(sample)]
    if not len(sample):
        return None, known
    readings = {form: _of_form(sample, form) for form in _number_forms(digits, known.order)}
    readings = {form: dates for form, dates in readings.items() if np.isnat(dates).mean() <= 1 / 2}
    chosen = _settled(readings, known) or _choose(readings, [f"{number:.15g}" for number in sample], column)
    if chosen is None:
        return None, known
    return _of_form(numbers, chosen), DateForm(known.order or chosen.order, chosen.numbers)


def _number_forms(digits: int, known_order: str | None) -> list[DateForm]:
    packed = [
        DateForm(order, name)
        for order, names in _PACKED_FORMS.items()
        if order is None or known_order in (None, order)
        for name in names
        # A day or a month that comes first may have lost its zero.
        if len(name) == digits or (name.endswith("YYYY") and len(name) == digits + 1 == 8)
    ]
    return packed + [DateForm(None, name) for name in _COUNTS]


def _settled(readings: Mapping[DateForm, np.ndarray], known: DateForm) -> DateForm | None:
    """Give the form that a fit or the user has chosen, if it reads nearly all the numbers."""
    fitting = [form for form, dates in readings.items() if np.isnat(dates).mean() <= MOST_UNREADABLE]
    settled = [form for form in fitting if form.numbers == known.numbers]
    settled += [form for form in fitting if known.order and form.numbers not in _COUNTS]
    return settled[0] if settled else None


def _of_form(numbers: Floats, form: DateForm) -> np.ndarray:
    name = form.numbers or ""
    if name in _COUNTS:
        (least, most), zero, unit = _COUNTS[name]
        # A day's fraction is stored to about a microsecond, and 06:00 must not become 05:59:59.999999.
        ticks = np.where((numbers >= least) & (numbers <= most), np.round(numbers * unit), np.nan)
        return np.datetime64(zero, "us") + ticks.astype("m8[ms]")
    rest, fields = np.where((numbers >= 0) & (numbers < 10 ** len(name)), numbers, np.nan), {}
    for field in reversed(re.findall("Y+|M+|D+|j+|h+|m+|s+", name)):
        rest, fields[field[0]] = np.divmod(rest, 10 ** len(field))
    year = fields["Y"] if "YYYY" in name else with_century(fields["Y"])
    if name != "YYYY":
        year = np.where((year >= _PACKED_YEARS[0]) & (year <= _PACKED_YEARS[1]), year, np.nan)
    dates = from_parts(year, fields.get("M"), fields.get("D", fields.get("j")))
    hour, minute, second = (fields.get(letter, np.zeros(1)) for letter in "hms")
    is_clock = (hour <= 24) & (minute < 60) & (second < 60) & (numbers % 1 == 0)
    return dates + np.where(is_clock, 3600 * hour + 60 * minute + second, np.nan).astype("m8[s]")


def with_century(years: Floats) -> Floats:
    return np.where(years < 100, years + np.where(years >= _PIVOT, 1900, 2000), years)


def from_parts(year: Floats, month: Floats | None, day: Floats | None) -> np.ndarray:
    """Give dates, with NaT for those that do not exist. Without a month, the day is counted in its year."""
    starts = np.where((year >= 1000) & (year <= 9999) & (year % 1 == 0), year - 1970, np.nan).astype("m8[Y]")
    starts = starts + np.datetime64("1970")
    if month is not None:
        starts = starts + np.where((month >= 1) & (month <= 12) & (month % 1 == 0), month - 1, np.nan).astype("m8[M]")
    if day is None:
        return starts.astype("M8[us]")
    days = np.where((day >= 1) & (day <= 366) & (day % 1 == 0), day - 1, np.nan).astype("m8[D]")
    dates = starts.astype("M8[D]") + days
    return np.where(dates.astype(starts.dtype) == starts, dates, NO_DATE)


def from_weeks(year: Floats, week: Floats, weekday: Floats) -> np.ndarray:
    """Give dates, with NaT for those that do not exist. By ISO 8601, a week belongs to the year of its Thursday."""
    fourth = from_parts(year, None, np.array([4])).astype("M8[D]")
    # 4 January is in the first week, and 1970 began on a Thursday.
    first_thursday = fourth + (3 - (fourth.astype(np.int64) + 3) % 7).astype("m8[D]")
    is_valid = np.isin(week, range(1, 54)) & np.isin(weekday, range(1, 8))
    thursday = first_thursday + np.where(is_valid, 7 * (week - 1), np.nan).astype("m8[D]")
    dates = thursday + np.where(is_valid, weekday - 4, np.nan).astype("m8[D]")
    return np.where(thursday.astype("M8[Y]") == fourth.astype("M8[Y]"), dates, NO_DATE)


def _choose(readings: Mapping[DateForm, np.ndarray], texts: Sequence[str], column: Hashable) -> DateForm | None:
    """Take the reading under which the texts are dates. Where there are two, say which is taken, or ask."""
    counts = {form: np.count_nonzero(~np.isnat(dates)) for form, dates in readings.items()}
    most = max(counts.values(), default=0)
    if not most:
        return None
    pair = [form for form in readings if form.order in _YEAR_LAST]
    pair_leads = len(pair) == 2 and most in [counts[form] for form in pair]
    disproved = _disproved({form: readings[form] for form in pair}, texts, column) if pair_leads else None
    rivals = [form for form, count in counts.items() if count >= (1 - MOST_UNREADABLE) * most and form != disproved]
    taken = rivals[0]
    # With two digits for the year, nearly any date can be read from either end. The right one moves in smaller steps.
    for form in rivals:
        if form.order == "ymd" and taken in pair and 3 * _step(readings[form]) < _step(readings[taken]):
            taken = form
    _tell_of_doubt(taken, {form: readings[form] for form in rivals}, texts, column)
    return taken


def _disproved(pair: Mapping[DateForm, np.ndarray], texts: Sequence[str], column: Hashable) -> DateForm | None:
    """Of the day first and the month first, give the one that a date such as 13/01/2024 rules out."""
    day_first, month_first = pair
    only_day_first = np.isnat(pair[month_first]) & ~np.isnat(pair[day_first])
    only_month_first = np.isnat(pair[day_first]) & ~np.isnat(pair[month_first])
    if only_day_first.any() and only_month_first.any():
        raise LayoutError(
            f"Column {show(column)} has dates with the day first ({texts[only_day_first.argmax()]!r}) and with the "
            f"month first ({texts[only_month_first.argmax()]!r}). Correct them, or say which are right with "
            f"{_choices(pair)}."
        )
    return month_first if only_day_first.any() else day_first if only_month_first.any() else None


def _tell_of_doubt(
    taken: DateForm, rivals: Mapping[DateForm, np.ndarray], texts: Sequence[str], column: Hashable
) -> None:
    """Refuse a doubt between the day and the month. Warn of any other, and of numbers that are read as a count."""
    dates = rivals[taken]
    others = [form for form in rivals if rivals[form].tobytes() != dates.tobytes()]
    # The example is a date on which the readings differ, if there is one.
    is_read = ~np.isnat(dates)
    examples = [*(is_read & (rivals[form] != dates) for form in others), is_read]
    at = next(rows.argmax() for rows in examples if rows.any())
    if taken.order in _YEAR_LAST and any(form.order in _YEAR_LAST for form in others):
        raise LayoutError(
            f"Every date in column {show(column)}, such as {texts[at]!r}, could be day first or month first. "
            f"Say which, with {_choices(rivals)}."
        )
    moment = str(pd.Timestamp(dates[at])).removesuffix(" 00:00:00")
    reading = f"The dates in column {show(column)} are read {_meaning(taken)}: {texts[at]!r} is {moment}."
    if others:
        remedy = f"; say which with {_choices(rivals)}" if any(form.order for form in others) else ""
        warn(f"{reading} They could also be read {' or '.join(map(_meaning, others))}{remedy}.", DataWarning)
    elif taken.numbers in _COUNTS:
        warn(reading, DataWarning)


def _step(dates: np.ndarray) -> float:
    steps = np.abs(np.diff(dates[~np.isnat(dates)]).astype(float))
    return float(np.median(steps)) if len(steps) else 0.0


def _meaning(form: DateForm) -> str:
    return f"as {form.numbers}" if form.numbers else f"with {ORDERS[form.order or 'ymd']}"


def _choices(forms: Iterable[DateForm]) -> str:
    return " or ".join(dict.fromkeys(f"--date-order {form.order or 'ymd'}" for form in forms))
