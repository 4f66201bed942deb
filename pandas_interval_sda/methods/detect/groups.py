"""From raw columns to labelled statistics of their groups. pandas and Dask share these steps."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import counted, listing, named, show, warn
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...array.validation import as_floats, is_real_dtype
from ...errors import ColumnError, DataTypeError, DataWarning
from ...latent import CELL_LEVELS, LatentTable, tidy_knots
from ...numerics.cells.column import Cells
from ...numerics.summaries.statistics import LEVELS, GroupStatistics, describe_groups
from ..aggregate.plan import warn_of_numbers_as_text
from ..columns import assemble, is_interval

NUMBER, BOOLEAN, DURATION = "number", "boolean", "duration"


def kind_of(column: pd.Series) -> str | None:
    """Say what a column measures; None if it is no measurement."""
    if is_real_dtype(column.dtype):
        return NUMBER
    if column.dtype.kind in "bm":
        return BOOLEAN if column.dtype.kind == "b" else DURATION
    # One gap turns a column of booleans into objects.
    is_boolean = column.dtype == object and pd.api.types.infer_dtype(column, skipna=True) == "boolean"
    return BOOLEAN if is_boolean else None


def as_numbers(column: pd.Series) -> Floats:
    """Give booleans as 0 and 1, and durations in seconds."""
    if column.dtype.kind == "m":
        return np.asarray(pd.TimedeltaIndex(column) / pd.Timedelta(seconds=1), dtype=float)
    if is_real_dtype(column.dtype):
        return np.ascontiguousarray(as_floats(column, "values"))
    return column.to_numpy(dtype=float, na_value=np.nan)


@dataclass(frozen=True, eq=False)
class Measures:
    """The columns that are judged, what kind each is, and the names of those that are no measurements."""

    names: pd.Index
    kinds: list[str]
    passed_over: list[Hashable]

    @classmethod
    def choose(cls, frame: pd.DataFrame, selected: bool) -> "tuple[Measures, Integers]":
        """Give the measures of a groupby's values, and their positions among those."""
        kinds = [kind_of(column) for _, column in frame.items()]
        usable = np.array([kind is not None for kind in kinds], dtype=bool)
        others = frame.iloc[:, ~usable]
        if not usable.any() and any(map(is_interval, others.dtypes)):
            raise DataTypeError("detect() takes raw rows, and these are intervals already. Use df.sda.imcd().")
        if selected and others.shape[1]:
            raise DataTypeError(
                f"detect() takes numbers, booleans and durations, but {named('column', others.columns)} "
                f"{'is' if others.shape[1] == 1 else 'are'} of type {listing(list(map(str, others.dtypes)))}. "
                "Select other columns, or convert these first."
            )
        warn_of_numbers_as_text(others)
        if not usable.any() and len(frame):
            raise DataTypeError(
                "There is no numeric, boolean or timedelta column besides the keys; the others are "
                f"{listing(frame.columns) or 'none'}. Convert some with pd.to_numeric."
            )
        return cls(frame.columns[usable], list(filter(None, kinds)), list(others.columns)), np.flatnonzero(usable)

    def find(self, frame: pd.DataFrame) -> Integers:
        """Find these columns, by name, among those of new rows."""
        names = frame.columns.tolist()
        if len(names) == len(self.names) == 1 and None in (names[0], self.names[0]):
            names = self.names.tolist()
        if absent := [name for name in self.names if name not in names]:
            raise ColumnError(
                f"The new rows lack {named('column', absent)}; they have {listing(names) or 'none'}. Columns are "
                "matched by name: rename them, or add them with missing values to judge the groups on the others."
            )
        positions = list(range(len(names))) if names == self.names.tolist() else self._by_name(names)
        for name, kind, position in zip(self.names, self.kinds, positions, strict=True):
            column = frame.iloc[:, position]
            found = kind_of(column)
            if (found is None or (found == DURATION) != (kind == DURATION)) and not _is_blank(column):
                raise DataTypeError(
                    f"Column {show(name)} is of type {column.dtype} in the new rows, but held {kind}s in the "
                    "fitted ones. Convert it first."
                )
        return np.array(positions, dtype=np.intp)

    def _by_name(self, names: list[Hashable]) -> list[int]:
        if repeated := [name for name in self.names if names.count(name) > 1 or not self.names.is_unique]:
            raise ColumnError(f"The new rows cannot be matched on {named('column', repeated)}: make the names unique.")
        return [names.index(name) for name in self.names]


def _is_blank(column: pd.Series) -> bool:
    return column.dtype == object and bool(column.isna().all())


@dataclass(frozen=True, eq=False)
class Groups:
    """`sizes` (groups,) counts each group's rows, with a value or without."""

    labels: pd.Index
    measures: Measures
    sizes: Integers
    statistics: GroupStatistics

    @classmethod
    def of(cls, grouping: Grouping, measures: Measures | None = None) -> "Groups":
        """Describe a groupby's groups, on all its measures or on those of a fit."""
        frame = grouping.frame
        if measures is None:
            measures, positions = Measures.choose(frame, grouping.selected)
        else:
            positions = measures.find(frame)
        columns = [as_numbers(frame.iloc[:, position]) for position in positions]
        part = describe(columns, grouping.groups, len(grouping.labels))
        return cls.assemble([part], _label_positions(grouping), measures)

    @classmethod
    def assemble(cls, parts: Sequence[Any], positions: pd.Series, measures: Measures) -> "Groups":
        """Join what `describe` gave. `positions` has each label's place in that, and is missing for an empty group."""
        sizes, statistics, infinite = zip(*parts, strict=True)
        found = zip(measures.names, np.sum(infinite, axis=0), strict=True)
        if counts := [f"{counted(count, 'infinite value')} in column {show(name)}" for name, count in found if count]:
            warn(f"Treated as missing: {', '.join(counts)}. Replace or drop them to silence this.", DataWarning)
        # Place -1 is the empty group at the end.
        places = positions.fillna(-1).to_numpy(dtype=np.intp)
        joined = GroupStatistics.join([*statistics, GroupStatistics.empty(1, len(measures.names))])
        return cls(positions.index, measures, np.concatenate([*sizes, [0]])[places], joined[places])

    def intervals(self) -> pd.DataFrame:
        """Give cells from the lowest value to the highest, whose latents pass through the stored quantiles."""
        interpolation = np.array([np.interp(CELL_LEVELS, LEVELS, unit) for unit in np.eye(len(LEVELS))])
        arrays = []
        for quantiles, counts in zip(self.statistics.quantiles.swapaxes(0, 1), self.statistics.count.T, strict=True):
            cells = Cells.between(quantiles[:, 0].copy(), quantiles[:, -1].copy()).with_counts(counts)
            wide = cells.range > 0
            scaled = (quantiles[wide] - cells.center[wide, None]) / (cells.range[wide, None] / 2)
            table = LatentTable(knots=tidy_knots(scaled @ interpolation))
            arrays.append(
                SymbolicInterval._from_cells(
                    cells.with_latents(np.where(wide, -np.cumsum(wide, dtype=np.int32), 0), table)
                )
            )
        return assemble(arrays, self.labels.copy(), self.measures.names.copy())


def describe(
    columns: Sequence[Floats], groups: Integers, count: int, threads: bool = True
) -> tuple[Integers, GroupStatistics, Integers]:
    """Give the groups' sizes and statistics, and each column's count of infinite values."""
    return np.bincount(groups + 1, minlength=count + 1)[1:], *describe_groups(columns, groups, count, threads)


def _label_positions(grouping: Grouping) -> pd.Series:
    """Let pandas label the groups' numbers, and undo ``as_index=False``, which a Series has no room for."""
    marker = object()
    labelled = grouping.label(pd.DataFrame({marker: np.arange(len(grouping.labels))}, index=grouping.labels))
    if labelled.shape[1] > 1:
        labelled = labelled.set_index(list(labelled.columns[:-1])).rename_axis(grouping.labels.names)
    return labelled.iloc[:, 0]
