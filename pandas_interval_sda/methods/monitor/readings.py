"""The statistics of each cell: of its rows, of its columns, and of its common categories.

Throughout, `groups` has each row's cell, or -1 for none.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...numerics.summaries.categories import LEAST_SHARE, Categories
from ...numerics.summaries.middles import Middles, Signs
from ...numerics.summaries.statistics import LEVELS, describe_groups
from ...numerics.summaries.ties import Repeats, Ties
from .columns import Column
from .statistics import KINDS, MOMENT, Statistic, to_scale

# A category is common in a period if it has this share of the rows, and so many of them in each series.
_COMMON, _LEAST_COMMON = 0.02, 5
# Fewer values say little of their tails or their grid, and fewer rows little of a segment.
_LEAST_VALUES, _LEAST_SEGMENT = 10, 15
_QUARTERS = 4
_MEDIAN, _WIDTH, _TAILS = (np.searchsorted(LEVELS, levels) for levels in (0.5, [0.1, 0.9], [0.02, 0.98]))


class Reading(NamedTuple):
    """Values on their scale, and the counts behind them. Each has one of the `cells`, and `which` statistic it is."""

    statistics: Sequence[Statistic]
    which: Integers
    cells: Integers
    values: Floats
    counts: Any

    @classmethod
    def of_all(cls, statistic: Statistic, values: Any, counts: Any) -> "Reading":
        cells = np.arange(len(values), dtype=np.int32)
        return cls(
            [statistic], np.broadcast_to(0, cells.shape), cells, to_scale(values, statistic.measure.scale), counts
        )


class Described(NamedTuple):
    """One column in each cell. `counts` is NaN where it has no value."""

    column: Column
    counts: Floats
    quantiles: Floats
    parts: dict[Any, Any]

    @property
    def medians(self) -> Floats:
        return self.quantiles[:, _MEDIAN]


def describe(columns: list[Column], groups: Integers, count: int) -> list[Described]:
    found = []
    for are_numbers, wanted in ((True, [Ties, Middles, Signs]), (False, [Ties])):
        chosen = [column for column in columns if column.has_numbers == are_numbers]
        cells, parts, _ = describe_groups([column.values for column in chosen], groups, count, wanted)
        for at, column in enumerate(chosen):
            own = {part: part(*(field[:, at] for field in fields)) for part, fields in parts.items()}
            counts = np.where(cells.count[:, at] > 0, cells.count[:, at], np.nan)
            found.append(Described(column, counts, cells.quantiles[:, at], own))
    return found


def of_rows(groups: Integers, sizes: Integers, positions: Floats, hashes: np.ndarray) -> Iterator[Reading]:
    passed = positions - np.floor(positions)
    exact_as_floats = (hashes >> np.uint64(11)).astype(float)
    cells, parts, _ = describe_groups([passed, exact_as_floats], groups, len(sizes), [Repeats])
    quarters = (groups + 1) * _QUARTERS + (np.fmax(passed, 0) * _QUARTERS).astype(int)
    by_quarter = np.bincount(quarters, minlength=(len(sizes) + 1) * _QUARTERS).reshape(-1, _QUARTERS)[1:]
    values = {
        Statistic("size"): sizes,
        Statistic("duplicates"): parts[Repeats].repeats[:, 1] / sizes,
        **{Statistic("quarter", label=str(at)): by_quarter[:, at] / sizes for at in range(_QUARTERS)},
    }
    yield from (Reading.of_all(statistic, own, sizes) for statistic, own in values.items())
    # The error of a first or a last row falls with the count itself, and not with its root.
    for name, level in zip(("start", "end"), _TAILS, strict=True):
        yield Reading.of_all(Statistic(name), cells.quantiles[:, 0, level], np.square(sizes, dtype=float))


def of_column(found: Described, sizes: Integers) -> Iterator[Reading]:
    column, counts = found.column, found.counts
    # Counted as three, a period's only row can be missing beyond chance.
    yield Reading.of_all(Statistic("gaps", column.name), 1 - np.nan_to_num(counts) / sizes, np.maximum(sizes, 3))
    # A column that has no value has no kind either.
    values = {"kind": KINDS.index(column.kind) + 0 * counts}
    if column.has_numbers:
        values |= _of_numbers(found)
    elif column.kind != MOMENT:
        values |= {"repeats": 1 - found.parts[Ties].distinct / counts, "newcomer": 0 * counts}
    yield from (Reading.of_all(Statistic(name, column.name), own, counts) for name, own in values.items())


def _of_numbers(found: Described) -> dict[str, Floats]:
    counts, ties, signs = found.counts, found.parts[Ties], found.parts[Signs]
    are_many = counts >= _LEAST_VALUES
    are_whole = signs.whole == counts
    with np.errstate(over="ignore"):
        width, tails = (found.quantiles[:, high] - found.quantiles[:, low] for low, high in (_WIDTH, _TAILS))
    return {
        "level": found.parts[Middles].mean,
        "magnitude": found.parts[Middles].size,
        "width": width,
        "tails": np.where(are_many, tails, np.nan),
        "pile": ties.at_mode * (ties.at_mode > 1) / counts,
        "zeros": signs.zeros / counts,
        "negatives": signs.negatives / counts,
        # A few distinct values, such as a dry day's rainfall, are all whole by chance.
        "whole": np.where(ties.distinct >= _LEAST_VALUES, are_whole, np.nan),
        # Only whole numbers can be identifiers.
        "repeats": np.where(are_whole, 1 - ties.distinct / counts, np.nan),
    }


def of_categories(
    text: Described, numbers: list[Described], groups: Integers, ticks: Integers
) -> tuple[list[Reading], list[tuple[int, Statistic, float]]]:
    """Give the shares of a text's categories, and their segments; and the categories that are common in each period."""
    name, labels = text.column.name, np.asarray(text.column.labels)
    codes = np.nan_to_num(text.column.values, nan=-1).astype(np.intp)
    counted = Categories.count(codes, np.arange(len(labels)), groups, len(ticks))
    entries = counted.counts.tocoo()
    cells, places, rows = (part[entries.data > 1] for part in (entries.row, entries.col, entries.data))
    shares = to_scale(rows / text.counts[cells], Statistic("mix").measure.scale)

    # Set each entry beside its category's rows in the whole period, and that period's rows and series.
    periods = np.unique(ticks, return_inverse=True)[1]
    pairs = pd.factorize(periods[cells] * len(labels) + places)[0]
    totals = np.bincount(pairs, rows)[pairs]
    present = np.bincount(periods, counted.present)[periods[cells]]
    is_named = totals >= LEAST_SHARE * present
    is_common = totals >= np.maximum(_COMMON * present, _LEAST_COMMON * np.bincount(periods)[periods[cells]])
    which = np.full(len(cells), -1)
    which[is_named], used = pd.factorize(places[is_named])
    mixes = [Statistic("mix", name, name, label) for label in labels[counted.names[used]]]

    firsts = np.flatnonzero(is_common)[np.unique(pairs[is_common], return_index=True)[1]]
    common = [(int(ticks[cells[at]]), mixes[which[at]], totals[at] / present[at]) for at in firsts]
    readings = [Reading([*mixes, Statistic("newcomer", name)], which, cells, shares, text.counts[cells])]
    is_segment = is_named & (rows >= _LEAST_SEGMENT) & (rows >= _COMMON * text.counts[cells])
    if numbers and is_segment.any():
        segments = pd.Index(cells[is_segment].astype(np.int64) * len(labels) + counted.names[places[is_segment]])
        own = segments.get_indexer(np.where(codes < 0, -1, groups * len(labels) + codes))
        which, used = pd.factorize(which[is_segment])
        readings += _of_segments([mixes[at] for at in used], which, cells[is_segment], rows[is_segment], own, numbers)
    return readings, common


def _of_segments(
    mixes: list[Statistic], which: Integers, cells: Integers, rows: Integers, groups: Integers, numbers: list[Described]
) -> Iterator[Reading]:
    """A segment's median is measured from its cell's, since whatever moves all the rows says nothing of it."""
    segments, _, _ = describe_groups([found.column.values for found in numbers], groups, len(cells))
    for at, found in enumerate(numbers):
        counts = segments.count[:, at]
        with np.errstate(over="ignore"):
            level = segments.quantiles[:, at, _MEDIAN] - found.medians[cells]
        level[counts < _LEAST_SEGMENT] = np.nan
        for name, values, behind in (("segment gaps", 1 - counts / rows, rows), ("segment level", level, counts)):
            statistics = [mix._replace(name=name, column=found.column.name) for mix in mixes]
            yield Reading(statistics, which, cells, to_scale(values, statistics[0].measure.scale), behind)
