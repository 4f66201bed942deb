"""Split a column of whole intervals into their bounds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._messages import argument, show
from ..._typing import Floats, Integers, Mask
from ...array.validation import Place, is_missing, is_real
from ...errors import InvalidValueError
from .amounts import Amount, split_amount
from .forms import POINT, match_form, to_float
from .lookalikes import ends_of
from .numbers import Notation, amount_values, is_missing_text, possible_marks

_LONG_COLUMN = 1000
_SINGLE = re.compile(POINT)


@dataclass(frozen=True)
class Fields:
    """A column's bounds, and for each row the position in `suffixes` of what follows them, if anything does."""

    lower: Floats
    upper: Floats
    suffixes: Sequence[str] = ()
    positions: Integers | None = None


def read_fields(column: pd.Series, notation: Notation, place: Place) -> Fields:
    """Split every value of a column into its bounds."""
    if column.dtype.kind == "c":
        numbers = column.to_numpy(dtype=complex)
        return Fields(numbers.real, numbers.imag)
    return _read_uniform(column) or _read_each(column.to_numpy(dtype=object), notation, place)


def _read_uniform(column: pd.Series) -> Fields | None:
    """Read a long column at once, if all its values have the form of the first."""
    present = column.notna().to_numpy()
    texts = column if present.all() else column[present]
    found = match_form(texts.iloc[0]) if len(texts) > _LONG_COLUMN and isinstance(texts.iloc[0], str) else None
    if found is None or found[0].at_once is None:
        return None
    try:
        bounds = found[0].at_once(texts, found[1])
    except (TypeError, ValueError):
        return None
    if len(texts) < len(column):
        known, bounds = bounds, np.full((len(column), 2), np.nan)
        bounds[present] = known
    if suffix := found[1].groupdict().get("suffix"):
        return Fields(bounds[:, 0], bounds[:, 1], ["uniform", suffix], present.astype(np.intp))
    return Fields(bounds[:, 0], bounds[:, 1])


def _read_each(values: np.ndarray, notation: Notation, place: Place) -> Fields:
    bounds = np.full((2, len(values)), np.nan)
    suffixes = {"uniform": 0}
    positions = np.zeros(len(values), dtype=np.intp)
    amounts: dict[int, tuple[Amount, Amount]] = {}
    # These rows hold no interval, or one that may be a number with a comma.
    others: dict[int, str] = {}
    commas = np.zeros(len(values), dtype=bool)
    marked = False
    for row, value in enumerate(values):
        text = str(value).strip()
        if is_missing(value) or is_missing_text(text):
            continue
        if (found := match_form(text)) is None:
            others[row] = text if isinstance(value, str) or is_real(value) else ""
            continue
        form, match = found
        if form.amounts:
            amounts[row] = ends_of(match["lower"], match["upper"])
            continue
        bounds[:, row] = to_float(match["lower"]), to_float(match["upper"])
        commas[row] = form.rival == "number" and bool(possible_marks(text))
        marked = marked or form.rival is None
        if suffix := match.groupdict().get("suffix"):
            positions[row] = suffixes.setdefault(suffix, len(suffixes))
    if amounts:
        # Among "13-17", "7" and "1,500" are points.
        others |= {row: str(values[row]).strip() for row in np.flatnonzero(commas).tolist()}
        amounts |= {row: (point, point) for row, text in others.items() if (point := split_amount(text))}
        _refuse(np.isin(np.arange(len(values)), list(others.keys() - amounts.keys())), values, place)
        bounds[:, list(amounts)] = _amount_bounds(amounts, len(values), notation, place)
    else:
        # Among "[1, 2]", "7" is a point and "1,5" may be one. Among "1.5,4.0", "7" has lost a bound.
        points = {row: to_float(text) for row, text in others.items() if marked and _SINGLE.fullmatch(text)}
        _refuse(np.isin(np.arange(len(values)), list(others.keys() - points.keys())) | (commas & marked), values, place)
        bounds[:, list(points)] = list(points.values())
    return Fields(bounds[0], bounds[1], list(suffixes), positions if len(suffixes) > 1 else None)


def _amount_bounds(amounts: dict[int, tuple[Amount, Amount]], size: int, notation: Notation, place: Place) -> Floats:
    """Give the bounds (2, len(amounts)) of some of a column's `size` rows."""
    rows = list(amounts)
    # Each row has two texts, so it has two codes.
    codes = np.full((2, size), -1)
    codes[:, rows] = np.arange(2 * len(rows)).reshape(-1, 2).T
    values, _ = amount_values([end for ends in amounts.values() for end in ends], codes, notation, place)
    return values.reshape(-1, 2).T


def _refuse(unreadable: Mask, values: np.ndarray, place: Place) -> None:
    if unreadable.any():
        raise InvalidValueError(
            f"{place.has('a value that is not an interval', unreadable)} ({show(values[unreadable][0])}). "
            "Write it as '[1.5, 4]'; or, if this is no column of intervals, list those that are in "
            f"{argument('layout')}."
        )
