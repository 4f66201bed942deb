"""A date in several columns: which part of it each column is."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Floats
from ...errors import LayoutError
from ..formats.options import folded

# The parts in their usual order, with the names by which each is known.
_NAMES = {
    "year": r"y+|yr|year|jahr|ann[eé]e|a[nñ]n?o",
    "month": r"mm?|mo|mon|mnth|month|monat|mois|m[eê]se?",
    "day": r"dd?|dy|da|day|day of month|tag|jour|d[ií]a|giorno",
    "hour": r"hh?|hr|hour|stunde|heure|h?ora|time|hhmm",
    "minute": r"mm?|mi|mn|min|minut[eo]",
    "second": r"ss?|sec|second",
    "yearday": r"doy|yday|jday|jd|julian(?: day)?|day ?of ?year",
    "week": r"wk|(?:iso )?week|kw",
    "quarter": r"q|qtr|quarter",
}
CLOCK_PARTS = ("hour", "minute", "second")
_ORDERED = {"dmy": ["day", "month", "year"], "mdy": ["month", "day", "year"], "ymd": ["year", "month", "day"]}
_NEXT = {
    "year": "month",
    "month": "day",
    "day": "hour",
    "yearday": "hour",
    "date": "hour",
    "hour": "minute",
    "minute": "second",
}
# The parts that make a day, which may have a time of day; and those that make a longer period.
_DAYS = [{"date"}, {"year", "month", "day"}, {"year", "week", "day"}, {"year", "yearday"}, {"year", "day"}]
_PERIODS = [{"year", "month"}, {"year", "week"}, {"year", "quarter"}]


def name_parts(columns: Sequence[pd.Series], first: Floats, order: str | None) -> dict[str, pd.Series]:
    """Know each column by its name, or else by its place. `first` are some of the first column's values as numbers."""
    leading = _leading_part(first[~np.isnan(first)])
    parts = {leading: columns[0]} if leading else {}
    usual = _ORDERED[order] if order and not leading else []
    for column in columns[len(parts) :]:
        part = _by_name(str(column.name), list(parts)) or _by_place(list(parts), usual)
        if part is None or part in parts:
            break
        parts[part] = column
    if len(parts) < len(columns) or not _make_a_date(set(parts)):
        raise LayoutError(
            f"The columns {listing([column.name for column in columns], 7)} do not make a date. Give --time a date and "
            "a time of day; or the year, the month, the day, the hour and the minute, in this order."
        )
    return parts


def _leading_part(numbers: Floats) -> str | None:
    """Tell a year or a whole date by its values. Small numbers could be any part."""
    if not len(numbers):
        return "date"
    if np.median(numbers) <= 366:
        return None
    return "year" if 1000 <= np.median(numbers) <= 2999 and not (numbers % 1).any() else "date"


def _by_name(name: str, earlier: list[str]) -> str | None:
    name = folded(name).lstrip("# ")
    # After the hour, "mm" is the minute.
    taken = [*earlier, "month"] if "hour" in earlier else earlier
    free = (part for part in (CLOCK_PARTS if "date" in earlier else _NAMES) if part not in taken)
    return next((part for part in free if re.fullmatch(_NAMES[part], name)), None)


def _by_place(earlier: list[str], usual: list[str]) -> str | None:
    if len(earlier) < len(usual):
        return usual[len(earlier)]
    if len(earlier) == 3 and "hour" not in earlier:
        return "hour"
    return _NEXT.get(earlier[-1]) if earlier else None


def _make_a_date(parts: set[str]) -> bool:
    if parts.isdisjoint(CLOCK_PARTS):
        return parts in _DAYS or parts in _PERIODS
    return "hour" in parts and parts.difference(CLOCK_PARTS) in _DAYS
