"""Which periods should have rows. A series is the periods of one value of the other keys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.calendar import LEAST_REPEATS
from ...numerics.detect.joint import LEAST_GROUPS
from ...numerics.detect.robust import FEW
from .clock import MONTH, WEEK_HOUR, WEEKDAY, Clock

# A series needs rows in this share of its periods. Office hours fill a quarter of the week, and a shift less.
_SPARSEST = 0.05
# A series is regular if it has rows in half of its due periods, and breaks off after at most this share of them.
_MOST_BREAKS = 0.15
# A slot, such as the Sundays, should have rows if it has them this share as often as the series' usual slot.
_USUAL = 0.75
# Sizes are fixed, as of one row for each period, if their variance is under this share of their squared mean.
_FIXED = 0.05
# A series that ends before the table does is missed, if this share of all series reach the table's end.
_LASTING = 0.8
# Rows may rest for so many days, as over a long weekend, and their series or episode still goes on.
_REST = 4.0
# More periods than this would not fit in memory, and are not searched.
_MOST_PERIODS = 20_000_000


def series_of(labels: pd.Index, level: int) -> pd.Index:
    return labels.droplevel(level) if labels.nlevels > 1 else pd.Index(np.zeros(len(labels), dtype=int))


def _slots(clock: Clock, ticks: Integers, repeats: int) -> Integers:
    """Place periods in the longest cycle of which the fitted ones have so many `repeats`."""
    distinct, which = np.unique(ticks, return_inverse=True)
    cycles = clock.cycles(clock.moments(clock.labels_at(distinct)))
    days = (clock.last - clock.first + 1) * clock.days
    if WEEKDAY not in cycles:
        has_seasons = MONTH in cycles and days > (repeats - 1) * 365
        return cycles[MONTH][which] if has_seasons else np.zeros(len(ticks), dtype=np.intp)
    # In a short table a slot may come only once, so the working days share theirs, and so do those of the weekend.
    day = cycles[WEEKDAY] if days >= repeats * 7 else cycles[WEEKDAY] // 5
    return (day * 24 + cycles[WEEK_HOUR] % 24 if WEEK_HOUR in cycles and days >= 2 else day)[which]


def _ranges(starts: Floats, stops: Floats) -> tuple[Integers, Integers]:
    """Give every tick from each start to its stop, after the place of its range."""
    lengths = np.maximum(stops - starts + 1, 0).astype(np.int64)
    lengths *= lengths.sum() <= _MOST_PERIODS
    places = np.repeat(np.arange(len(lengths)), lengths)
    return places, (np.arange(len(places)) - (lengths.cumsum() - lengths)[places] + starts[places]).astype(np.int64)


def _due(series: Integers, slots: Integers, sizes: Floats) -> tuple[Mask, Mask]:
    """From every period of every series, in order, mark the slots that should have rows, and the regular series."""
    count = series[-1] + 1
    width = slots.max() + 1

    def by_slot(marks: Mask) -> np.ndarray:
        return np.bincount(series * width + slots, marks, count * width).reshape(-1, width)

    periods = by_slot(sizes >= 0)
    present = by_slot(sizes > 0)
    shares = np.where(present > 0, present / np.maximum(periods, 1), np.nan)
    is_usual = shares >= _USUAL * np.nanmedian(shares, axis=1, keepdims=True)
    due = (present > 0) & ((periods - present <= 1) | is_usual)

    # Where sizes vary and more than a few periods have only one or two rows, a period may have none by chance.
    is_thin = by_slot((sizes > 0) & (sizes <= 2)) >= np.maximum(FEW * present, 2)
    varies = np.bincount(series, sizes**2) * present.sum(axis=1) > (1 + _FIXED) * np.bincount(series, sizes) ** 2
    due &= ~(varies[:, None] & is_thin)

    is_due = due[series, slots]
    has_rows = sizes[is_due] > 0
    breaks = np.bincount(series[is_due][1:], has_rows[:-1] & ~has_rows[1:], count)
    held = (present * due).sum(axis=1)
    return due, (2 * held >= (periods * due).sum(axis=1)) & (breaks <= np.maximum(_MOST_BREAKS * held, 1))


def _open_ended(clock: Clock, starts: Floats, stops: Floats) -> Floats:
    """Give the span in which each series is due, from its first and its last tick with rows."""
    goes_on = stops >= clock.last - 1 - (_REST - 1) / clock.days * (clock.days <= 1)
    if goes_on.mean() >= _LASTING:
        stops = np.full(len(stops), clock.last)
    # Where most series have ended, as jobs or trials do, the end of another is no news.
    if goes_on.mean() >= 1 / 2:
        stops = np.where(goes_on, np.inf, stops)
    return np.array([np.where(starts == clock.first, -np.inf, starts), stops])


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each of the regular `series` should have rows in the slots that are `due` (series, slots).

    That holds within its `span` (first and last, series) of ticks, which is infinite where it goes on. A cycle has
    slots if it `repeats` so often, and an episode goes on over a `rest` of so many days.
    """

    series: pd.Index
    due: Mask
    span: Floats
    repeats: int = LEAST_REPEATS
    rest: float = _REST

    @classmethod
    def of(cls, clock: Clock, labels: pd.Index, sizes: Integers) -> "Schedule":
        ticks = clock.ticks(clock.moments(labels))
        all_series = series_of(labels, clock.level)
        seen = (sizes > 0) & ~np.isnan(ticks) & clock.regular
        codes, series = all_series[seen].factorize(use_na_sentinel=False)
        table = pd.DataFrame({"code": codes, "tick": ticks[seen].astype(np.int64), "size": sizes[seen]})

        ends = table.groupby("code")["tick"].agg(["min", "max", "size"])
        is_dense = (ends["size"] >= np.maximum(_SPARSEST * (ends["max"] - ends["min"]), LEAST_GROUPS)).to_numpy()
        series = series[is_dense].set_names(all_series.names)
        span = ends[["min", "max"]].to_numpy(dtype=float)[is_dense].T
        table = table[is_dense[codes]].assign(code=lambda table: (is_dense.cumsum() - 1)[table["code"]])

        places, grid = _ranges(*span)
        if not len(grid):
            return cls(series[:0], np.zeros((0, 1), dtype=bool), span[:, :0])
        on_grid = np.zeros(len(grid))
        offsets = (table["tick"] - span[0, table["code"]]).astype(int)
        on_grid[np.searchsorted(places, table["code"]) + offsets] = table["size"]
        due, is_regular = _due(places, _slots(clock, grid, LEAST_REPEATS), on_grid)
        return cls(series[is_regular], due[is_regular], _open_ended(clock, *span)[:, is_regular])

    def _is_due(self, clock: Clock, codes: Integers, ticks: Integers) -> Mask:
        slots = _slots(clock, ticks, self.repeats)
        known = (slots < self.due.shape[1]) & (ticks >= self.span[0, codes]) & (ticks <= self.span[1, codes])
        return known & self.due[codes, np.minimum(slots, self.due.shape[1] - 1)]

    def _place(self, clock: Clock, labels: pd.Index, sizes: Integers) -> tuple[Integers, Floats]:
        """Give each label's series, or -1, and its tick, or NaN. Strays must not stretch the time that is searched."""
        ticks = np.where(clock.spanned(labels, sizes), clock.ticks(clock.moments(labels)), np.nan)
        series = series_of(labels, clock.level_in(labels))
        if series.nlevels != self.series.nlevels or not len(self.series):
            return np.full(len(labels), -1), ticks
        return np.where(np.isnan(ticks), -1, self.series.get_indexer(series)), ticks

    def expects(self, clock: Clock, labels: pd.Index, sizes: Integers) -> Mask:
        """Mark the groups that should have rows, and have none."""
        codes, ticks = self._place(clock, labels, sizes)
        if (lacking := (codes >= 0) & (sizes == 0)).any():
            lacking[lacking] = self._is_due(clock, codes[lacking], ticks[lacking].astype(np.int64))
        return lacking

    def absent(self, clock: Clock, labels: pd.Index, sizes: Integers) -> pd.Index:
        """Label the periods that should have rows and have none, from the first of some groups to the last."""
        codes, ticks = self._place(clock, labels, sizes)
        if np.isnan(ticks).all() or labels.nlevels - 1 not in (self.series.nlevels, 0 if len(self.series) < 2 else -1):
            return labels[:0]
        first = np.nanmin(ticks)
        last = np.nanmax(ticks)
        places, grid = _ranges(np.maximum(self.span[0], first), np.minimum(self.span[1], last))
        seen = (codes >= 0) & (sizes > 0)
        length = last - first + 1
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
