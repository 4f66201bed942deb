"""All that a monitor has learnt. A track is one statistic of one series, followed over the periods."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ..detect.summary import as_written
from .statistics import Statistic

# What became of a value. Stored monitors depend on these numbers.
SOUND, NEW, CONTINUING, SPECIAL, EXCUSED, ACCEPTED, OUTDATED = range(7)
#: Forecasts rest on the values of these states.
LEARNT = np.isin(range(7), [SOUND, ACCEPTED])
#: Bands rest on the errors of these. A fault counts once, so that its length does not widen them.
ERRED = np.isin(range(7), [SOUND, NEW, OUTDATED])
#: The pattern of the month rests on the errors of these, since its first instances were alerts, of several days too.
RECURRING = np.isin(range(7), [SOUND, NEW, CONTINUING, SPECIAL, OUTDATED])
# A track has recovered once so many periods in a row were sound.
_RECOVERED = 7
# Alerts are small, and are kept so many times as long as the periods.
_ALERTS_KEPT = 4


class Cause(NamedTuple):
    """What the statistics of one alert have in common."""

    series: tuple
    cause: str
    column: Hashable


class Fault(NamedTuple):
    """A cause that has been out `since` a tick, and the farthest that each of its measures has gone, in widths."""

    since: int
    reaches: Mapping[str, float]


class Alert(NamedTuple):
    """A line of the table of alerts. `among` counts the series that were known in its period."""

    tick: int
    series: tuple
    statistic: Statistic
    aspect: str
    since: int
    reach: float
    heading: str
    evidence: str
    observed: float = math.nan
    typical_low: float = math.nan
    typical_high: float = math.nan
    among: int = 1

    @property
    def text(self) -> str:
        return self.heading + self.evidence

    @property
    def status(self) -> str:
        return "new" if self.since == self.tick else "continuing"


class Record(NamedTuple):
    """What a period leaves to the next: its open `faults`, and short hashes of the categories `common` in it."""

    faults: Mapping[Cause, Fault] = {}
    common: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False)
class History:
    """The arrays have a line for each period from the tick `first` on, whether it had rows or not.

    The `alerts` go further back, to the tick `alerts_from`.

    Attributes
    ----------
    values, states : (periods, series, statistics)
    errors : (periods, cycles, series, statistics)
        Each value less each cycle's forecast of it.
    fingerprints : (periods, series, 2)
        Of a cell's rows, and of those without their times; 0 for none.
    """

    first: int
    alerts_from: int
    series: list[tuple]
    statistics: list[Statistic]
    values: Floats
    states: np.ndarray
    errors: np.ndarray
    fingerprints: np.ndarray
    records: list[Record] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)

    @classmethod
    def blank(
        cls, first: int, periods: int, cycles: int, series: list[tuple], statistics: list[Statistic]
    ) -> "History":
        shape = periods, len(series), len(statistics)
        return cls(
            first,
            first,
            series,
            statistics,
            values=np.full(shape, np.nan),
            states=np.zeros(shape, dtype=np.uint8),
            errors=np.full((periods, cycles, *shape[1:]), np.nan, dtype=np.float32),
            fingerprints=np.zeros((*shape[:2], 2), dtype=np.uint64),
            records=[Record()] * periods,
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def last(self) -> int:
        return self.first + len(self) - 1

    @cached_property
    def place(self) -> dict[Statistic, int]:
        return {statistic: place for place, statistic in enumerate(self.statistics)}

    def places_of(self, series: np.ndarray) -> Integers:
        """Find series by how their keys are written; -1 for one that is not known."""
        places = {written(own): place for place, own in enumerate(self.series)}
        codes, distinct = pd.factorize(series)
        return np.array([places.get(written(own), -1) for own in distinct], dtype=np.intp)[codes]

    @cached_property
    def _of_causes(self) -> dict[tuple[str, Hashable], list[int]]:
        places = defaultdict(list)
        for place, statistic in enumerate(self.statistics):
            places[statistic.measure.cause, statistic.column].append(place)
        return places

    @cached_property
    def _of_series(self) -> dict[tuple, int]:
        return {series: place for place, series in enumerate(self.series)}

    def tracks_of(self, cause: Cause) -> tuple[int, list[int]]:
        """Give the places of a cause's series and statistics."""
        return self._of_series[cause.series], self._of_causes[cause[1:]]

    @property
    def sizes(self) -> Floats:
        """The numbers of rows, as (periods, series)."""
        return np.nan_to_num(np.exp(self.values[:, :, self.place[Statistic("size")]])).round()

    def followed(self, row: int, series: int, column: Hashable) -> set[Statistic]:
        """Give the categories of a column whose shares a cell has."""
        own = (
            self.statistics[place]
            for place in self._of_causes["values", column]
            if self.values[row, series, place] >= 0
        )
        return {statistic for statistic in own if statistic.name == "mix"}

    def only(self, series: int) -> "History":
        """Give a copy of the values and the errors of one series."""
        own = {name: getattr(self, name).take([series], axis=-2) for name in _ARRAYS}
        return replace(self, series=[self.series[series]], **own)

    def grown(self, last: int, series: Iterable[tuple] = (), statistics: Iterable[Statistic] = ()) -> "History":
        """Give a copy that may be changed, with room for more. What is new goes to the end."""
        known = {written(own): own for own in reversed([*self.series, *series])}
        all_series = [known[name] for name in dict.fromkeys(map(written, [*self.series, *series]))]
        all_statistics = list(dict.fromkeys([*self.statistics, *statistics]))
        periods = max(last - self.first + 1, len(self))
        grown = History.blank(self.first, periods, self.errors.shape[1], all_series, all_statistics)
        for name in _ARRAYS:
            own = getattr(self, name)
            getattr(grown, name)[tuple(map(slice, own.shape))] = own
        grown.records[: len(self)] = self.records
        return replace(grown, alerts=list(self.alerts), alerts_from=self.alerts_from)

    def trimmed(self, kept: int) -> "History":
        """Keep the last periods, and what has a value in them. The order does not depend on how they were learnt."""
        start = max(len(self) - kept, 0)
        has_value = np.any(~np.isnan(self.values[start:]), axis=0, keepdims=True)[0]
        series = np.flatnonzero(has_value[:, self.place[Statistic("size")]]).tolist()
        series.sort(key=lambda place: written(self.series[place]))
        filled = {self.statistics[place] for place in np.flatnonzero(has_value.any(axis=0))}
        # A column that has been gone all this time is forgotten.
        filled -= {one for one in filled if one.name == "kind" and one._replace(name="gaps") not in filled}
        statistics = sorted(filled | {Statistic("size")}, key=lambda statistic: statistic.order)
        places = [self.place[statistic] for statistic in statistics]

        def cut(array: np.ndarray) -> np.ndarray:
            return array[start:].take(series, axis=-2).take(places, axis=-1)

        values = cut(self.values)
        alerts_from = max(self.alerts_from, self.last - _ALERTS_KEPT * kept + 1)
        return replace(
            self,
            first=self.first + start,
            alerts_from=alerts_from,
            series=[self.series[place] for place in series],
            statistics=statistics,
            values=values,
            states=cut(self.states) * ~np.isnan(values),
            errors=cut(self.errors),
            fingerprints=self.fingerprints[start:, series],
            records=self.records[start:],
            alerts=[alert for alert in self.alerts if alert.tick >= alerts_from],
        )

    def faults_before(self, row: int) -> Mapping[Cause, Fault]:
        return self.records[row - 1].faults if row else {}

    def accept(self, row: int, cause: Cause, since: int) -> None:
        """Take a fault's values, up to a row, as normal, and the earlier ones as outdated. This changes the history.

        A track that has recovered meanwhile, such as one category among several, keeps what it knew.
        """
        series, places = self.tracks_of(cause)
        start = max(since - self.first, 0)
        for place in places:
            states = self.states[: row + 1, series, place]
            before, during = states[:start], states[start:]
            is_faulty = (during == NEW) | (during == CONTINUING)
            if is_faulty.any() and (during[-_RECOVERED:] == SOUND).all():
                continue
            before[before == SOUND] = OUTDATED
            before[before == ACCEPTED] = EXCUSED
            during[is_faulty] = ACCEPTED
        faults = {other: fault for other, fault in self.records[row].faults.items() if other != cause}
        self.records[row] = self.records[row]._replace(faults=faults)

    def forget(self, row: int) -> None:
        """Learn nothing from a period. It still counts as having come. This changes the history."""
        tick = self.first + row
        self.states[row] = EXCUSED
        self.records[row] = self.records[row]._replace(faults=self.faults_before(row))
        self.alerts[:] = [alert for alert in self.alerts if alert.tick != tick]


_ARRAYS = ("values", "states", "errors", "fingerprints")


def cause_of(series: tuple, statistic: Statistic) -> Cause:
    return Cause(series, statistic.measure.cause, statistic.column)


def written(series: Any) -> tuple[str, ...]:
    return tuple(as_written(series))
