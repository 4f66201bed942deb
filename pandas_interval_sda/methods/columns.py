"""A frame's interval columns, apart from their labels, and the way back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from .._messages import counted_by_column, listing, named, show, warn
from .._typing import Floats, Integers, Mask
from ..array.array import SymbolicInterval, SymbolicIntervalDtype
from ..array.validation import is_real_dtype
from ..errors import ColumnError, DataTypeError, DataWarning, OptionError
from ..numerics.cells.column import Cells, concatenate
from .lookalikes import describe_lookalikes

_MOST_GAPS = 12


def is_interval(dtype: Any) -> bool:
    return isinstance(dtype, SymbolicIntervalDtype)


def assemble(arrays: Sequence[Any], index: pd.Index, names: pd.Index) -> pd.DataFrame:
    """Make a frame of arrays that nothing else holds. The names may repeat."""
    frame = pd.DataFrame(dict(enumerate(arrays)), index=index, copy=False)
    frame.columns = names
    return frame


def label_texts(labels: pd.Index) -> list[str]:
    """Write labels as a person would: a date without a time of 00:00, a tuple without quotes."""
    levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
    texts = [_time_texts(level) if isinstance(level, pd.DatetimeIndex) else level for level in levels]
    return [", ".join(map(str, parts)) for parts in zip(*texts, strict=True)]


def _time_texts(times: pd.DatetimeIndex) -> pd.Index:
    """Local midnights are days, and need no offset. Other times keep theirs, since an hour can come twice."""
    local = times.tz_localize(None)
    return (local if local.equals(local.normalize()) else times).astype(str)


def locate(labels: pd.Index, label: Any) -> int:
    """Find the one row that has a label."""
    try:
        positions = np.atleast_1d(np.arange(len(labels))[labels.get_loc(label)])
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        raise OptionError(f"There is no row {show(label)}. The rows are {listing(labels) or 'none'}.") from None
    if len(positions) != 1:
        raise OptionError(
            f"{len(positions)} rows have the label {show(label)}. Give a label that only one row has; "
            "reset_index() makes all labels unique."
        )
    return int(positions[0])


def find_columns(wanted: pd.Index, names: pd.Index, what: str, kind: str = "interval", remedy: str = "") -> list[int]:
    """Find each of the wanted columns among the names that `what` has."""
    if names.equals(wanted):
        return list(range(len(names)))
    places, counts = {name: place for place, name in enumerate(names)}, Counter(names)
    if absent := [name for name in wanted if name not in places]:
        raise ColumnError(
            f"{what} lacks the {kind} {named('column', absent)}; it has {listing(names) or 'none'}. "
            f"Columns are matched by name: add or rename them. {remedy}".rstrip()
        )
    if repeated := [name for name in wanted if counts[name] > 1 or not wanted.is_unique]:
        raise ColumnError(f"{what} cannot be matched on {named('column', repeated)}: make the names unique.")
    return [places[name] for name in wanted]


@dataclass(frozen=True, eq=False)
class IntervalColumns:
    """The cells may be views of the user's data: read them, and `copy` before keeping them.

    `passed_over` names the frame's columns of plain numbers.
    """

    cells: list[Cells]
    index: pd.Index
    names: pd.Index
    passed_over: tuple[Any, ...] = ()

    @classmethod
    def of(cls, data: pd.DataFrame | pd.Series) -> "IntervalColumns":
        """Take the interval columns, and warn of others that hold intervals under another dtype."""
        columns, lookalikes = cls._split(data)
        if lookalikes:
            warn(f"The result leaves out what is not of dtype symbolic_interval. {lookalikes}", DataWarning)
        return columns

    @classmethod
    def _split(cls, data: pd.DataFrame | pd.Series) -> "tuple[IntervalColumns, str]":
        if not isinstance(data, pd.DataFrame | pd.Series):
            raise DataTypeError(f"Expected a DataFrame with interval columns, not {type(data).__name__}.")
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        items = list(frame.items())
        chosen = np.array([is_interval(column.dtype) for _, column in items], dtype=bool)
        others = [items[position] for position in np.flatnonzero(~chosen)]
        lookalikes = describe_lookalikes(others, isinstance(data, pd.Series))
        if not chosen.any():
            remedy = lookalikes or (
                "Summarize raw rows with df.groupby(...).sda.aggregate(), or pair columns of bounds with "
                "sda.from_bounds(df)."
            )
            raise DataTypeError(
                f"There is no interval column{f' among {listing(frame.columns)}' if items else ''}. {remedy}"
            )
        cells = [items[position][1].array._cells for position in np.flatnonzero(chosen)]
        numeric = tuple(name for name, column in others if is_real_dtype(column.dtype))
        return cls(cells, frame.index, frame.columns[chosen], numeric), lookalikes

    @cached_property
    def complete(self) -> Mask:
        """Marks the rows with no missing cell."""
        return ~np.any([column.missing for column in self.cells], axis=0)

    @cached_property
    def gaps(self) -> str:
        """Count the missing cells of each column that has any, the most first: ``12 in 'a' and 1 in 'b'``."""
        counts = np.array([np.count_nonzero(column.missing) for column in self.cells])
        return counted_by_column(counts, lambda column: show(self.names[column]), _MOST_GAPS)

    def why_incomplete(self) -> str:
        """Say which columns cost the rows, and how to get them back; nothing if no cell is missing."""
        if self.complete.all():
            return ""
        if len(empty := self.names[[column.missing.all() for column in self.cells]]):
            return f"There is no value in {named('column', empty)}: pass df.drop(columns={empty.tolist()})."
        return f"Missing cells: {self.gaps}. Fill them, drop the columns that have the most, or add rows."

    def complete_cells(self) -> list[Cells]:
        return self.cells if self.complete.all() else self.rows(self.complete)

    def rows(self, key: slice | np.ndarray) -> list[Cells]:
        return [column[key] for column in self.cells]

    def take(self, positions: Integers) -> "IntervalColumns":
        return replace(self, cells=self.rows(positions), index=self.index[positions])

    def only(self, chosen: Mask) -> "IntervalColumns":
        return replace(self, cells=list(compress(self.cells, chosen)), names=self.names[chosen])

    def copy(self) -> "IntervalColumns":
        cells = [column.copy() for column in self.cells]
        return replace(self, cells=cells, index=self.index.copy(), names=self.names.copy())

    def match(self, other: pd.DataFrame | pd.Series, what: str) -> "IntervalColumns":
        """Take these columns, by name, from other data."""
        if isinstance(other, pd.Series) and len(self.names) == 1 and other.name not in self.names:
            other = other.rename(self.names[0])
        if isinstance(other, pd.Series) and other.index.equals(self.names) and len(self.names) > 1:
            raise DataTypeError(f"{what} must be a DataFrame. For one row, use df.loc[[label]].")
        found, lookalikes = self._split(other)
        places = find_columns(self.names, found.names, what, remedy=lookalikes)
        return IntervalColumns([found.cells[place] for place in places], found.index, self.names)

    def to_frame(self) -> pd.DataFrame:
        arrays = [SymbolicInterval._from_cells(column.copy()) for column in self.cells]
        return assemble(arrays, self.index.copy(), self.names.copy())

    def by_row(self, values: np.ndarray, name: str | None = None) -> pd.Series:
        return pd.Series(values, index=self.index.copy(), name=name, copy=True)

    def by_column(self, values: Any, name: str | None = None) -> pd.Series:
        return pd.Series(values, index=self.names.copy(), name=name)

    def cell_by_column(self, cells: Sequence[Cells]) -> pd.Series:
        return self.by_column(SymbolicInterval._from_cells(concatenate(cells)))

    def matrix(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.names.copy(), columns=self.names.copy(), copy=True)

    def spread(self, values: np.ndarray, fill: Any) -> np.ndarray:
        """Put one value for each complete row in its place among all rows."""
        result = np.full(len(self.index), fill, dtype=values.dtype)
        result[self.complete] = values
        return result
