"""Step 1, summarize: from raw rows to the statistics of each period of each series, which is called a cell.

A cell depends on the rows of its own period alone. So Dask summarizes whole periods where they lie, and joins them.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._threads import side_by_side
from ..._typing import Floats, Integers
from ...numerics.summaries.blocks import most_threads
from ...numerics.summaries.ties import Ties
from ..detect.measures import TEXT
from . import readings
from .columns import Column, coded, row_hashes
from .readings import Described, Reading
from .statistics import MOMENT, Statistic

# Cells that hold fewer distinct values than this could be equal by chance.
_LEAST_VARIETY = 20


class Load(NamedTuple):
    """The arrays have a line for each cell.

    Attributes
    ----------
    ticks, series, sizes : (cells,)
        A series is the tuple of its keys.
    fingerprints : (cells, 2)
        Of the rows, and of those without their times.
    modes, medians : DataFrame
        The commonest and the middle value of each column of numbers.
    common : list
        A tick, a category that is common in that period, and its share of it.
    rows, timeless : int
        All the rows, and those that have no time.
    """

    ticks: Integers
    series: np.ndarray
    sizes: Integers
    fingerprints: np.ndarray
    modes: pd.DataFrame
    medians: pd.DataFrame
    readings: list[Reading]
    common: list[tuple[int, Statistic, float]]
    rows: int
    timeless: int

    @classmethod
    def join(cls, loads: "Sequence[Load]") -> "Load":
        """Join loads that have no period in common."""
        starts = np.cumsum([0, *(len(load.ticks) for load in loads)])
        moved = zip(loads, starts, strict=False)
        return cls(
            ticks=np.concatenate([load.ticks for load in loads]),
            series=np.concatenate([load.series for load in loads]),
            sizes=np.concatenate([load.sizes for load in loads]),
            fingerprints=np.concatenate([load.fingerprints for load in loads]),
            modes=pd.concat([load.modes for load in loads], ignore_index=True),
            medians=pd.concat([load.medians for load in loads], ignore_index=True),
            readings=[one._replace(cells=one.cells + start) for load, start in moved for one in load.readings],
            common=[pair for load in loads for pair in load.common],
            rows=sum(load.rows for load in loads),
            timeless=sum(load.timeless for load in loads),
        )

    @property
    def columns(self) -> list[Hashable]:
        firsts = (reading.statistics[0] for reading in self.readings)
        return list(dict.fromkeys(statistic.column for statistic in firsts if statistic.name == "gaps"))


def summarize(rows: pd.DataFrame, positions: Floats, by: Sequence[Hashable]) -> Load:
    """Summarize rows that hold whole periods. `positions` takes the place of their column of times."""
    periods, ticks = pd.factorize(np.floor(positions), sort=True)
    keys = [coded(rows[name]) if name in rows else (np.full(len(rows), -1), np.empty(0, dtype=object)) for name in by]
    groups, period_of_cell, series = _cells(periods, len(ticks), keys)
    ticks = ticks.astype(np.int64)[period_of_cell]
    sizes = np.bincount(groups + 1, minlength=len(ticks) + 1)[1:]

    columns = [Column.of(column) for name, column in rows.items() if name not in by]
    halves = [partial(_of_columns, columns, groups, ticks, sizes), partial(_of_rows, columns, groups, positions, sizes)]
    of_columns, of_rows = side_by_side(lambda half: half(), halves, most_threads(len(rows), True))
    described, all_readings, common = of_columns
    row_readings, fingerprints = of_rows
    variety = sum(found.parts[Ties].distinct for found in described if found.column.kind != MOMENT)
    fingerprints[:, 1] *= variety >= _LEAST_VARIETY

    # A row that lacks a key is in no series, so each series of its period gets the period's share of such rows.
    for name, (codes, _) in zip(by, keys, strict=True):
        lacking, counts = (np.bincount(periods + 1, weights)[1:][period_of_cell] for weights in (codes < 0, None))
        row_readings.append(Reading.of_all(Statistic("lost", name), lacking / counts, counts))

    numbers = [found for found in described if found.column.has_numbers]
    return Load(
        ticks,
        series,
        sizes,
        fingerprints,
        modes=pd.DataFrame({found.column.name: found.parts[Ties].mode for found in numbers}, range(len(ticks))),
        medians=pd.DataFrame({found.column.name: found.medians for found in numbers}, range(len(ticks))),
        readings=row_readings + all_readings,
        common=common,
        rows=len(rows),
        timeless=int(np.count_nonzero(periods < 0)),
    )


def _of_columns(
    columns: list[Column], groups: Integers, ticks: Integers, sizes: Integers
) -> tuple[list[Described], list[Reading], list[tuple[int, Statistic, float]]]:
    described = readings.describe(columns, groups, len(ticks))
    numbers = [found for found in described if found.column.has_numbers]
    all_readings: list[Reading] = []
    common = []
    for found in described:
        all_readings += readings.of_column(found, sizes)
        if found.column.kind == TEXT:
            of_categories, own = readings.of_categories(found, numbers, groups, ticks)
            all_readings += of_categories
            common += own
    return described, all_readings, common


def _of_rows(
    columns: list[Column], groups: Integers, positions: Floats, sizes: Integers
) -> tuple[list[Reading], np.ndarray]:
    content, whole = row_hashes(columns, positions)
    fingerprints = np.column_stack([_totals(hashes, groups, len(sizes)) for hashes in (whole, content)])
    return list(readings.of_rows(groups, sizes, positions, whole)), fingerprints


def _cells(
    periods: Integers, count: int, keys: list[tuple[Integers, np.ndarray]]
) -> tuple[Integers, Integers, np.ndarray]:
    """Give each row's cell, or -1 if it lacks its time or a key; and each cell's period and series."""
    groups = periods
    parts: list[np.ndarray] = [np.arange(count)]
    for codes, labels in keys:
        is_placed = (groups >= 0) & (codes >= 0)
        places, pairs = pd.factorize(groups[is_placed] * len(labels) + codes[is_placed], sort=True)
        groups = np.full(len(groups), -1)
        groups[is_placed] = places
        earlier, own = np.divmod(pairs, max(len(labels), 1))
        parts = [*(part[earlier] for part in parts), labels[own]]
    series = np.fromiter((key[1:] for key in zip(*parts, strict=True)), dtype=object, count=len(parts[0]))
    return groups, parts[0], series


def _totals(hashes: np.ndarray, groups: Integers, count: int) -> np.ndarray:
    totals = np.zeros(count + 1, dtype=np.uint64)
    np.add.at(totals, groups, hashes)
    return totals[:-1]
