"""Make cells from tables of quantiles and from histograms, or say which rows are wrong."""

from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from .._messages import counted, show
from .._typing import Floats, Mask
from ..errors import DataTypeError, InvalidValueError
from ..latent import Curves, reflectable
from ..numerics.cells.column import Cells
from ..numerics.cells.values import from_curves
from .validation import Place, as_floats, bounded_cells, is_missing, is_real_dtype


def from_quantiles(values: Any, probabilities: Any, place: Place | None = None) -> Cells:
    """Make a cell of each row of quantiles."""
    place = place or _place(values, probabilities)
    quantiles = _table(values, "quantiles", place)
    levels = _shared_or_table(probabilities, "probabilities", len(quantiles), place)
    sizes = _sizes(quantiles, levels, 0, ("quantiles", "probabilities"), place)
    if not (present := sizes > 0).any():
        return _missing(len(sizes))
    own_levels = present if len(levels) > 1 else None
    remedy = "Give shares, such as 0.95 for the 95th percentile."
    _refuse((levels < 0) | (levels > 1), own_levels, "probabilities outside [0, 1]", levels, remedy, place)
    remedy = "Give each once, in rising order, and the quantiles in the same order."
    _refuse(levels[:, 1:] <= levels[:, :-1], own_levels, "probabilities that do not rise", levels, remedy, place)
    remedy = "Put them in the order of their probabilities, or correct them."
    _refuse(quantiles[:, 1:] < quantiles[:, :-1], present, "falling quantiles", quantiles, remedy, place)
    _refuse(np.isinf(quantiles), present, "an infinite quantile", quantiles, "Leave that probability out.", place)

    # What lies beyond the outermost quantiles is held at them, since they are the bounds.
    kept = np.column_stack([np.broadcast_to(levels[:, 0] > 0, len(sizes)), ~np.isnan(quantiles), present])
    kept[:, -1] = np.fmax.reduce(levels, axis=1) < 1
    kept &= present[:, None]
    levels = np.pad(reflectable(levels), ((0, 0), (1, 1)), constant_values=(0, 1))
    quantiles = np.column_stack([quantiles[:, 0], quantiles, np.fmax.reduce(quantiles, axis=1)])[kept]
    return _cells(levels, quantiles, kept, place)


def from_histograms(edges: Any, weights: Any, place: Place | None = None) -> Cells:
    """Make a cell of each row of weights."""
    place = place or _place(weights, edges)
    masses = _table(weights, "weights", place)
    values = _shared_or_table(edges, "edges", len(masses), place)
    if not (present := _sizes(masses, values, 1, ("weights", "edges"), place) > 0).any():
        return _missing(len(masses))
    masses = masses[:, : values.shape[1] - 1]
    own_edges = present if len(values) > 1 else None
    _refuse(values[:, 1:] < values[:, :-1], own_edges, "falling edges", values, "Put them in rising order.", place)
    remedy = "Give counts or shares."
    _refuse((masses < 0) | np.isinf(masses), present, "a negative or infinite weight", masses, remedy, place)
    filled = np.pad(masses > 0, ((0, 0), (1, 1)))
    remedy = "For a missing cell, give missing weights."
    _refuse(filled.sum(axis=1)[:, None] == 0, present, "weights that are all zero", masses, remedy, place)
    kept = filled[:, :-1] | filled[:, 1:]
    values = np.broadcast_to(values[:, : kept.shape[1]], kept.shape)
    remedy = "Cells are bounded: replace the infinite edge by the lowest or highest value that can occur."
    _refuse(kept & np.isinf(values), present, "an open-ended bin that is not empty", values, remedy, place)

    # Scaling by a power of two cannot round, and keeps the sums finite.
    masses = np.nan_to_num(masses)
    levels = np.pad(np.ldexp(masses, -np.frexp(masses.max(axis=1, keepdims=True))[1]).cumsum(axis=1), ((0, 0), (1, 0)))
    levels[present] /= levels[present, -1:]
    return _cells(reflectable(levels), values[kept], kept, place)


def _cells(levels: Floats, values: Floats, kept: Mask, place: Place) -> Cells:
    """Make cells of the `kept` points (cells, points), whose `values` come flat. A row without any is missing."""
    present = kept.any(axis=1)
    ends = np.cumsum(kept.sum(axis=1)[present])
    bounds = np.full((2, len(kept)), np.nan)
    bounds[:, present] = values[np.append(0, ends[:-1])], values[ends - 1]
    cells = bounded_cells(bounds[0], bounds[1], place)
    return from_curves(cells, Curves(np.broadcast_to(levels, kept.shape)[kept], values, np.append(0, ends)))


def _missing(count: int) -> Cells:
    return Cells.between(np.full(count, np.nan), np.full(count, np.nan))


def _place(rows: Any, other: Any) -> Place:
    if not isinstance(rows, pd.DataFrame | pd.Series):
        return Place(labels=other.index) if isinstance(other, pd.DataFrame) else Place()
    if isinstance(other, pd.DataFrame | pd.Series) and _has_rows(other) and not rows.index.equals(other.index):
        raise InvalidValueError("The two tables have different row labels. Align them, or pass their .to_numpy().")
    return Place(labels=rows.index)


def _has_rows(data: Any) -> bool:
    return getattr(data, "ndim", 1) > 1 or any(map(is_list_like, data))


def _shared_or_table(data: Any, what: str, count: int, place: Place) -> Floats:
    """Give (1, numbers) for one sequence that serves all cells, and otherwise (cells, numbers)."""
    if not is_list_like(data):
        raise DataTypeError(f"The {what} must be a sequence of numbers, or one for each cell, not {show(data)}.")
    data = data if hasattr(data, "__len__") else list(data)
    if not _has_rows(data):
        return as_floats(data, what)[None]
    if len(data) != count:
        raise InvalidValueError(
            f"There are {counted(len(data), 'row')} of {what} for {counted(count, 'cell')}. Pass one flat "
            "sequence for all cells, or a row for each."
        )
    return _table(data, what, place)


def _table(data: Any, what: str, place: Place) -> Floats:
    """Give (cells, numbers), with NaN after the end of a short row. It may be a view."""
    if isinstance(data, pd.DataFrame):
        columns = [as_floats(column, what, Place(name, place.labels)) for name, column in data.items()]
        return np.array(columns).reshape(data.shape[::-1]).T
    if isinstance(data, np.ndarray) and data.ndim == 2 and is_real_dtype(data.dtype):
        return np.asarray(np.ma.filled(data.astype(float, copy=False), np.nan))
    data = list(data) if is_list_like(data) else [0]
    if not all(is_list_like(row) or is_missing(row) for row in data):
        raise InvalidValueError(f"The {what} must have a row for each cell. For one cell, pass [{what}].")
    rows = [list(row) if is_list_like(row) else [] for row in data]
    sizes = np.array([len(row) for row in rows], dtype=np.intp)
    table = np.full((len(rows), sizes.max(initial=0)), np.nan, dtype=object)
    table[np.arange(table.shape[1]) < sizes[:, None]] = np.fromiter(chain.from_iterable(rows), dtype=object)
    return np.array([as_floats(column, what, place) for column in table.T]).reshape(table.shape[::-1]).T


def _sizes(table: Floats, other: Floats, surplus: int, names: tuple[str, str], place: Place) -> np.ndarray:
    """Count each row's numbers. Unless there are none, the `other` row has `surplus` more, and neither has gaps."""
    known, other_known = ~np.isnan(table), ~np.isnan(other)
    sizes, other_sizes = known.sum(axis=1), np.broadcast_to(other_known.sum(axis=1), len(table))
    remedy = "Fill them in, or make the whole row missing."
    partly = known[:, 1:] > known[:, :-1]
    if len(other) == 1 and table.shape[1] + surplus == other_known.sum():
        partly = ~known
    _refuse(partly, sizes > 0, f"some missing {names[0]}", table, remedy, place)
    own = sizes > 0 if len(other) > 1 else None
    _refuse(other_known[:, 1:] > other_known[:, :-1], own, f"some missing {names[1]}", other, remedy, place)
    if (unequal := (sizes > 0) & (sizes + surplus != other_sizes)).any():
        row = np.argmax(unequal)
        rule = "A histogram has one edge more than it has bins." if surplus else "Give one for each."
        raise InvalidValueError(
            f"{place.has(f'{names[0]} that do not match the {names[1]}', unequal)} "
            f"({sizes[row]} against {other_sizes[row]}). {rule}"
        )
    return sizes


def _refuse(wrong: Mask, rows: Mask | None, fault: str, shown: Floats, remedy: str, place: Place) -> None:
    """Raise if any of the `rows` has a `wrong` entry. None stands for the one row that all the cells share."""
    faulty = np.logical_and(wrong.any(axis=1), True if rows is None else rows)
    if faulty.any():
        subject = f"Every row has {fault}" if rows is None and len(wrong) else place.has(fault, faulty)
        row = shown[np.argmax(faulty)]
        start = max(int(np.argmax(wrong[np.argmax(faulty)])) - 2, 0)
        numbers = [f"{number:.15g}" for number in row[start : start + 6]]
        listed = ", ".join(["..."] * (start > 0) + numbers + ["..."] * (start + 6 < len(row)))
        raise InvalidValueError(f"{subject} ({listed}). {remedy}")
