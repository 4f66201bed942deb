"""Arithmetic and comparisons of whole columns."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._messages import is_real
from ..errors import DataTypeError
from ..numerics.cells import column
from ..numerics.cells.column import Cells
from .conversion import from_scalars
from .scalar import IntervalCell
from .validation import Place, as_floats, centered_cells, is_missing

Operator = Callable[[Any, Any], Any]
ONLY_MOVED_OR_SCALED = (
    "Intervals can only be moved or scaled by numbers. For other arithmetic, use .sda.center and .sda.range, "
    "or .sda.map_values."
)


def _check_length(cells: Cells, other: Any) -> None:
    if len(other) != len(cells):
        raise ValueError(f"Lengths must match: there are {len(cells)} cells and {len(other)} other values.")


def calculate(cells: Cells, other: Any, operation: Operator) -> Cells:
    """Add, subtract, multiply or divide by one number, or by one for each cell."""
    try:
        numbers = as_floats(other, "operands")
    except DataTypeError:
        raise DataTypeError(ONLY_MOVED_OR_SCALED) from None
    if not (is_real(other) or is_missing(other)):
        _check_length(cells, numbers)
    scales = operation in (operator.mul, operator.truediv)
    with np.errstate(all="ignore"):
        center = operation(cells.center, numbers) + 0.0
        ranges = operation(cells.range, abs(numbers)) if scales else cells.range
    # 0/0 and 0·inf are no missing cells, but as invalid as any other infinite result.
    center[np.isnan(center) & ~cells.missing & ~np.isnan(numbers)] = np.inf
    moved, mirror = centered_cells(center, ranges, Place()), scales & (numbers < 0)
    if cells.bounded.any():
        # Equal cells must give equal results, so moved bounds are kept only if they make the same cell.
        with np.errstate(all="ignore"):
            ends = operation(cells.lower, numbers) + 0.0, operation(cells.upper, numbers) + 0.0
            exact = Cells.between(np.minimum(*ends), np.maximum(*ends))
            same = cells.bounded & (exact.center == moved.center) & (exact.range == moved.range)
        moved = column.with_pairs(moved, exact, same)
    return column.transform(cells, moved, mirror)


def compare(cells: Cells, other: Any, operation: Operator) -> pd.arrays.BooleanArray:
    """Compare with cells, by center and then range. A missing cell on either side gives ``pd.NA``."""
    if pd.api.types.is_list_like(other) or isinstance(other, Cells):
        _check_length(cells, other)
    else:
        other = [other]
    if isinstance(other, Cells):
        others, unknown = other, other.missing
    else:
        others = from_scalars(other)
        unknown = np.array([is_missing(value) for value in other], dtype=bool)
    if operation in (operator.eq, operator.ne):
        result = operation(column.equal(cells, others), True)
    elif (others.missing & ~unknown).any():
        raise DataTypeError(
            f"Intervals can only be ordered against intervals ({IntervalCell.__name__}). To compare with a "
            "number, use .sda.center, .sda.lower or .sda.upper."
        )
    else:
        tied = cells.center == others.center
        result = np.where(tied, operation(cells.range, others.range), operation(cells.center, others.center))
    return pd.arrays.BooleanArray(result, cells.missing | unknown)
