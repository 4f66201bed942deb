"""A key that is a time: how long its periods are, and where each lies in the day, the week and the year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...numerics.detect.calendar import Times

# Periods are counted in months, in seconds on the wall clock, or in seconds that really passed.
MONTHS, WALL, ELAPSED = "months", "wall", "elapsed"
HOUR, WEEKDAY, WEEK_HOUR, MONTH = "hour", "weekday", "hour of the week", "month"
_WORDS = {HOUR: " at {hour}", WEEKDAY: " of a {day}", WEEK_HOUR: " of a {day} at {hour}", MONTH: " in {month}"}
_DAY, _MONTH_DAYS = 86_400, 365.25 / 12
# Shorter periods share the slots of the daily cycle.
_SHORTEST_SLOT = 900
_EPOCH = pd.Timestamp(0).as_unit("s")


def moments_of(level: pd.Index) -> pd.DatetimeIndex | None:
    """Give dates, moments or periods as the moments at which they start; None for other labels."""
    if isinstance(level, pd.CategoricalIndex):
        moments = moments_of(level.categories)
        return None if moments is None else moments.take(level.codes, fill_value=pd.NaT)
    if isinstance(level, pd.PeriodIndex):
        return level.to_timestamp()
    if level.dtype.kind == "M" or (level.dtype == object and level.dropna().inferred_type in ("date", "datetime")):
        try:
            return pd.DatetimeIndex(level)
        except (ValueError, TypeError):  # The moments are in several zones.
            return pd.DatetimeIndex(pd.to_datetime(level, utc=True, errors="coerce"))
    return None


def _positions(moments: pd.DatetimeIndex, unit: str) -> Floats:
    if unit == MONTHS:
        return np.asarray(moments.year * 12 + moments.month, dtype=float)
    naive = moments.tz_convert(None) if unit == ELAPSED and moments.tz else moments.tz_localize(None)
    return np.asarray((naive - _EPOCH).total_seconds())


def _words(moment: pd.Timestamp) -> dict[str, str]:
    names = {"hour": f"{moment.hour:02}:{moment.minute:02}", "day": moment.day_name(), "month": moment.month_name()}
    return {cycle: words.format(**names) for cycle, words in _WORDS.items()}


@dataclass(frozen=True, eq=False)
class Clock:
    """The key at `level` has periods of `step`, in `unit`. They are numbered from the fitted label `origin`.

    The fitted ones run from `first` to `last`. They are `regular` if they all lie a whole number of steps apart.
    """

    level: int
    unit: str
    step: float
    origin: pd.Index
    first: float
    last: float
    regular: bool

    @classmethod
    def of(cls, labels: pd.Index, passed_over: list[int]) -> "Clock | None":
        """Take the key that has the most times, unless it has fewer than three."""
        levels = {
            at: labels.get_level_values(at).unique().dropna() for at in range(labels.nlevels) if at not in passed_over
        }
        timed = {at: moments for at, level in levels.items() if (moments := moments_of(level)) is not None}
        if max(map(len, timed.values()), default=0) < 3:
            return None
        level = max(timed, key=lambda at: len(timed[at]))
        order = timed[level].argsort()
        moments, best = timed[level][order], (-1.0, WALL, 1.0)
        monthly = (
            np.diff(_positions(moments, WALL)).min() >= 27 * _DAY and (np.diff(_positions(moments, MONTHS)) > 0).all()
        )
        for unit in [MONTHS] if monthly else [ELAPSED, WALL]:
            gaps = np.diff(_positions(moments, unit)).round(6)
            steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
            step = float(steps[counts.argmax()]) if len(steps) else 1.0
            fitting = float(np.mean((np.abs(gaps / step - (gaps / step).round()) < 1e-3) & (gaps > 0)))
            # Where both fit, as in a winter's days, a day is still one on the wall clock.
            if fitting > best[0] or (fitting == best[0] and step >= _DAY):
                best = fitting, unit, step
        fitting, unit, step = best
        origin = levels[level][order[[len(order) // 2]]]
        if isinstance(origin, pd.CategoricalIndex):
            origin = origin.categories[origin.codes]
        first, last = cls(level, unit, step, origin, 0, 0, True).ticks(moments[[0, -1]])
        return cls(level, unit, step, origin, float(first), float(last), fitting > 0.95)

    @property
    def _start(self) -> pd.DatetimeIndex:
        return moments_of(self.origin)

    @property
    def days(self) -> float:
        """The length of a period."""
        return self.step * _MONTH_DAYS if self.unit == MONTHS else self.step / _DAY

    def level_in(self, labels: pd.Index) -> int:
        names, name = list(labels.names), self.origin.name
        return names.index(name) if name is not None and name in names else min(self.level, labels.nlevels - 1)

    def moments(self, labels: pd.Index) -> pd.DatetimeIndex:
        """Give the times of any groups, in the fitted ones' zone; NaT for a key that is no time."""
        if (moments := moments_of(labels.get_level_values(self.level_in(labels)))) is None:
            return pd.DatetimeIndex([pd.NaT] * len(labels))
        return moments.tz_convert(self._start.tz) if moments.tz and self._start.tz else moments

    def ticks(self, moments: pd.DatetimeIndex) -> Floats:
        """Number the periods; NaN for a missing time."""
        start = self._start if bool(moments.tz) == bool(self._start.tz) else self._start.tz_localize(None)
        moments = moments if start.tz else moments.tz_localize(None)
        ticks = (_positions(moments, self.unit) - _positions(start, self.unit)) / self.step
        return ticks.round() if self.regular else ticks

    def labels_at(self, ticks: Floats | Integers) -> pd.Index:
        """Give the labels that these periods have, or would have."""
        start, offsets = self._start[0], np.asarray(ticks) * self.step
        wall = start.tz_localize(None)
        if self.unit == MONTHS:
            ends = pd.offsets.MonthEnd(0) if wall.is_month_end else pd.Timedelta(0)
            moments = pd.DatetimeIndex([wall + pd.DateOffset(months=int(months)) + ends for months in offsets])
        else:
            shifts = pd.TimedeltaIndex((offsets * 1e6).round().astype("timedelta64[us]"))
            moments = (start if self.unit == ELAPSED else wall) + shifts
        if moments.tz is None:
            moments = moments.tz_localize(start.tz, ambiguous=np.ones(len(moments), bool), nonexistent="shift_forward")
        if isinstance(self.origin, pd.PeriodIndex):
            return moments.to_period(self.origin.freq).rename(self.origin.name)
        labels = pd.Index(moments.date) if self.origin.inferred_type == "date" else moments
        return labels.astype(self.origin.dtype).rename(self.origin.name)

    def cycles(self, moments: pd.DatetimeIndex) -> dict[str, Integers]:
        """Give each period's slot in the cycles that are longer than it. A missing time is in no slot that is known."""
        if self.unit == MONTHS:
            slots = {MONTH: _positions(moments, MONTHS) % 12} if self.step < 12 else {}
        else:
            days, seconds = np.divmod(_positions(moments, WALL), _DAY)
            # The epoch was a Thursday.
            slots = {WEEKDAY: (days + 3) % 7} if self.days < 7 else {}
            if self.days < 1:
                hours = seconds // max(self.step, _SHORTEST_SLOT)
                slots = {HOUR: hours, **slots, WEEK_HOUR: slots[WEEKDAY] * 24 + seconds // 3600}
        return {name: np.nan_to_num(places, nan=_DAY).astype(np.intp) for name, places in slots.items()}

    def words(self, labels: pd.Index) -> list[dict[str, str]]:
        """Say what each period is an instance of, in each cycle."""
        return [dict.fromkeys(_WORDS, "") if moment is pd.NaT else _words(moment) for moment in self.moments(labels)]

    def times(self, labels: pd.Index) -> Times:
        moments = self.moments(labels)
        return Times(self.ticks(moments) * self.days, self.days, self.cycles(moments))
