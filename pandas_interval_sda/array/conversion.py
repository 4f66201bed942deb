"""Make cells from whatever a user may hold: numbers, pairs, pandas intervals, text or other cells."""

from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from .._messages import import_extra, is_real, show
from .._typing import Floats
from ..errors import DataTypeError, InvalidValueError
from ..latent import Latent, LatentTable, Uniform
from ..numerics.cells.column import Cells, concatenate
from .fields import is_arrow_record, is_record
from .scalar import IntervalCell
from .text import parse_cells
from .validation import Place, as_floats, bounded_cells, is_missing, is_real_dtype


def paired(first: Any, second: Any, names: tuple[str, str]) -> tuple[Floats, Floats]:
    """Convert two sequences of numbers, either of which may be a single number, to arrays of one length."""
    if isinstance(first, pd.Series) and isinstance(second, pd.Series) and not first.index.equals(second.index):
        raise InvalidValueError(
            f"The {names[0]} and the {names[1]} have different labels. Align them, or pass their .to_numpy()."
        )
    left, right = as_floats(first, names[0]), as_floats(second, names[1])
    if len(left) != len(right) and pd.api.types.is_list_like(first) and pd.api.types.is_list_like(second):
        raise InvalidValueError(f"There are {len(left)} {names[0]} but {len(right)} {names[1]}.")
    left, right = np.broadcast_arrays(left, right)
    return left, right


def assign_latents(cells: Cells, latent: Any) -> Cells:
    """Give the cells a user's latent, or one each. None leaves them as they are."""
    if latent is None or isinstance(latent, Latent):
        return cells.sharing(latent)
    one_each = pd.api.types.is_list_like(latent)
    latents = [Uniform() if is_missing(item) else item for item in latent] if one_each else [latent]
    for item in latents:
        if not isinstance(item, Latent):
            raise DataTypeError(
                f"{show(item)} is not a latent distribution. Pass one from sda.latent, such as "
                "sda.latent.Triangular(0.2), or one for each cell."
            )
    if len(latents) != len(cells):
        raise InvalidValueError(f"There are {len(latents)} latents for {len(cells)} cells. Pass one, or one each.")
    return cells.with_latents(*LatentTable.encode(latents))


def from_scalars(values: Any) -> Cells:
    """Collect `IntervalCell` objects; anything else becomes a missing cell."""
    absent = (np.nan, np.nan, False, 0, Uniform())
    states = [value._state if isinstance(value, IntervalCell) else absent for value in values]
    first, second, bounded, counts = (
        np.array([state[field] for state in states], dtype)
        for field, dtype in enumerate((float, float, bool, np.int64))
    )
    return Cells(first, second, bounded, counts, *LatentTable.encode(state[-1] for state in states))


def from_values(values: Any, place: Place) -> Cells:
    """Convert a sequence of any kind. Numeric and pandas interval arrays make no object per cell."""
    dtype = getattr(values, "dtype", None)
    if is_arrow_record(dtype):
        return load_arrow().from_arrow(values.__arrow_array__())
    if isinstance(dtype, pd.IntervalDtype):
        intervals = pd.arrays.IntervalArray(values)
        lower, upper = (as_floats(side, "bounds", place) for side in (intervals.left, intervals.right))
    elif dtype is not None and is_real_dtype(dtype):
        pairs = values.ndim == 2 and values.shape[1] == 2
        lower, upper = (as_floats(side, "values", place) for side in (values.T if pairs else (values, values)))
    else:
        return _from_objects(list(values), place)
    return bounded_cells(lower, upper, place)


def _from_objects(values: list[Any], place: Place) -> Cells:
    is_cell = np.array([isinstance(value, IntervalCell) for value in values], dtype=bool)
    is_text = np.array([isinstance(value, str) for value in values], dtype=bool)
    is_stored = np.array([is_record(value) for value in values], dtype=bool)
    bounds = np.full((2, len(values)), np.nan)
    for row in np.flatnonzero(~is_cell & ~is_text & ~is_stored):
        pair = as_pair(values[row])
        if pair is None:
            raise DataTypeError(
                f"{place.has('a value that is not an interval', np.arange(len(values)) == row)} "
                f"({show(values[row])}). Use a number, a (lower, upper) pair, a pd.Interval or text "
                "such as '[1.5, 4]'."
            )
        bounds[:, row] = pair
    # Each kind is read at full length, so that messages count rows as the user does.
    kinds = [bounded_cells(bounds[0], bounds[1], place)]
    positions = np.arange(len(values))
    if is_cell.any():
        positions[is_cell] += len(values) * len(kinds)
        kinds.append(from_scalars(values))
    if is_text.any():
        positions[is_text] += len(values) * len(kinds)
        kinds.append(parse_cells([value if isinstance(value, str) else "" for value in values], place))
    if is_stored.any():
        positions[is_stored] += len(values) * len(kinds)
        kinds.append(load_arrow().from_records([value if is_record(value) else None for value in values]))
    return concatenate(kinds).take(positions)


def load_arrow() -> ModuleType:
    import_extra("pyarrow", "parquet")
    from . import arrow

    return arrow


def is_one_value(value: Any) -> bool:
    """Tell a single cell, in any of its forms, from a sequence of them."""
    is_pair = isinstance(value, tuple) and len(value) == 2 and not isinstance(value[0], IntervalCell | tuple)
    return is_pair or not pd.api.types.is_list_like(value)


def as_pair(value: Any) -> list[float] | None:
    if isinstance(value, pd.Interval):
        sides = [value.left, value.right]
    elif isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim):
        sides = list(value)
    else:
        sides = [value, value]
    if len(sides) != 2 or not all(is_real(side) or is_missing(side) for side in sides):
        return None
    return [float(side) if is_real(side) else np.nan for side in sides]
