"""Which columns ``detect()`` judges, and their values as floats."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._messages import listing, named, show
from ..._typing import Floats, Integers
from ...array.validation import as_floats, is_real_dtype
from ...errors import ColumnError, DataTypeError
from ..aggregate.selection import warn_of_numbers_as_text
from ..columns import is_interval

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
    def choose(cls, frame: pd.DataFrame, selected: bool, has_rows: bool) -> "tuple[Measures, Integers]":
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
        if not usable.any() and has_rows:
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
