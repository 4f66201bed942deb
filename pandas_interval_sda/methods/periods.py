"""The lengths of time by which rows are grouped, such as ``15min``, ``1h`` and ``1month``."""

import datetime
import re
import zoneinfo
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import argument, counted
from .._typing import Floats, Integers
from ..errors import OptionError


class _Unit(NamedTuple):
    spellings: str
    # NumPy's unit, and how many of it make one of these.
    code: str
    size: int = 1


_UNITS = {
    "second": _Unit(r"(?i:s|secs?|seconds?)", "s"),
    "minute": _Unit(r"T|(?i:mins?|minutes?)", "m"),
    "hour": _Unit(r"(?i:h|hrs?|hours?)", "h"),
    "day": _Unit(r"(?i:d|days?)", "D"),
    "week": _Unit(r"(?i:w|weeks?)", "D", 7),
    "month": _Unit(r"M[SE]?|(?i:mo|months?)", "M"),
    "quarter": _Unit(r"(?i:q[se]?|quarters?)", "M", 3),
    "year": _Unit(r"(?i:y[se]?|years?)", "Y"),
}
_FIRST_MONDAY = 4
# Hours are counted from midnight in the standard time that a zone had on this day.
_STANDARD_DAY = "2024-01-15"
_MONTHLY = {1: "MS", 3: "QS", 12: "YS"}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "D": 86_400}


class Period(NamedTuple):
    """A number of one of the units."""

    number: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Period":
        for name, unit in _UNITS.items():
            if match := re.fullmatch(rf"([1-9]\d{{0,4}})?\s*(?:{unit.spellings})", text.strip()):
                return cls(int(match[1] or 1), name)
        raise OptionError(f"{argument('every', text)} is not valid. Write it as 30s, 15min, 1h, 1d, 1w, 1month or 1y.")

    def __str__(self) -> str:
        return counted(self.number, self.unit).removeprefix("1 ")

    @property
    def seconds(self) -> int | None:
        """The length on a clock that never changes; None for months and years."""
        unit = _UNITS[self.unit]
        return self.number * unit.size * _SECONDS[unit.code] if unit.code in _SECONDS else None

    @property
    def months(self) -> int:
        """The length in months; 0 for a period that has one in `seconds`."""
        return self.number * {"month": 1, "quarter": 3, "year": 12}.get(self.unit, 0)

    @property
    def keeps_its_length(self) -> bool:
        """Whether it lasts as long when the clocks change."""
        return _UNITS[self.unit].code in "smh"

    @property
    def divides_an_hour(self) -> bool:
        return self.seconds is not None and _SECONDS["h"] % self.seconds == 0

    def starts(self, moments: np.ndarray) -> np.ndarray:
        """Give the start of each moment's period. Periods are counted from 1970, and a week starts on Monday."""
        unit = _UNITS[self.unit]
        ticks = moments.astype(f"M8[{unit.code}]")
        if (length := self.number * unit.size) > 1:
            since = ticks.astype(np.int64) - (_FIRST_MONDAY if self.unit == "week" else 0)
            ticks -= (since % length).astype(f"m8[{unit.code}]")
        return ticks.astype("M8[us]")

    def starts_in(self, moments: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Do so in the moments' zone. As in pandas, days follow its clocks, and hours keep their length."""
        if self.keeps_its_length:
            offset = _standard_offset(moments.tz)
            starts = pd.DatetimeIndex(self.starts((moments.tz_convert(None) + offset).to_numpy())) - offset
            return starts.tz_localize("UTC").tz_convert(moments.tz)
        starts = pd.DatetimeIndex(self.starts(moments.tz_localize(None).to_numpy()))
        return starts.tz_localize(moments.tz, ambiguous=np.ones(len(starts), bool), nonexistent="shift_forward")

    def positions(self, moments: pd.DatetimeIndex) -> Floats:
        """Count the periods from 1970 to each moment, as `starts_in` cuts them. The fraction is a part of its own."""
        if moments.tz and self.keeps_its_length:
            moments = moments.tz_convert(None) + _standard_offset(moments.tz)
        wall = moments.tz_localize(None).to_numpy("M8[us]")
        if self.seconds:
            return (wall - self._origin) / np.timedelta64(self.seconds, "s")
        starts = self.starts(wall)
        months = starts.astype("M8[M]")
        return months.astype(np.int64) // self.months + (wall - starts) / (months + self.months - starts)

    def starts_at(self, ticks: Integers, zone: Any) -> pd.DatetimeIndex:
        """Give the moments at which the periods with these numbers start."""
        if self.seconds:
            starts = pd.DatetimeIndex(self._origin + ticks * np.timedelta64(self.seconds, "s"))
        else:
            starts = pd.DatetimeIndex((ticks * self.months).astype("M8[M]").astype("M8[us]"))
        if zone and self.keeps_its_length:
            return (starts - _standard_offset(zone)).as_unit("us").tz_localize("UTC").tz_convert(zone)
        return starts.tz_localize(zone, ambiguous=np.ones(len(starts), bool), nonexistent="shift_forward")

    @property
    def _origin(self) -> np.datetime64:
        return np.datetime64(_FIRST_MONDAY if self.unit == "week" else 0, "D").astype("M8[us]")

    def separates(self, labels: pd.DatetimeIndex) -> bool:
        """Tell whether some labels are the starts of these periods, and not of longer ones."""
        moments = labels.dropna().unique().sort_values().as_unit("us")
        starts = self.starts_in if moments.tz else lambda naive: self.starts(naive.to_numpy())
        before = starts(moments[1:] - pd.Timedelta(1, "us"))
        return bool((starts(moments) == moments).all() and (before == moments[:-1]).any())

    def grouper(self, name: Hashable, first: pd.Timestamp) -> pd.Grouper:
        """Give pandas' key for these periods, one of which starts at `first`."""
        if months := self.months:
            return pd.Grouper(key=name, freq=_MONTHLY.get(months, f"{months}MS"))
        if self.number == 1 and self.unit in ("day", "week"):
            return pd.Grouper(key=name, freq="D" if self.unit == "day" else "W-MON", closed="left", label="left")
        return pd.Grouper(key=name, freq=f"{self.seconds}s", origin=first)


def checked_zone(name: str) -> datetime.tzinfo:
    if name.upper() != "UTC" and name not in zoneinfo.available_timezones():
        raise OptionError(f"{argument('timezone', name)} is no time zone. Write it as Europe/Paris or UTC.")
    return pd.DatetimeTZDtype(tz="UTC" if name.upper() == "UTC" else name).tz


def _standard_offset(zone: Any) -> pd.Timedelta:
    standard = pd.Timestamp(_STANDARD_DAY, tz=zone)
    return pd.Timedelta(standard.utcoffset() - (standard.dst() or pd.Timedelta(0))).as_unit("s")
