"""Which columns ``detect()`` judges, and their values as floats."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._messages import listing, named, show, warn
from ..._typing import Floats, Integers
from ...array.validation import as_floats, is_real_column
from ...errors import ColumnError, DataTypeError, DataWarning
from ..aggregate.selection import warn_of_numbers_as_text
from ..columns import is_interval

NUMBER, BOOLEAN, DURATION, TEXT = "number", "boolean", "duration", "text"
# Why a column is left out.
NO_MEASUREMENT, IDENTIFIERS, STEADY = "no measurement", "identifiers", "steady"
_DURATIONS = {"days": 86_400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6}


def kind_of(column: pd.Series) -> str | None:
    """Say what a column measures; None if it is no measurement."""
    if is_real_column(column):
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
    if is_real_column(column):
        return np.ascontiguousarray(as_floats(column, "values"))
    if column.dtype.kind != "b" and column.isna().all():
        return np.full(len(column), np.nan)
    return column.to_numpy(dtype=float, na_value=np.nan)


def unit_of(kind: str, size: float) -> tuple[str, float]:
    """Give the unit in which to show values of about this size, and how many stored units make one."""
    if kind == DURATION:
        return next((unit for unit in _DURATIONS.items() if size >= 2 * unit[1]), ("s", 1.0))
    return ("%", 0.01) if kind == BOOLEAN else ("", 1.0)


def is_text(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column, skipna=True) in ("string", "mixed-integer")
    is_coded = isinstance(column.dtype, pd.CategoricalDtype) or str(column.dtype).startswith("dictionary")
    return is_coded or pd.api.types.is_string_dtype(column.dtype)


@dataclass(frozen=True, eq=False)
class Measures:
    """The columns that are judged: the `names` of the numbers, what kind each is, and the `texts`.

    `left_out` names the others under their causes. The `context` explains groups, and is not judged.
    """

    names: pd.Index
    kinds: list[str]
    texts: list[Hashable]
    left_out: dict[str, list[Hashable]]
    context: "Measures | None" = None

    @classmethod
    def choose(cls, frame: pd.DataFrame, selected: bool) -> "tuple[Measures, Integers]":
        """Give the measures of a groupby's values, and their positions among those: numbers first."""
        kinds = [kind_of(column) or (TEXT if is_text(column) else None) for _, column in frame.items()]
        numbers, texts, others = (
            np.flatnonzero([kind in wanted for kind in kinds])
            for wanted in ((NUMBER, BOOLEAN, DURATION), (TEXT,), (None,))
        )
        rest = frame.iloc[:, others]
        if not len(numbers) and any(map(is_interval, rest.dtypes)):
            raise DataTypeError("detect() takes raw rows, and these are intervals already. Use df.sda.imcd().")
        if selected and len(others):
            raise DataTypeError(
                f"detect() takes numbers, booleans, durations and text, but {named('column', rest.columns)} "
                f"{'is' if len(others) == 1 else 'are'} of type {listing(list(map(str, rest.dtypes)))}. "
                "Select other columns, or convert these first."
            )
        warn_of_numbers_as_text(rest)
        number_kinds = [str(kinds[position]) for position in numbers]
        left_out = {NO_MEASUREMENT: list(rest.columns)}
        measures = cls(frame.columns[numbers], number_kinds, list(frame.columns[texts]), left_out)
        return measures, np.concatenate([numbers, texts])

    @cached_property
    def columns(self) -> list[Hashable]:
        """All that a reason can name, in the checks' order. The last stands for the size."""
        size = "size"
        while size in (*self.names, *self.texts):
            size += "_"
        return [*self.names, *self.texts, size]

    @property
    def kinds_by_name(self) -> dict[Hashable, str]:
        return dict(zip(self.names, self.kinds, strict=True)) | dict.fromkeys(self.texts, TEXT)

    def find(self, frame: pd.DataFrame) -> Integers:
        """Find these columns, by name, among those of new rows. A text column that they lack is at -1."""
        names = frame.columns.tolist()
        wanted = self.columns[:-1]
        if len(names) == len(wanted) == 1 and None in (names[0], wanted[0]):
            names = wanted
        if absent := [name for name in self.names if name not in names]:
            raise ColumnError(
                f"The new rows lack {named('column', absent)}; they have {listing(names) or 'none'}. Columns are "
                "matched by name: rename them, or add them with missing values to judge the groups on the others."
            )
        if absent := [name for name in self.texts if name not in names]:
            warn(
                f"The new rows lack the text {named('column', absent)}, so their groups are judged on the rest. "
                "Columns are matched by name.",
                DataWarning,
            )
        positions = list(range(len(names))) if names == wanted else _by_name(wanted, names)
        for name, kind, position in zip(self.names, self.kinds, positions, strict=False):
            column = frame.iloc[:, position]
            found = kind_of(column)
            if (found is None or (found == DURATION) != (kind == DURATION)) and not _is_blank(column):
                raise DataTypeError(
                    f"Column {show(name)} is of type {column.dtype} in the new rows, but held {kind}s in the "
                    "fitted ones. Convert it first."
                )
        return np.array(positions, dtype=np.intp)


def _by_name(wanted: list[Hashable], names: list[Hashable]) -> list[int]:
    if repeated := [name for name in wanted if names.count(name) > 1 or wanted.count(name) > 1]:
        raise ColumnError(f"The new rows cannot be matched on {named('column', repeated)}: make the names unique.")
    return [names.index(name) if name in names else -1 for name in wanted]


def _is_blank(column: pd.Series) -> bool:
    """Tell whether a column has no value, and so no type of its own. Dask's sample has no rows, and shows nothing."""
    return bool(len(column) or column.dtype == object) and bool(column.isna().all())
