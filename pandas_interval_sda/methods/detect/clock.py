"""A key that is a time: how long its periods are, and where each lies in the day, the week and the year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.calendar import MONTH_DAY, Times
from ...numerics.detect.robust import NEARLY_ALL
from .strays import StrayRule

# Periods are counted in months, in seconds on the wall clock, or in seconds that really passed.
MONTHS, WALL, ELAPSED = "months", "wall", "elapsed"
HOUR, WEEKDAY, WEEK_HOUR, MONTH = "hour", "weekday", "hour of the week", "month"
_WORDS = {
    HOUR: " at {hour}",
    WEEKDAY: " of a {day}",
    WEEK_HOUR: " of a {day} at {hour}",
    MONTH: " in {month}",
    MONTH_DAY: " on {month_day} of a month",
}
_DAY = 86_400
_MONTH_DAYS = 365.25 / 12
_EPOCH = pd.Timestamp(0).as_unit("s")
# Periods of fewer seconds share the slots of the daily cycle, which would otherwise have too many to learn.
_SHORTEST_SLOT = 900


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


def cycles_of(
    moments: pd.DatetimeIndex, unit: str, step: float, shortest_slot: int = _SHORTEST_SLOT
) -> dict[str, Integers]:
    """Place periods of this `step` in the cycles that are longer. A missing time is in no slot that is known."""
    slots = {}
    if unit == MONTHS:
        if step < 12:
            slots[MONTH] = _positions(moments, MONTHS) % 12
    else:
        days, seconds = np.divmod(_positions(moments, WALL), _DAY)
        if step < _DAY:
            slots[HOUR] = seconds // max(step, shortest_slot)
        if step < 7 * _DAY:
            # The epoch was a Thursday.
            slots[WEEKDAY] = (days + 3) % 7
        if step < _DAY:
            slots[WEEK_HOUR] = slots[WEEKDAY] * 24 + seconds // 3600
        if step <= _DAY:
            slots[MONTH_DAY] = _month_days(days)
    return {name: np.nan_to_num(places, nan=_DAY).astype(np.intp) for name, places in slots.items()}


def _month_days(days: Floats) -> Floats:
    """Give the day of the month of days since the epoch; 0 for a month's last, whichever number it has."""
    tomorrow = np.nan_to_num(days + 1).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(days), np.nan, (tomorrow - tomorrow.astype("datetime64[M]")).astype(int))


def _words(moment: pd.Timestamp) -> dict[str, str]:
    names = {
        "hour": f"{moment.hour:02}:{moment.minute:02}",
        "day": moment.day_name(),
        "month": moment.month_name(),
        "month_day": "the last day" if moment.is_month_end else f"day {moment.day}",
    }
    return {cycle: words.format(**names) for cycle, words in _WORDS.items()}


def _time_level(labels: pd.Index, passed_over: list[int]) -> int | None:
    """Find the key that has the most times, unless it has fewer than three."""
    counts = {}
    for level in range(labels.nlevels):
        if level not in passed_over:
            moments = moments_of(labels.get_level_values(level).unique().dropna())
            counts[level] = 0 if moments is None else len(moments)
    return max(counts, key=counts.__getitem__) if max(counts.values(), default=0) >= 3 else None


def _spacing(moments: pd.DatetimeIndex) -> tuple[str, float, float]:
    """Give the unit and the commonest step of sorted moments, and the share of their gaps that are whole steps."""
    # No month is shorter than 27 days, whatever the clocks do.
    is_monthly = np.diff(_positions(moments, WALL)).min() >= 27 * _DAY and np.diff(_positions(moments, MONTHS)).all()
    best = WALL, 1.0, -1.0
    for unit in [MONTHS] if is_monthly else [ELAPSED, WALL]:
        gaps = np.diff(_positions(moments, unit)).round(6)
        steps, counts = np.unique(gaps[gaps > 0], return_counts=True)
        step = float(steps[counts.argmax()]) if len(steps) else 1.0
        whole = float(np.mean(((gaps / step).round(3) % 1 == 0) & (gaps > 0)))
        # Where both fit, as in a winter's days, a day is still one on the wall clock.
        if whole > best[2] or (whole == best[2] and step >= _DAY):
            best = unit, step, whole
    return best


@dataclass(frozen=True, eq=False)
class Clock:
    """The key at `level` has periods of `step`, in `unit`. They are numbered from the fitted label `origin`.

    The fitted ones run from `first` to `last`, but for any `strays`. They are `regular` if nearly all lie a whole
    number of steps apart.
    """

    level: int
    unit: str
    step: float
    origin: pd.Index
    first: float
    last: float
    regular: bool
    strays: StrayRule
    shortest_slot: int = _SHORTEST_SLOT

    @classmethod
    def of(cls, labels: pd.Index, passed_over: list[int], sizes: Integers | None = None) -> "Clock | None":
        """Read the times of groups that have these `sizes`, but not the levels `passed_over`; None for no times."""
        if (level := _time_level(labels, passed_over)) is None:
            return None
        codes, times = labels.get_level_values(level).factorize()
        rows = np.bincount(codes + 1, sizes, len(times) + 1)[1:].astype(np.int64)
        moments = pd.DatetimeIndex(moments_of(times))
        days = _positions(moments, WALL) / _DAY
        strays = StrayRule.fit(days, rows)
        earliest, latest = strays.limits(days, rows)
        order = moments.argsort()
        order = order[(days[order] >= earliest) & (days[order] <= latest)]
        if len(order) < 3:
            return None

        unit, step, whole = _spacing(moments[order])
        origin = times[order[[len(order) // 2]]].rename(labels.names[level])
        if isinstance(origin, pd.CategoricalIndex):
            origin = origin.categories[origin.codes]
        clock = cls(level, unit, step, origin, 0, 0, whole > NEARLY_ALL, strays)
        first, last = clock.ticks(moments[order[[0, -1]]])
        return replace(clock, first=float(first), last=float(last))

    @property
    def _start(self) -> pd.DatetimeIndex:
        return moments_of(self.origin)

    @property
    def days(self) -> float:
        """The length of a period."""
        return self.step * _MONTH_DAYS if self.unit == MONTHS else self.step / _DAY

    def level_in(self, labels: pd.Index) -> int:
        names = list(labels.names)
        name = self.origin.name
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

    def periods_beyond(self, labels: pd.Index) -> Floats:
        """Count the periods past the fitted ones: 0 at either end of those, less within, and NaN for no time."""
        ticks = self.ticks(self.moments(labels))
        return np.maximum(self.first - ticks, ticks - self.last)

    def spanned(self, labels: pd.Index, sizes: Integers) -> Mask:
        """Mark the groups that have a time, without the strays among them and the empty periods that lead to those."""
        days = self.ticks(self.moments(labels)) * self.days
        earliest, latest = self.strays.limits(days, sizes)
        return (days >= earliest) & (days <= latest)

    def labels_at(self, ticks: Floats | Integers) -> pd.Index:
        """Give the labels that these periods have, or would have."""
        start = self._start[0]
        offsets = np.asarray(ticks) * self.step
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
        """Give each period's slot in the cycles that are longer than it."""
        return cycles_of(moments, self.unit, self.step, self.shortest_slot)

    def words(self, labels: pd.Index) -> list[dict[str, str]]:
        """Say what each period is an instance of, in each cycle."""
        return [dict.fromkeys(_WORDS, "") if moment is pd.NaT else _words(moment) for moment in self.moments(labels)]

    def times(self, labels: pd.Index) -> Times:
        moments = self.moments(labels)
        return Times(self.ticks(moments) * self.days, self.days, self.cycles(moments))
