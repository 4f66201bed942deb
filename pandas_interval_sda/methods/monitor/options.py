"""The options of a monitor, checked."""

import datetime
import functools
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from ..._messages import argument, counted, import_extra, in_words, is_real, listing, show
from ..._typing import Floats, Integers, Mask
from ...errors import ColumnError, DataTypeError, OptionError
from ..detect.clock import moments_of
from .calendar import Calendar
from .statistics import ASPECTS, Statistic

# A holiday explains little of a period that is longer than this.
_LONGEST_EXCUSED_DAYS = 7


@dataclass(frozen=True)
class Options:
    """`holidays` is a country's code, or dates. `ignore` has pairs of a column and an aspect, with None for any.

    The command also knows the columns' `units`, and keeps in `reading` how it read the files.
    """

    time: Hashable
    calendar: Calendar
    by: tuple[Hashable, ...] = ()
    holidays: str | tuple[datetime.date, ...] = ()
    ignore: tuple[tuple[Hashable, str | None], ...] = ()
    tolerance: float = 1.0
    units: Mapping[Hashable, str] = field(default_factory=dict)
    reading: Mapping[str, Any] | None = None

    @property
    def sentences(self) -> list[str]:
        """Tell of the options that excuse what would else be an alert."""
        holidays = self.holidays if isinstance(self.holidays, str) else counted(len(self.holidays), "date")
        ignored = [
            str(aspect) if column is None else f"{aspect} of {show(column)}" if aspect else show(column)
            for column, aspect in self.ignore
        ]
        sentences = {
            f"Holidays: {holidays}.": self.holidays,
            f"Ignored: {in_words(ignored)}.": ignored,
            f"Tolerance: {self.tolerance:g}.": self.tolerance != 1,
        }
        return [sentence for sentence, applies in sentences.items() if applies]

    def ignores(self, statistic: Statistic, aspect: str) -> bool:
        columns = {None, statistic.column, statistic.text}
        return any(column in columns and own in (None, aspect) for column, own in self.ignore)

    def positions(self, rows: pd.DataFrame) -> Floats:
        """Place rows among the periods. If their column of times is gone, none has a time."""
        if self.time not in rows or rows[self.time].isna().all():
            return np.full(len(rows), np.nan)
        return self.calendar.positions(moments_in(rows[self.time]))

    def near_holidays(self, ticks: Integers) -> Mask:
        """Mark the periods that have a day on or beside a holiday."""
        if not self.holidays or self.calendar.days > _LONGEST_EXCUSED_DAYS:
            return np.zeros(len(ticks), dtype=bool)
        starts, ends = (self.calendar.starts(own).tz_localize(None).to_numpy("M8[s]") for own in (ticks, ticks + 1))
        first, last = starts.astype("M8[D]") - 1, (ends - 1).astype("M8[D]") + 1
        dates = self.holidays
        if isinstance(dates, str):
            years = range(first[0].item().year, last[-1].item().year + 1)
            dates = tuple(date for year in years for date in _holidays_of(str(self.holidays), year))
        days = np.unique(np.array(dates, dtype="M8[D]"))
        return np.searchsorted(days, first) < np.searchsorted(days, last, side="right")


def moments_in(column: pd.Series) -> pd.DatetimeIndex:
    if (moments := moments_of(pd.Index(column))) is None:
        raise DataTypeError(
            f"Column {show(column.name)} is of type {column.dtype}, and the monitor needs moments or dates. "
            "Convert it with pd.to_datetime."
        )
    return moments


@functools.cache
def _holidays_of(code: str, year: int) -> tuple[datetime.date, ...]:
    country, _, subdivision = code.upper().partition("-")
    try:
        return tuple(import_extra("holidays", "holidays").country_holidays(country, subdivision or None, year))
    except NotImplementedError:
        raise OptionError(
            f"{argument('holidays', code)} is no country or subdivision that the holidays package knows. "
            "Write a code such as US or GB-ENG, or list the dates."
        ) from None


def checked_holidays(holidays: Any) -> str | tuple[datetime.date, ...]:
    if holidays is None:
        return ()
    if isinstance(holidays, str) and not holidays[:1].isdigit():
        _holidays_of(holidays, 2000)
        return holidays
    return tuple(sorted({moment.date() for moment in checked_moments("holidays", holidays)}))


def checked_moments(name: str, values: Any) -> list[pd.Timestamp]:
    """Read one date or moment, or several."""
    moments = []
    for value in values if is_list_like(values) else [values]:
        try:
            moment = value.start_time if isinstance(value, pd.Period) else pd.Timestamp(value)
        except (TypeError, ValueError):
            moment = pd.NaT
        if moment is pd.NaT or is_real(value):
            raise OptionError(f"{argument(name, value)} is no date. Write it as 2024-12-25.")
        moments.append(moment)
    return moments


def checked_tolerance(tolerance: Any) -> float:
    if not (is_real(tolerance) and 0 < tolerance < np.inf):
        raise OptionError(f"{argument('tolerance', tolerance)} is not valid. Pass a number above 0, such as 1.5.")
    return float(tolerance)


def checked_keys(time: Any, by: Any, columns: Collection[Hashable]) -> tuple[Hashable, ...]:
    keys = (
        ()
        if by is None
        else tuple(by)
        if isinstance(by, list) or (isinstance(by, tuple) and by not in columns)
        else (by,)
    )
    for name in (time, *keys):
        if not pd.api.types.is_hashable(name) or name not in columns:
            raise ColumnError(f"There is no column {show(name)}. The columns are {listing(columns, 30) or 'none'}.")
    if len({time, *keys}) <= len(keys):
        raise ColumnError(
            f"The time and {argument('by')} name a column twice: {listing([time, *keys])}. Name each once."
        )
    return keys


def checked_ignore(ignore: Any, columns: Collection[Hashable]) -> tuple[tuple[Hashable, str | None], ...]:
    def is_pair(item: Any) -> bool:
        return isinstance(item, tuple | list) and len(item) == 2 and item[0] in list(columns) and item[1] in ASPECTS

    is_one = not is_list_like(ignore) or (isinstance(ignore, tuple) and is_pair(ignore))
    pairs: list[tuple[Hashable, str | None]] = []
    for item in [ignore] if is_one else ignore:
        found: list[Any] = [tuple(item)] if is_pair(item) else []
        found += [(None, item)] if item in ASPECTS else []
        found += [(item, None)] if item in list(columns) else []
        if not found:
            raise OptionError(
                f"{argument('ignore', item)} is no aspect, column, or pair of a column and an aspect. The aspects are "
                f"{listing(ASPECTS, len(ASPECTS))}, and the columns {listing(columns, 30)}."
            )
        pairs += found
    return tuple(dict.fromkeys(pairs))
