"""Numbers written as text: decimal marks, digit groups and the spellings of a missing value."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import islice

import numpy as np
import pandas as pd

from ..._messages import argument, show
from ..._typing import Floats, Integers, Mask
from ...array.validation import Place, as_floats, is_real, is_real_dtype
from ...errors import InvalidValueError, LayoutError
from .amounts import GROUP_SPACES, POINT_CURRENCIES, Amount, split_amount

# pandas' own spellings, which are missing in any column.
STANDARD_MISSING = frozenset(
    ["", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "-NaN", "-nan", "NULL", "null", "None"]
)
# These are missing only among numbers, in any letter case: in a column of labels "-" may mean something.
_MISSING = {text.lower() for text in STANDARD_MISSING} | {
    *["-", "--", "–", "—", ".", "..", "...", "?"],
    *["n.a.", "n.a", "n.d.", "n/d", "#n/d", "#nv", "missing"],
}
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1(?:\d{1,2}|\d{4})(?!\d).*|\d{4}-\d\d|\d\d?:\d\d.*")
_NUMERAL = re.compile(rf"[-+−]?[.,]?\d[\d.,{GROUP_SPACES}]*(?:[eE][-+]?\d+)?")
_BLOCK = 1000
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Notation:
    """How a table writes its numbers. A decimal mark of None is not known."""

    decimal: str | None = None
    thousands: str | None = None
    # The user gave the decimal mark, so no column may depart from it.
    stated: bool = False


def is_missing_text(text: str) -> bool:
    return text.strip().lower() in _MISSING


def is_numeral(text: str) -> bool:
    """Tell whether a text is a number in some notation, and not a date."""
    return bool(_NUMERAL.fullmatch(text)) and not _DATE.fullmatch(text)


def is_amount(text: str) -> bool:
    """Tell whether a text is a number, with or without a unit or a currency."""
    return is_numeral(text) or (split_amount(text) is not None and not _DATE.fullmatch(text))


def is_textual(column: pd.Series) -> bool:
    return column.dtype == object or pd.api.types.is_string_dtype(column.dtype)


def first_texts(column: pd.Series, count: int) -> list[str]:
    """Give the first texts of a column that are not missing, without a pass over all of it."""
    values = (
        value for start in range(0, len(column), _BLOCK) for value in column.array[start : start + _BLOCK].tolist()
    )
    texts = (value.strip() for value in values if isinstance(value, str) and not is_missing_text(value))
    return list(islice(texts, count))


def may_be_numbers(column: pd.Series, units: bool = False) -> bool:
    """Tell whether a column is numeric, holds nothing at all, or holds at least one number, perhaps with `units`."""
    if not (is_textual(column) or isinstance(column.dtype, pd.CategoricalDtype)):
        return is_real_dtype(column.dtype)
    empty = True
    for value in column.dropna().to_numpy(dtype=object):
        if isinstance(value, str) and is_missing_text(value):
            continue
        if is_real(value) or (is_amount if units else is_numeral)(str(value).strip()):
            return True
        empty = False
    return empty


@cache
def _number(decimal: str, thousands: str | None) -> re.Pattern[str]:
    groups = re.escape(thousands or _OTHER_MARK[decimal] + GROUP_SPACES)
    mark = re.escape(decimal)
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:inf))")


def possible_marks(text: str) -> set[str]:
    """Give the decimal marks under which a text is a number."""
    return {mark for mark in _OTHER_MARK if _number(mark, None).fullmatch(text)}


def evident_marks(texts: Iterable[str]) -> set[str]:
    """Give the decimal marks that some number cannot be read without."""
    return {marks.pop() for text in set(texts) if len(marks := possible_marks(text)) == 1}


def ambiguous_number(where: str, text: str) -> LayoutError:
    mark = "," if "," in text else "."
    return LayoutError(
        f"{where} ({text!r}): its {mark!r} may mark decimals or thousands. Read the file with "
        f"{argument('decimal', mark)} for the first, or {argument('thousands', mark)} for the second."
    )


def read_numbers(column: pd.Series, notation: Notation, place: Place) -> tuple[Floats, str]:
    """Convert a column of numbers, some or all of which may be text; it may be a view. Give their unit too."""
    if not (is_textual(column) or isinstance(column.dtype, pd.CategoricalDtype)):
        return as_floats(column, "bounds", place), ""
    values = column.to_numpy(dtype=object)
    is_text = np.array([isinstance(value, str) for value in values], dtype=bool)
    numbers = as_floats(np.where(is_text, np.nan, values), "bounds", place)
    codes = np.full(len(values), -1)
    codes[is_text], distinct = pd.factorize(values[is_text])
    texts = ["" if is_missing_text(text) else text.strip() for text in distinct]
    try:
        parsed, unit = np.array(list(map(float, _plain(texts, codes, notation, place)))), ""
    except InvalidValueError:
        amounts = [split_amount(text) or Amount(text) for text in texts]
        # A stray "12abc" among plain numbers is a slip, and no unit.
        if not commonest_unit(amounts):
            amounts = [Amount(text) if amount.unit else amount for text, amount in zip(texts, amounts, strict=True)]
        parsed, unit = amount_values(amounts, codes, notation, place)
    numbers[is_text] = parsed[codes[is_text]]
    return numbers, unit


def commonest_unit(amounts: Iterable[Amount]) -> str:
    units = Counter(amount.unit for amount in amounts if amount.unit or _needs_unit(amount))
    return max(units, key=units.__getitem__, default="")


def _needs_unit(amount: Amount) -> bool:
    return is_numeral(amount.number) and bool(amount.number.strip("-0.,"))


def amount_values(amounts: Sequence[Amount], codes: Integers, notation: Notation, place: Place) -> tuple[Floats, str]:
    """Give the value of each amount, and the unit that they share. `codes` gives each row's amounts."""
    unit = commonest_unit(amounts)
    if odd := [i for i, amount in enumerate(amounts) if amount.unit != unit and _needs_unit(amount)]:
        units = [repr(name) if name else "none" for name in (amounts[odd[0]].unit, unit)]
        raise InvalidValueError(
            f"{place.has('another unit', _rows(codes, odd))} ({units[0]}, where most have {units[1]}). "
            "Convert the column to one unit."
        )
    if notation.decimal is None and unit in POINT_CURRENCIES:
        notation = Notation(".", notation.thousands)
    plain = _plain([amount.number for amount in amounts], codes, notation, place)
    # Multiplying would round twice, and 1.1k would not be 1100.
    values = [
        float(Decimal(text).scaleb(amount.power) if amount.power else text)
        for text, amount in zip(plain, amounts, strict=True)
    ]
    return np.array(values), unit


def _rows(codes: Integers, chosen: list[int]) -> Mask:
    """Mark the rows that have one of the chosen texts. `codes` is (rows,), or (texts in a row, rows)."""
    return np.logical_or.reduce(np.isin(np.atleast_2d(codes), chosen))


def _plain(texts: list[str], codes: Integers, notation: Notation, place: Place) -> list[str]:
    """Write numbers as Python does."""
    mark = _decimal_mark(texts, codes, notation, place)
    plain = str.maketrans(mark + "−", ".-", notation.thousands or _OTHER_MARK[mark] + GROUP_SPACES)
    return [text.translate(plain) or "nan" for text in texts]


def _decimal_mark(texts: list[str], codes: Integers, notation: Notation, place: Place) -> str:
    """Find the one mark under which every text is a number; `codes` gives each row's text."""
    usual = notation.decimal or "."
    unreadable = {}
    for mark in [usual] if notation.stated else [usual, _OTHER_MARK[usual]]:
        number = _number(mark, notation.thousands)
        unreadable[mark] = [i for i, text in enumerate(texts) if text and not number.fullmatch(text)]
        if notation.decimal == mark and not unreadable[mark]:
            return mark
    best = min(unreadable, key=lambda mark: len(unreadable[mark]))
    if wrong := unreadable[best]:
        raise InvalidValueError(
            f"{place.has('text that is not a number', _rows(codes, wrong))} ({show(texts[wrong[0]])}). "
            f"Correct it. When reading a file, {argument('na_values')} names a spelling of a missing value, and "
            f"{argument('decimal')} and {argument('thousands')} say how numbers are written."
        )
    if not any(unreadable.values()) and (marked := [i for i, t in enumerate(texts) if "," in t or "." in t]):
        raise ambiguous_number(place.has("an ambiguous number", _rows(codes, marked)), texts[marked[0]])
    return best
