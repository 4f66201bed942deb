"""Judge one period after another, and record in the history what became of each value."""

from collections import defaultdict

import numpy as np

from ..._typing import Integers, Mask
from . import faults
from .comparing import Comparer, Departure
from .forecasts import LONGEST_FAULT, Forecaster
from .history import CONTINUING, EXCUSED, NEW, SOUND, Alert, Cause, Fault, cause_of
from .load import Load
from .options import Options
from .placing import Written, short_hash
from .statistics import Statistic
from .wording import Writer

# A category is no longer followed once it has not been common for so many periods.
_LONGEST_RARE = 2 * LONGEST_FAULT
# A series that appears is news, unless others did in more than so many of the last periods.
_MOST_ARRIVALS = 2


class Judge:
    def __init__(self, written: Written, load: Load, options: Options) -> None:
        self.written, self.options, self.history = written, options, written.history
        self.forecaster = Forecaster(self.history, options.calendar, options.tolerance)
        self.comparer = Comparer(written, options, self.forecaster)
        self.writer = Writer(written, load, options, self.forecaster)
        self.notes: list[str] = []
        self._mixes = {one: short_hash(one) for one in self.history.statistics if one.name == "mix"}
        self._mix_of_each = [one.mix for one in self.history.statistics]

    def judge(self, row: int, chosen: Mask) -> list[Alert]:
        """Judge the `chosen` series in one period, and give their alerts."""
        history, forecaster = self.history, self.forecaster
        had_rows = ~np.isnan(history.values[forecaster.past(row), :, history.place[Statistic("size")]])
        ages = np.logical_or.accumulate(had_rows, axis=0).sum(axis=0)
        self._complete(row, chosen, ages)

        forecast = forecaster.forecast(row)
        with np.errstate(over="ignore", invalid="ignore"):
            errors = (forecaster.values[row] - forecast.values) / forecast.units
            history.errors[row][:, chosen] = errors.reshape(history.errors.shape[1:])[:, chosen]
        history.states[row, chosen] = SOUND

        departures = self.comparer.departures(row, forecast, errors, chosen, ages)
        alerts = self._alerts(row, chosen, departures) + self._arrivals(row, chosen, ages)
        return [alert._replace(among=int(np.count_nonzero(ages))) for alert in alerts]

    def _complete(self, row: int, chosen: Mask, ages: Integers) -> None:
        """Fill in the values that depend on the earlier periods."""
        history, place = self.history, self.history.place
        values = history.values[row].copy()
        has_rows = ~np.isnan(values[:, place[Statistic("size")]])
        values[:, place[Statistic("present")]] = np.where(has_rows | (ages > 0), has_rows, np.nan)
        content = history.fingerprints[:, :, 1]
        is_copy = (content[self.forecaster.past(row)] == content[row]).any(axis=0)
        values[:, place[Statistic("stale")]] = np.where(content[row] > 0, is_copy, np.nan)

        if self._mixes and (unfollowed := self._mixes.keys() - self._followed(row)):
            for mix in unfollowed:
                if (newcomer := place.get(Statistic("newcomer", mix.column))) is not None:
                    values[:, newcomer] = np.fmax(values[:, newcomer], values[:, place[mix]])
            values[:, [mix in unfollowed for mix in self._mix_of_each]] = np.nan
        history.values[row, chosen] = values[chosen]

    def _followed(self, row: int) -> set[Statistic]:
        """Give the categories that were followed and are still common, and those that became so without an alert."""
        history = self.history
        start = max(row - _LONGEST_RARE, 0)
        common = frozenset().union(*(record.common for record in history.records[start : row + 1]))
        shares = history.values[start:row, :, [history.place[mix] for mix in self._mixes]]
        counts = np.count_nonzero(~np.isnan(shares), axis=(0, 1))
        kept = {mix for (mix, code), count in zip(self._mixes.items(), counts, strict=True) if count and code in common}
        faulty = {cause.column for cause in history.faults_before(row) if cause.cause == "values"}
        begun = {mix for mix in self.written.eligible.get(row, ()) if mix.column not in faulty}
        # Until a column's first categories were followed, its commonest one counted as the newcomer.
        for column in {mix.column for mix in begun} - {mix.column for mix in kept}:
            history.states[:row, :, history.place[Statistic("newcomer", column)]] = EXCUSED
        return kept | begun

    def _alerts(self, row: int, chosen: Mask, departures: list[Departure]) -> list[Alert]:
        """Give one alert for each cause, and carry the open faults on."""
        history, tick = self.history, self.history.first + row
        causes: dict[Cause, list[Departure]] = defaultdict(list)
        for one in departures:
            causes[cause_of(history.series[one.series], one.statistic)].append(one)

        before, after = history.faults_before(row), self._untouched_faults(row, chosen)
        alerts = []
        for cause, members in causes.items():
            grave = [one for one in members if abs(one.reach) > 1 and not one.excuse]
            if grave:
                after[cause] = faults.carried_on(before.get(cause), grave, tick)
            elif cause in before:
                after[cause] = before[cause]
            state = EXCUSED if cause not in after else NEW if after[cause].since == tick else CONTINUING
            self.forecaster.states[row, [one.track for one in members]] = state
            if grave and not faults.is_explained(cause, causes):
                alerts.append(self.writer.alert(row, faults.leader(grave), after[cause].since))
            elif not grave and (excused := [one for one in members if abs(one.reach) > 1]):
                self.notes.append(self.writer.excuse(row, faults.leader(excused)))

        history.records[row] = history.records[row]._replace(faults=after)
        for cause, fault in after.items():
            if tick - fault.since + 1 >= LONGEST_FAULT:
                history.accept(row, cause, fault.since)
                self.notes.append(self.writer.acceptance(cause))
        return alerts

    def _untouched_faults(self, row: int, chosen: Mask) -> dict[Cause, Fault]:
        """Give the open faults of the series that are not judged, and those of which the period says nothing."""
        history = self.history
        untouched = {
            cause: fault
            for cause, fault in history.records[row].faults.items()
            if not chosen[history.tracks_of(cause)[0]]
        }
        for cause, fault in history.faults_before(row).items():
            series, places = history.tracks_of(cause)
            if chosen[series] and np.isnan(history.values[row, series, places]).all():
                untouched[cause] = fault
        return untouched

    def _arrivals(self, row: int, chosen: Mask, ages: Integers) -> list[Alert]:
        has_rows = self.written.cells[row - self.written.start] >= 0
        arrived = np.flatnonzero(chosen & has_rows & (ages == 0))
        if not len(arrived) or ages.max() <= self.options.calendar.first_week:
            return []
        alerts = [self.writer.arrival(row, series) for series in arrived.tolist()]
        recent = np.unique(ages[(ages > 0) & (ages < min(LONGEST_FAULT, ages.max()))])
        if len(recent) > _MOST_ARRIVALS or self.options.ignores(Statistic("size"), "size"):
            self.notes += map(self.writer.sentence, alerts)
            return []
        return alerts
