"""Step 3, forecast: what the earlier periods lead one to expect of a period, and within what band.

Tracks are numbered series by series, so each array's last two axes are read as one.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.calendar import MONTH_DAY
from ...numerics.monitor import bands
from ...numerics.monitor.bands import Bands
from .calendar import CYCLES, RECENT, Calendar
from .history import CONTINUING, ERRED, LEARNT, NEW, RECURRING, History
from .statistics import LEVEL, Statistic

#: A fault that has lasted so many periods is the new normal.
LONGEST_FAULT = 28
# An error recurs if most of so many like periods made it.
_LIKE_PERIODS = 3
# Faults are taken for a track's nature only if they keep coming: so many widen its band, and so many make a pattern.
_ALERTS_TO_WIDEN, _ALERTS_TO_RECUR = 7, 2
# Among normal errors, the usual one is so many standard deviations.
_USUAL_DEVIATIONS = 1.645
# The unit of a column that is always 0, in which any change is large.
_TINY = 1e-9


class Forecast(NamedTuple):
    """The `values` (cycles, tracks), and the `units` (tracks,) of their errors. Some columns `have_width`."""

    values: Floats
    units: Floats
    have_width: Mask

    def edges(self, bands: Bands, tracks: Integers) -> Floats:
        """Give the lower and the upper edges of some tracks' bands, on their scales."""
        errors = np.array([bands.least - bands.width, bands.most + bands.width])
        return self.values[bands.cycle, tracks] + self.units[tracks] * errors


class Forecaster:
    """Reads a history, and for any of its periods only the earlier ones that a monitor would have kept."""

    def __init__(self, history: History, calendar: Calendar, tolerance: float, learnt: Mask = LEARNT) -> None:
        self.history, self.calendar, self.tolerance, self._learnt = history, calendar, tolerance, learnt
        self.values = history.values.reshape(len(history), -1)
        self.states = history.states.reshape(len(history), -1)
        self.errors = history.errors.reshape(*history.errors.shape[:2], -1)
        self._slots = calendar.slots(history.first + np.arange(len(history)))
        self.patterns = [name for name in self._slots if name != RECENT]

        self.floors = self.by_track([one.measure.floor for one in history.statistics]) * tolerance
        self._factors = self.by_track([one.measure.errors for one in history.statistics])
        self._levels = np.flatnonzero(self.by_track([one.measure.scale == LEVEL for one in history.statistics]))
        self._widths, self._whole_levels = (self.beside(name)[self._levels] for name in ("width", "level"))
        self._is_width = self.by_track([one.name == "width" for one in history.statistics])
        # Among many categories, some fail on two like periods by chance. Their return must not be an alert.
        self._may_move = self.by_track([one.name != "mix" for one in history.statistics])
        self._is_needed = self.by_track([one.name in ("size", "width") for one in history.statistics])

    def by_track(self, by_statistic: list) -> np.ndarray:
        return np.tile(by_statistic, len(self.history.series))

    def beside(self, name: str) -> Integers:
        """Give each track the track of another statistic of its column and series; -1 if there is none."""
        history = self.history
        places = self.by_track([history.place.get(Statistic(name, one.column), -1) for one in history.statistics])
        return np.where(
            places < 0, -1, places + np.arange(len(places)) // len(history.statistics) * len(history.statistics)
        )

    def past(self, row: int) -> slice:
        return slice(max(row - self.calendar.kept, 0), row)

    def like(self, row: int, cycle: str) -> Integers:
        past, slots = self.past(row), self._slots[cycle]
        return past.start + np.flatnonzero(slots[past] == slots[row])

    def forecast(self, row: int) -> Forecast:
        needed = np.flatnonzero(self._is_needed | ~np.isnan(self.values[row]))
        values = np.array([self._median(row, cycle, needed) for cycle in self.calendar.cycles])
        # Track -1, of a statistic that is lacking, is this NaN.
        largest = np.append(np.fmax.reduce(np.where(self._is_width, values, np.abs(values))), np.nan)
        widths = np.exp(largest[self._widths])
        units, have_width = np.ones(values.shape[1]), np.ones(values.shape[1], dtype=bool)
        # A column that has one value in each period is measured by the size of that.
        units[self._levels] = np.where(np.isnan(widths), np.fmax(largest[self._whole_levels], _TINY), widths)
        have_width[self._levels] = ~np.isnan(widths)
        return Forecast(values, units, have_width)

    def _median(self, row: int, cycle: str, needed: Integers) -> Floats:
        """Most tracks learnt all their last values. Only the others look further back."""
        count, rows = CYCLES[cycle].periods, self.like(row, cycle)
        last = self._learnt_values(rows[-count:], needed)
        medians = np.full(self.values.shape[1], np.nan)
        medians[needed] = bands.median(last)
        if len(rows) > count and len(lacking := needed[np.isnan(last).any(axis=0)]):
            medians[lacking] = bands.median(self.behind(row, cycle, lacking))
        return medians

    def _learnt_values(self, rows: Integers, tracks: Integers) -> Floats:
        return np.where(self._learnt[_block(self.states, rows, tracks)], _block(self.values, rows, tracks), np.nan)

    def behind(self, row: int, cycle: str, tracks: Integers) -> Floats:
        """Give the values that a forecast rests on, as (like periods, tracks)."""
        count = CYCLES[cycle].periods
        return bands.last_known(self._learnt_values(self.like(row, cycle)[-(count + LONGEST_FAULT) :], tracks), count)

    def may_recur(self, row: int, least: Floats) -> Mask:
        """Mark the tracks whose band a pattern of the month could move by the `least` that matters."""
        if MONTH_DAY not in self._slots:
            return np.zeros(self.values.shape[1], dtype=bool)
        large = np.abs(self.errors[self.like(row, MONTH_DAY)[-_LIKE_PERIODS:]]) > least
        return (large.sum(axis=0) > 1).any(axis=0)

    def bands(self, row: int, tracks: Integers, forecast: Forecast, series: int) -> Bands:
        """Give the bands of some tracks, when so many `series` are judged."""
        recent = np.arange(max(row - self.calendar.recalled, 0), row)
        errors = self._errors(recent, tracks, ERRED, _ALERTS_TO_WIDEN)
        errors[:, np.isnan(forecast.values[:, tracks])] = np.nan
        like = []
        for name in self.patterns:
            rows = self.like(row, name)[-(_LIKE_PERIODS + LONGEST_FAULT) :]
            errors_then = self._errors(rows, tracks, RECURRING if name == MONTH_DAY else ERRED, _ALERTS_TO_RECUR)
            last = bands.last_known(errors_then.reshape(len(rows), errors[0].size), _LIKE_PERIODS)
            like.append(last.reshape(_LIKE_PERIODS, *errors.shape[1:]))
        factors = bands.for_many(self._factors[tracks] * _USUAL_DEVIATIONS, series) / _USUAL_DEVIATIONS
        return Bands.of(errors, like, self.floors[tracks], self.tolerance * factors, self._may_move[tracks])

    def _errors(self, rows: Integers, tracks: Integers, counted: Mask, least_alerts: int) -> Floats:
        """Give the errors of the `counted` states, as (rows, cycles, tracks). Too few alerts do not count."""
        states = _block(self.states, rows, tracks)
        is_alert = counted[states] & ((states == NEW) | (states == CONTINUING))
        is_counted = counted[states] & ~(is_alert & (is_alert.sum(axis=0) < least_alerts))
        errors = self.errors[rows[:, None], :, tracks].transpose(0, 2, 1).astype(float)
        return np.where(is_counted[:, None], errors, np.nan)


def _block(array: np.ndarray, rows: Integers, tracks: Integers) -> np.ndarray:
    """Give ``array[np.ix_(rows, tracks)]``, several times as fast."""
    return array.take(rows[:, None] * array.shape[1] + tracks)
