"""Whole intervals in one field: ``[1.5, 4]``, ``1.5,4.0`` and R's ``1.5+4i``."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._messages import show
from ..._typing import Floats, Integers
from ...array.validation import Place, is_missing, is_real
from ...errors import InvalidValueError, LayoutError
from .long_fields import read_complex, read_pairs
from .numbers import Notation, first_texts, is_missing_text, is_textual, possible_marks

# A column is recognized by this many of its first values, and then every value must fit.
_SAMPLE = 1000

_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_ABSENT = r"(?i:inf|nan|na)"
_POINT = rf"[-+−]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}|{_ABSENT})"
_EITHER = rf"[-+−]?(?:(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+){_EXPONENT}|{_ABSENT})"
_LATENT = r"\s*(?:~\s*(.+))?"
_BRACKETED = [
    re.compile(rf"[\[(]\s*({_POINT})\s*,\s*({_POINT})\s*[\])]{_LATENT}"),
    re.compile(rf"[\[(]\s*({_EITHER})\s*(?:;|,\s)\s*({_EITHER})\s*[\])]{_LATENT}"),
]
_COMPLEX = re.compile(rf"\(?({_EITHER})\s*(?:\+\s*|(?=-))({_EITHER})[ij]\)?()")
_BARE = re.compile(rf"({_POINT})\s*,\s*({_POINT})()")
_SINGLE = re.compile(rf"(({_POINT}))()")
_FORMS = [*_BRACKETED, _COMPLEX, _BARE]


@dataclass(frozen=True)
class Fields:
    """A column's bounds, and for each row the position of its latent's text in `suffixes`, if any has one."""

    lower: Floats
    upper: Floats
    suffixes: Sequence[str] = ()
    positions: Integers | None = None


def may_be_interval(text: str) -> bool:
    return any(form.fullmatch(text) for form in _FORMS)


def is_interval_text(text: str) -> bool:
    """Tell whether a text is an interval, and cannot be a number such as ``1,5`` or ``1,234.5``."""
    return may_be_interval(text) and not possible_marks(text)


def field_columns(
    frame: pd.DataFrame, candidates: Sequence[int], bounds: Collection[int], notation: Notation
) -> list[int]:
    """Find the columns of whole intervals. Those in `bounds` are named as one side of an interval."""
    found, doubtful, has_bare = [], [], False
    for position in candidates:
        column = frame.iloc[:, position]
        if column.dtype.kind == "c":
            found.append(position)
        if not is_textual(column):
            continue
        texts = first_texts(column, _SAMPLE)
        fitting = [text for text in texts if may_be_interval(text)]
        if not fitting or 2 * len(fitting) < len(texts):
            continue
        if not all(map(_BARE.fullmatch, fitting)):
            found.append(position)
        elif notation.decimal == "," or position in bounds:
            continue
        elif any(map(is_interval_text, fitting)):
            found.append(position)
            has_bare = True
        elif notation.thousands == "," and all("." in possible_marks(text) for text in fitting):
            continue
        elif notation.stated and not all("." in possible_marks(text) for text in fitting):
            found.append(position)
        else:
            doubtful.append((frame.columns[position], fitting[0]))
    if has_bare and doubtful:
        name, text = doubtful[0]
        raise LayoutError(
            f"Column {show(name)} holds values such as {text!r}, which may be intervals or numbers. "
            f"List the columns of intervals, as in layout={{{show(name)}: {show(name)}, ...}}; or read the "
            'file with decimal="." if no comma marks decimals, or thousands="," if it groups digits.'
        )
    return found


def read_fields(column: pd.Series, place: Place) -> Fields:
    """Split every value of a column into its bounds."""
    if column.dtype.kind == "c":
        numbers = column.to_numpy(dtype=complex)
        return Fields(numbers.real, numbers.imag)
    return _read_uniform(column) or _read_each(column.to_numpy(dtype=object), place)


def _read_uniform(column: pd.Series) -> Fields | None:
    """Read a long column at once, if all its values have the form of the first."""
    present = column.notna().to_numpy()
    texts = column if present.all() else column[present]
    if len(texts) <= _SAMPLE or not isinstance(first := texts.iloc[0], str):
        return None
    try:
        if match := _BRACKETED[0].fullmatch(first):
            bounds = read_pairs(texts, first[0], first[match.end(2) :])
        else:
            bounds = read_complex(texts) if _COMPLEX.fullmatch(first) else read_pairs(texts, "", "")
    except (TypeError, ValueError):
        return None
    if len(texts) < len(column):
        found, bounds = bounds, np.full((len(column), 2), np.nan)
        bounds[present] = found
    if match and match[3]:
        return Fields(bounds[:, 0], bounds[:, 1], ["uniform", match[3]], present.astype(np.intp))
    return Fields(bounds[:, 0], bounds[:, 1])


def _to_float(text: str) -> float:
    text = text.replace(",", ".").replace("−", "-")
    return np.nan if text.lower().endswith("na") else float(text)


def _read_each(values: np.ndarray, place: Place) -> Fields:
    bounds = np.full((2, len(values)), np.nan)
    suffixes = {"uniform": 0}
    positions = np.zeros(len(values), dtype=np.intp)
    unreadable, single, bare = np.zeros((3, len(values)), dtype=bool)
    marked = False
    for row, value in enumerate(values):
        text = str(value).strip()
        if is_missing(value) or is_missing_text(text):
            continue
        forms = [*_FORMS, _SINGLE] if isinstance(value, str) or is_real(value) else _FORMS
        match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
        if match is None:
            unreadable[row] = True
            continue
        bounds[0, row], bounds[1, row] = _to_float(match[1]), _to_float(match[2])
        single[row] = match.re is _SINGLE
        bare[row] = match.re is _BARE and bool(possible_marks(text))
        marked = marked or match.re not in (_BARE, _SINGLE)
        if match[3]:
            positions[row] = suffixes.setdefault(match[3], len(suffixes))
    # Among "[1, 2]", "7" is a point and "1,5" may be one. Among "1.5,4.0", "7" has lost a bound.
    unreadable |= bare if marked else single
    if unreadable.any():
        raise InvalidValueError(
            f"{place.has('a value that is not an interval', unreadable)} ({show(values[unreadable][0])}). "
            "Write it as '[1.5, 4]'; or, if this is no column of intervals, list those that are in layout=."
        )
    return Fields(bounds[0], bounds[1], list(suffixes), positions if len(suffixes) > 1 else None)
