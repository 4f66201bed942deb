"""Whether cells hold a value, or meet other intervals."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._messages import counted
from .._typing import Floats
from ..array.array import SymbolicInterval
from ..array.conversion import as_pair, is_one_value
from ..array.validation import as_floats
from ..errors import DataTypeError, InvalidValueError
from ..numerics.cells.column import Cells
from .aggregate.weights import aligned


def points(values: Any, index: pd.Index) -> tuple[Floats, Floats]:
    """Give one number, or one for each row, as bounds."""
    numbers = as_floats(_by_row(values, index) if is_list_like(values) else values, "values")
    return numbers, numbers


def intervals(other: Any, index: pd.Index) -> tuple[Floats, Floats]:
    """Give the bounds of one interval, which may be infinite, or of one for each row."""
    one = is_one_value(other)
    if one and (pair := as_pair(other)) and not pair[0] > pair[1]:
        return np.array(pair[:1]), np.array(pair[1:])
    array = SymbolicInterval([other] if one else _by_row(other, index))
    return array.lower, array.upper


def meets(cells: Cells, lower: Floats, upper: Floats) -> pd.arrays.BooleanArray:
    unknown = cells.missing | np.isnan(lower) | np.isnan(upper)
    return pd.arrays.BooleanArray((cells.lower <= upper) & (lower <= cells.upper), unknown)


def _by_row(values: Any, index: pd.Index) -> Any:
    """Pair values with the rows: a Series by its labels, and any other sequence by position."""
    if isinstance(values, pd.DataFrame):
        raise DataTypeError("Cells are compared with one value, or one for each row, not a DataFrame. Pick a column.")
    if isinstance(values, pd.Series):
        return aligned(values, index, "values", "Align it, or pass its .to_numpy().")
    values = values if hasattr(values, "__len__") else list(values)
    if len(values) != len(index):
        raise InvalidValueError(
            f"There are {counted(len(values), 'value')} for {counted(len(index), 'row')}. Pass one, or one each."
        )
    return values
