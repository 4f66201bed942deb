"""Decide which raw columns are measurements, and turn those into numbers."""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, listing, show, warn
from ..._typing import Floats, Integers
from ...array.validation import Place, as_floats, is_real, is_real_dtype
from ...errors import DataWarning
from ...methods.columns import is_interval
from ..formats.column_types import is_code, typed
from ..notation.amounts import Amount, split_amount
from ..notation.numbers import (
    Notation,
    commonest_unit,
    first_texts,
    is_amount,
    is_missing_text,
    is_numeral,
    is_textual,
    read_numbers,
)

_SAMPLE = 1000
_LIMITED = re.compile(r"([<≤>≥])=?\s*(.+)")
_IDENTIFIER = re.compile(r"(?:.* )?(?:id|no|nr|num|number|code|key|serial|zip)|id .*|index|idx|row|record|#")
_CALENDAR = re.compile(r"year|quarter|month|week|weekday|day|day of (?:week|month|year)|hour|minute|date|timestamp")
_LEAST_COUNTED, _LEAST_RISING = 5, 20
_NINES = re.compile(r"-99+(?:\.9+)?|99(?:9+(?:\.9+)?|\.9+)|-?3276[78]|65535|-?[\d.]+e\+[23]\d")
_LEAST_REPEATS, _SMALLEST_MARKER = 3, 9


class Measurement(NamedTuple):
    """A column's numbers, booleans or durations, or else the reason why it has none."""

    values: pd.Series | None
    unit: str = ""
    reason: str = ""


def _none(reason: str) -> Measurement:
    return Measurement(None, reason=reason)


def measure(column: pd.Series, notation: Notation, markers: list[float], is_named: bool) -> Measurement:
    """Read a column. Unless the user `is_named` it, it is also refused for looking like a label."""
    found = _from_text(column, notation, is_named) if is_textual(column) else _from_typed(column, is_named)
    if found.values is None:
        return found
    values = found.values
    if is_real_dtype(values.dtype):
        numbers = as_floats(values, "values")
        values = pd.Series(np.where(np.isin(numbers, markers), np.nan, numbers), column.index, name=column.name)
    if not values.count():
        return _none("it has no values")
    if is_real_dtype(values.dtype):
        known = values.dropna().to_numpy()
        if not is_named and (reason := _as_label(str(column.name), known)):
            return _none(reason)
        _warn_of_markers(str(column.name), known[np.isfinite(known)])
    return found._replace(values=values)


def _from_typed(column: pd.Series, is_named: bool) -> Measurement:
    if is_real_dtype(column.dtype) or column.dtype.kind in "bm":
        return Measurement(column)
    if is_interval(column.dtype):
        return _none("it holds intervals, which `sda imcd` takes")
    if isinstance(column.dtype, pd.CategoricalDtype) and is_named and is_real_dtype(column.cat.categories.dtype):
        return Measurement(column.astype(float))
    return _none("it holds dates" if column.dtype.kind == "M" else f"it is of type {column.dtype}")


def _from_text(column: pd.Series, notation: Notation, is_named: bool) -> Measurement:
    first = first_texts(column, _SAMPLE)
    if not is_named and (code := next(filter(is_code, first), None)):
        return _none(f"it holds codes such as {show(code)}")
    if not any(map(_has_number, first)):
        flags = typed(column, notation) if set(map(str.lower, first)) <= {"true", "false"} else column
        if pd.api.types.infer_dtype(flags) in ("boolean", "timedelta"):
            return Measurement(flags.infer_objects())
        # A sensor may have been off at first, but a long column of names need not be read to its end.
        if len(set(first)) > _SAMPLE / 10:
            return _none(f"it holds text such as {show(first[0])}")
    try:
        codes, distinct = pd.factorize(column.astype(object))
    except TypeError:
        return _none("it holds lists or records")
    return _from_distinct(column, codes, distinct.tolist(), notation)


def _has_number(text: str) -> bool:
    return is_amount(match[2] if (match := _LIMITED.fullmatch(text)) else text)


class _Sorted(NamedTuple):
    """A column's distinct values as floats, texts of numbers or NaN; and the positions of the special ones."""

    values: np.ndarray
    below: list[int]
    above: list[int]
    words: list[int]


def _sort_values(distinct: list, notation: Notation) -> _Sorted:
    """Tell numbers from limits such as ``<0.5``, and from words."""
    found = _Sorted(np.full(len(distinct), np.nan, dtype=object), [], [], [])
    if notation.decimal == "." and pd.api.types.infer_dtype(distinct) == "string":
        # Most texts are plain numbers, which pandas converts far faster than the loop below.
        found.values[:] = pd.to_numeric(distinct, errors="coerce").astype(float)
    amounts: dict[int, Amount] = {}
    for i in np.flatnonzero(pd.isna(found.values)).tolist():
        if is_real(distinct[i]) or isinstance(distinct[i], Decimal):
            found.values[i] = float(distinct[i])
        elif not is_missing_text(text := str(distinct[i]).strip()):
            limited = _LIMITED.fullmatch(text)
            number = limited[2] if limited else text
            if not is_amount(number):
                found.words.append(i)
                continue
            found.values[i] = number
            if not is_numeral(number) and (amount := split_amount(number)):
                amounts[i] = amount
            if limited:
                (found.below if limited[1] in "<≤" else found.above).append(i)
    if amounts:
        _drop_other_units(found, amounts)
    return found


def _drop_other_units(found: _Sorted, amounts: dict[int, Amount]) -> None:
    """Count as words the numbers that lack the unit that most have, or that have one where most have none."""
    known = np.flatnonzero(pd.notna(found.values)).tolist()
    parts = {i: amounts.get(i) or Amount(str(found.values[i])) for i in known}
    unit = commonest_unit(parts.values())
    others = {i for i, part in parts.items() if part.unit != unit and (part.unit or part.number.strip("-0.,"))}
    found.values[list(others)] = np.nan
    found.words.extend(sorted(others))
    for limited in (found.below, found.above):
        limited[:] = [i for i in limited if i not in others]


def _from_distinct(column: pd.Series, codes: Integers, distinct: list, notation: Notation) -> Measurement:
    """Read numbers among which there may be words and limits. `codes` gives each row's value, or -1."""
    values, below, above, words = _sort_values(distinct, notation)
    tally = np.bincount(codes[codes >= 0], minlength=len(distinct))
    read = int(tally[pd.notna(values)].sum())
    if tally[words].sum() > read:
        some = f", and only {counted(read, 'number')}" if read else ""
        return _none(f"it holds text such as {show(distinct[words[0]])}{some}")
    by_row = pd.Series(np.append(values, np.nan)[codes]).infer_objects()
    numbers, unit = read_numbers(by_row, notation, Place(column.name, column.index))
    actions = {
        "under a limit of detection ({}), taken as half the limit": below,
        "above a limit ({}), taken as the limit": above,
        "other than numbers ({}), taken as missing": words,
    }
    for action, chosen in actions.items():
        if chosen:
            count, examples = counted(int(tally[chosen].sum()), "value"), listing([distinct[i] for i in chosen], 3)
            warn(f"Column {show(column.name)} has {count} {action.format(examples)}.", DataWarning)
    return Measurement(pd.Series(np.where(np.isin(codes, below), numbers / 2, numbers), column.index), unit)


def _as_label(name: str, numbers: Floats) -> str:
    """Say why a column of numbers seems to be no measurement, if it does."""
    if len(numbers) > 1 and numbers.min() == numbers.max():
        return f"it is always {numbers[0]:g}"
    if not np.array_equal(numbers, np.round(numbers)):
        return ""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s_.-]+", " ", name).lower().strip()
    with np.errstate(invalid="ignore"):
        steps = np.diff(numbers)
    counts_rows = len(numbers) >= _LEAST_COUNTED and (steps == 1).all()
    if counts_rows or (len(numbers) >= _LEAST_RISING and (steps > 0).all()):
        return "it looks like a serial number, as it rises in every row"
    if _IDENTIFIER.fullmatch(words):
        return "it has the name and the whole numbers of an identifier"
    return "it is part of a date" if _CALENDAR.fullmatch(words) else ""


def _warn_of_markers(name: str, numbers: Floats) -> None:
    """Warn of an extreme value that stands apart, and looks like a logger's sign for no value."""
    for value in {numbers.min(), numbers.max()} if len(numbers) else ():
        rest, text = numbers[numbers != value], f"{value:.15g}"
        count = len(numbers) - len(rest)
        if not len(rest):
            continue
        gap = max(rest.min() - value, value - rest.max())
        is_only_negative = value <= -_SMALLEST_MARKER and rest.min() >= 0
        has_nines = _NINES.fullmatch(text) and (is_only_negative or gap > (rest.max() - rest.min()) / 2)
        if has_nines or (is_only_negative and count >= _LEAST_REPEATS and value.is_integer()):
            warn(
                f"Column {show(name)} has {text} in {counted(count, 'row')}, which looks like a marker for a missing "
                f"value. It is kept as a number; if it is a marker, pass --missing={text}.",
                DataWarning,
            )
