"""The monitor's periods. Each has a number, its tick; and earlier periods that are like it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...numerics.detect.calendar import MONTH_DAY
from ..detect.clock import HOUR, MONTH, MONTHS, WALL, WEEK_HOUR, WEEKDAY, cycles_of
from ..periods import Period

RECENT = "recent"
_DAY = 86_400
_MONTH_DAYS = 365.25 / 12
# The monitor keeps half a year of days. Of shorter periods it keeps three months, if those are not too many.
_LEAST_KEPT, _KEPT_DAYS, _MOST_KEPT = 183, 100, 3000
# A band rests on so many errors, or on a week's if those are more.
_ERRORS = 120


class Cycle(NamedTuple):
    """A forecast is the median of so many like `periods`."""

    periods: int
    words: str


CYCLES = {
    RECENT: Cycle(7, "the last {count} {periods}"),
    HOUR: Cycle(7, "the last {count} days at {start:%H:%M}"),
    WEEKDAY: Cycle(4, "the last {count} {weekday}s"),
    WEEK_HOUR: Cycle(4, "the last {count} {weekday}s at {start:%H:%M}"),
    MONTH: Cycle(4, "the last {count} {month}s"),
}


@dataclass(frozen=True)
class Calendar:
    """Periods of `every`, on the clocks of a `zone`. With no zone, moments count as they are written."""

    every: Period
    zone: Any

    @property
    def days(self) -> float:
        return self.every.seconds / _DAY if self.every.seconds else self.every.months * _MONTH_DAYS

    @property
    def kept(self) -> int:
        """How many periods a monitor keeps. No verdict depends on earlier ones."""
        return int(np.clip(_KEPT_DAYS / self.days, _LEAST_KEPT, _MOST_KEPT))

    @property
    def recalled(self) -> int:
        """How many past errors set a band."""
        return int(np.clip(7 / self.days, _ERRORS, self.kept))

    @property
    def first_week(self) -> int:
        """How many periods a series must have behind it, to have a forecast for every weekday."""
        return min(math.ceil(8 / self.days) - 1, self.kept - 1)

    @property
    def cycles(self) -> list[str]:
        """The cycles that give a forecast, the longest first."""
        if self.days < 1:
            return [WEEK_HOUR, HOUR, RECENT]
        return [WEEKDAY, RECENT] if self.days == 1 else [MONTH, RECENT] if 0 < self.every.months < 12 else [RECENT]

    def positions(self, moments: pd.DatetimeIndex) -> Floats:
        """Give each moment's tick, plus the share of that period which had passed; NaN for no time."""
        if self.zone is None or (moments.tz is None and not self.every.keeps_its_length):
            return self.every.positions(moments.tz_localize(None))
        if moments.tz is None:
            moments = self._localized(moments)
        return self.every.positions(moments.tz_convert(self.zone))

    def _localized(self, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Nothing tells in which of two equal hours a row lies, so in the order of time the rows take turns."""
        twice = np.flatnonzero(wall.tz_localize(self.zone, ambiguous="NaT", nonexistent="shift_forward").isna())
        is_first = np.ones(len(wall), dtype=bool)
        is_first[twice[wall[twice].argsort()][1::2]] = False
        return wall.tz_localize(self.zone, ambiguous=is_first, nonexistent="shift_forward")

    def starts(self, ticks: Any) -> pd.DatetimeIndex:
        return self.every.starts_at(np.asarray(ticks, dtype=np.int64), self.zone)

    def slots(self, ticks: Integers) -> dict[str, Integers]:
        """Give each period's slot in each cycle. Periods that share one are alike."""
        starts = self.starts(ticks)
        found = cycles_of(starts, MONTHS if self.every.months else WALL, self.every.seconds or self.every.months, 1)
        # Of periods within a day, only those at the same time are alike.
        time = found.get(HOUR, 0) * _DAY
        slots = {name: found[name] + time for name in (*self.cycles, MONTH_DAY) if name in found}
        return slots | {RECENT: np.zeros(len(ticks), dtype=np.intp)}
