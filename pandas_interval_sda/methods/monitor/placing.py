"""Step 2, place: which of a load's cells are new, corrections, repeats or late, and their lines in the history."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Integers, Mask
from ...numerics.monitor.bands import median
from ..detect.strays import StrayRule
from .calendar import Calendar
from .history import History, Record
from .load import Load
from .statistics import SHARE, Statistic, to_scale

# Beside a later period, an old one's rows are late if they are under this share of what it had.
_LATE = 0.5
# A category is followed once it was common in so many of so many periods.
_COMMON_IN, _OF_THE_LAST = 4, 7
_LOOKING_BACK = 50
# A column's regular categories must hold this share of its values. Else they are identifiers, such as large customers.
_LEAST_COVERED = 1 / 3
# So short a hash tells a period's few common categories apart, and reveals none.
_HASH_BITS = 16


class Placement(NamedTuple):
    """Each marks some of a load's cells. The `astray` ones are too far from all other periods to be believed."""

    judged: Mask
    repeated: Mask
    late: Mask
    astray: Mask


def place(load: Load, history: History | None, calendar: Calendar) -> Placement:
    ticks, sizes = load.ticks, load.sizes
    astray = _are_astray(ticks, sizes, history, calendar)
    repeated, late = np.zeros((2, len(ticks)), dtype=bool)
    if history is not None and (is_old := ~astray & (ticks <= history.last)).any():
        rows = ticks[is_old] - history.first
        series = history.places_of(load.series[is_old])
        is_known = series >= 0
        repeated[is_old] = is_known & (history.fingerprints[rows, series, 0] == load.fingerprints[is_old, 0])
        # A cell that had no rows is measured by its series' usual size.
        had = history.sizes
        usual = median(np.where(had > 0, had, np.nan))
        expected = is_known * np.where(had[rows, series] > 0, had[rows, series], usual[series])
        is_few = np.bincount(rows, sizes[is_old]) < _LATE * np.bincount(rows, expected)
        late[is_old] = is_few[rows] & (ticks[is_old] < ticks[~astray].max())
    return Placement(~(astray | repeated | late), repeated, late & ~repeated, astray)


def _are_astray(ticks: Integers, sizes: Integers, history: History | None, calendar: Calendar) -> Mask:
    if not len(ticks):
        return np.zeros(0, dtype=bool)
    days = ticks * calendar.days
    if history is None:
        earliest, latest = StrayRule.fit(days, sizes).limits(days, sizes)
    else:
        known = (history.first + np.arange(len(history))) * calendar.days
        rule = StrayRule.fit(np.append(known, days), np.append(history.sizes.sum(axis=1), sizes))
        earliest, latest = known[0], max(rule.limits(days, sizes)[1], known[-1])
    is_near = (days >= earliest) & (days <= latest)
    # Across a gap that is longer than its memory, the monitor would know nothing.
    anchors = np.unique(np.append(ticks[is_near], [history.first, history.last] if history else []))
    edges = anchors[1:][np.diff(anchors) > calendar.kept]
    runs = np.searchsorted(edges, ticks, side="right")
    return ~is_near | (runs != (0 if history else np.bincount(runs, sizes * is_near).argmax()))


class Written(NamedTuple):
    """A history that holds a load's values, which are not yet judged.

    Attributes
    ----------
    cells : (periods, series)
        Which cell of the load each is, or -1.
    counts : (periods, series, statistics)
        The rows behind each value. Both arrays begin at the history's line `start`.
    eligible : dict
        By line, the categories that have become common.
    """

    history: History
    start: int
    cells: Integers
    counts: np.ndarray
    eligible: dict[int, list[Statistic]]


def write(load: Load, placement: Placement, before: History, last: int, time: Hashable) -> Written:
    """Give a copy of the history that reaches to the tick `last`, with the judged cells in it."""
    records, eligible = _common_categories(load, placement, before, last)
    mixes = {one for one in before.statistics if one.name == "mix"}.union(*eligible.values())
    # The share of any other category counts only if it is the largest, as the column's newcomer.
    targets = [[_target(one, mixes) for one in reading.statistics] for reading in load.readings]
    always = [Statistic("present"), Statistic("stale"), Statistic("lost", time)]
    judged = np.flatnonzero(placement.judged)
    history = before.grown(last, pd.unique(load.series[judged]), [*always, *filter(None, chain(*targets)), *mixes])
    history.records[:] = records

    rows, series = load.ticks - history.first, history.places_of(load.series)
    start = int(rows[judged].min(initial=len(before)))
    cells = np.full((len(history) - start, len(history.series)), -1)
    cells[rows[judged] - start, series[judged]] = judged
    history.fingerprints[rows[judged], series[judged]] = load.fingerprints[judged]
    values, has_rows = history.values[start:], cells >= 0
    counts = np.zeros(values.shape, dtype=np.float32)
    values[has_rows] = np.nan

    firsts = ((rows - start) * len(history.series) + series) * len(history.statistics)
    for reading, own in zip(load.readings, targets, strict=True):
        places = np.array([history.place.get(one, -1) for one in own])[reading.which]  # type: ignore[arg-type]
        is_kept = placement.judged[reading.cells] & (places >= 0)
        at = (firsts[reading.cells] + places)[is_kept]
        np.fmax.at(values.reshape(-1), at, reading.values[is_kept])
        counts.reshape(-1)[at] = reading.counts[is_kept]

    # Some values follow from what the load lacks: a category, a column, or the times of some rows.
    columns = set(load.columns)
    for place, one in enumerate(history.statistics):
        if one.name == "mix" and (newcomer := history.place.get(Statistic("newcomer", one.column))) is not None:
            values[has_rows, place] = np.fmax(values[has_rows, place], 0 * values[has_rows, newcomer])
            counts[:, :, place] = counts[:, :, newcomer]
        elif one.name == "kind" and one.column not in columns:
            values[has_rows, place] = 0
    lost = load.timeless + load.sizes[placement.astray].sum()
    values[has_rows, history.place[always[-1]]] = to_scale(lost / max(load.rows, 1), SHARE)
    counts[:, :, history.place[always[-1]]] = load.rows
    return Written(history, start, cells, counts, eligible)


def _target(statistic: Statistic, mixes: set[Statistic]) -> Statistic | None:
    if statistic.text is None or statistic.mix in mixes:
        return statistic
    return Statistic("newcomer", statistic.column) if statistic.name == "mix" else None


def _common_categories(
    load: Load, placement: Placement, history: History, last: int
) -> tuple[list[Record], dict[int, list[Statistic]]]:
    """Note each period's common categories in its record. Give those that were common before too."""
    records = history.records + [Record()] * (last - history.last)
    common: dict[int, dict[Statistic, float]] = {tick: {} for tick in np.unique(load.ticks[placement.judged]).tolist()}
    for tick, mix, share in load.common:
        common.get(tick, {})[mix] = share

    eligible = {}
    for tick, own in common.items():
        row = tick - history.first
        records[row] = records[row]._replace(common=frozenset(map(short_hash, own)))
        # Periods in which nothing was common, as when they had no rows, do not count.
        earlier = (records[at].common for at in range(row, max(row - _LOOKING_BACK, -1), -1))
        seen = Counter(chain(*islice(filter(None, earlier), _OF_THE_LAST)))
        regular = [mix for mix in own if seen[short_hash(mix)] >= _COMMON_IN]
        covered: dict[Hashable, float] = defaultdict(float)
        for mix in regular:
            covered[mix.column] += own[mix]
        eligible[row] = [mix for mix in regular if covered[mix.column] >= _LEAST_COVERED]
    return records, eligible


def short_hash(mix: Statistic) -> int:
    return zlib.crc32(f"{mix.text}={mix.label}".encode(errors="replace")) % (1 << _HASH_BITS)
