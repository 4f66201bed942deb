"""Which periods should have rows. A series is the periods of one value of the other keys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from .clock import MONTH, WEEK_HOUR, WEEKDAY, Clock

_LEAST_PERIODS, _THREE_WEEKS = 5, 21
# A series is regular if it has rows in half of its periods, and breaks off after at most this share of them.
_MOST_BREAKS = 0.15
# A slot, such as the Sundays, should have rows if it has them this share as often as the series' usual slot.
_USUAL = 0.75
# Where this share of a slot's periods have one or two rows, and others more, a period may have none by chance.
_THIN = 0.03
# A series that ends before the table does is missed, if this share of all series reach the table's end.
_LASTING = 0.8
_MOST_PERIODS = 20_000_000


def series_of(labels: pd.Index, level: int) -> pd.Index:
    return labels.droplevel(level) if labels.nlevels > 1 else pd.Index(np.zeros(len(labels), dtype=int))


def _slots(clock: Clock, ticks: Integers) -> Integers:
    """Place periods in the longest cycle that the fitted ones repeat."""
    distinct, which = np.unique(ticks, return_inverse=True)
    cycles = clock.cycles(clock.moments(clock.labels_at(distinct)))
    days = (clock.last - clock.first + 1) * clock.days
    if WEEKDAY not in cycles:
        return cycles[MONTH][which] if MONTH in cycles and days > 2 * 365 else np.zeros(len(ticks), dtype=np.intp)
    # In a short table a slot may come only once, so the working days share theirs, and so do those of the weekend.
    day = cycles[WEEKDAY] if days >= _THREE_WEEKS else cycles[WEEKDAY] // 5
    return (day * 24 + cycles[WEEK_HOUR] % 24 if WEEK_HOUR in cycles and days >= 2 else day)[which]


def _ranges(starts: Floats, stops: Floats) -> tuple[Integers, Integers]:
    """Give every tick from each start to its stop, after the place of its range."""
    lengths = np.maximum(stops - starts + 1, 0).astype(np.int64)
    lengths *= lengths.sum() <= _MOST_PERIODS
    places = np.repeat(np.arange(len(lengths)), lengths)
    return places, (np.arange(len(places)) - (lengths.cumsum() - lengths)[places] + starts[places]).astype(np.int64)


def _due(series: Integers, slots: Integers, sizes: Floats) -> tuple[Mask, Mask]:
    """From every period of every series, in order, mark the slots that should have rows, and the regular series."""
    count, width = series[-1] + 1, slots.max() + 1

    def by_slot(marks: Mask) -> np.ndarray:
        return np.bincount(series * width + slots, marks, count * width).reshape(-1, width)

    periods, present, thin = by_slot(sizes >= 0), by_slot(sizes > 0), by_slot((sizes > 0) & (sizes <= 2))
    shares = np.where(present > 0, present / np.maximum(periods, 1), np.nan)
    due = (present > 0) & ((periods - present <= 1) | (shares >= _USUAL * np.nanmedian(shares, axis=1, keepdims=True)))
    is_uneven = np.bincount(series, sizes**2) * present.sum(axis=1) > 1.05 * np.bincount(series, sizes) ** 2
    due &= ~(is_uneven[:, None] & (thin >= np.maximum(_THIN * present, 2)))

    owner, has_rows = series[due[series, slots]], sizes[due[series, slots]] > 0
    breaks, held = np.bincount(owner[1:], has_rows[:-1] & ~has_rows[1:], count), (present * due).sum(axis=1)
    return due, (2 * held >= (periods * due).sum(axis=1)) & (breaks <= np.maximum(_MOST_BREAKS * held, 1))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each of the regular `series` should have rows in the slots that are `due` (series, slots).

    That holds within its `span` (first and last, series) of ticks, which is infinite where it goes on.
    """

    series: pd.Index
    due: Mask
    span: Floats

    @classmethod
    def of(cls, clock: Clock, labels: pd.Index, sizes: Integers) -> "Schedule":
        ticks, all_series = clock.ticks(clock.moments(labels)), series_of(labels, clock.level)
        seen = (sizes > 0) & ~np.isnan(ticks) & clock.regular
        codes, series = all_series[seen].factorize(use_na_sentinel=False)
        table = pd.DataFrame({"code": codes, "tick": ticks[seen].astype(np.int64), "size": sizes[seen]})
        ends = table.groupby("code")["tick"].agg(["min", "max", "size"])
        # Office hours fill a quarter of the week, and a shift less.
        dense = (ends["size"] >= np.maximum((ends["max"] - ends["min"]) / 20, _LEAST_PERIODS)).to_numpy()
        series, span = series[dense].set_names(all_series.names), ends[["min", "max"]].to_numpy(dtype=float)[dense].T
        table = table[dense[codes]].assign(code=lambda table: (dense.cumsum() - 1)[table["code"]])
        places, grid = _ranges(*span)
        if not len(grid):
            return cls(series[:0], np.zeros((0, 1), dtype=bool), span[:, :0])
        size, offsets = np.zeros(len(grid)), (table["tick"] - span[0, table["code"]]).astype(int)
        size[np.searchsorted(places, table["code"]) + offsets] = table["size"]
        due, regular = _due(places, _slots(clock, grid), size)
        starts, stops = span
        # A series may lack its last period, or rest over a long weekend, and still go on.
        goes_on = stops >= clock.last - 1 - 3 / clock.days * (clock.days <= 1)
        stops = np.where(goes_on, np.inf, clock.last) if goes_on.mean() >= _LASTING else stops
        span = np.array([np.where(starts == clock.first, -np.inf, starts), stops])
        return cls(series[regular], due[regular], span[:, regular])

    def _is_due(self, clock: Clock, codes: Integers, ticks: Integers) -> Mask:
        slots = _slots(clock, ticks)
        known = (slots < self.due.shape[1]) & (ticks >= self.span[0, codes]) & (ticks <= self.span[1, codes])
        return known & self.due[codes, np.minimum(slots, self.due.shape[1] - 1)]

    def _place(self, clock: Clock, labels: pd.Index) -> tuple[Integers, Floats]:
        """Give each label's series, or -1, and its tick."""
        ticks, series = clock.ticks(clock.moments(labels)), series_of(labels, clock.level_in(labels))
        if series.nlevels != self.series.nlevels or not len(self.series):
            return np.full(len(labels), -1), ticks
        return np.where(np.isnan(ticks), -1, self.series.get_indexer(series)), ticks

    def expects(self, clock: Clock, labels: pd.Index) -> Mask:
        """Mark the groups that should have rows."""
        codes, ticks = self._place(clock, labels)
        if (known := codes >= 0).any():
            known[known] = self._is_due(clock, codes[known], ticks[known].astype(np.int64))
        return known

    def absent(self, clock: Clock, labels: pd.Index, sizes: Integers) -> pd.Index:
        """Label the periods that should have rows and have none, from the first of some groups to the last."""
        codes, ticks = self._place(clock, labels)
        if np.isnan(ticks).all() or labels.nlevels - 1 not in (self.series.nlevels, 0 if len(self.series) < 2 else -1):
            return labels[:0]
        first, last = np.nanmin(ticks), np.nanmax(ticks)
        places, grid = _ranges(np.maximum(self.span[0], first), np.minimum(self.span[1], last))
        seen, length = (codes >= 0) & (sizes > 0), last - first + 1
        lacking = ~np.isin((places * length + grid).astype(np.int64), (codes * length + ticks)[seen].astype(np.int64))
        if lacking.any():
            lacking[lacking] = self._is_due(clock, places[lacking], grid[lacking])
        if (zone := clock.moments(labels).tz) and not clock.moments(clock.origin).tz:
            # The fit counts on the wall clock, which in these labels' zone may skip an hour.
            wall = clock.moments(clock.labels_at(grid[lacking]))
            lacking[lacking] = wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").notna()
        distinct, which = np.unique(grid[lacking], return_inverse=True)
        times = clock.labels_at(distinct)[which]
        if labels.nlevels == 1:
            return times.rename(labels.name)
        levels = [self.series[places[lacking]].get_level_values(level) for level in range(self.series.nlevels)]
        levels.insert(clock.level_in(labels), times)
        return pd.MultiIndex.from_arrays(levels, names=labels.names)
