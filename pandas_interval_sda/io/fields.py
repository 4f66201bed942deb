"""Whole intervals in one field: ``[1.5, 4]``, ``1.5,4.0`` and R's ``1.5+4i``."""

import csv
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._messages import show
from .._typing import Floats, Integers
from ..array.validation import Place, is_missing, is_real
from ..errors import InvalidValueError, LayoutError
from .notation import Notation, first_texts, is_missing_text, is_textual, possible_marks
from .parser import parse_csv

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
    """Hand a long column to pandas' parser as two columns of numbers, if all its values have one form."""
    present = column.notna().to_numpy()
    texts = column if present.all() else column[present]
    if len(texts) <= _SAMPLE or not isinstance(first := texts.iloc[0], str):
        return None
    try:
        data, suffix = _as_lines(texts), ""
        if match := _BRACKETED[0].fullmatch(first):
            data, suffix = _without_brackets(data, first[0], first[match.end(2) :]), match[3] or ""
        elif _COMPLEX.fullmatch(first):
            data = _split_complex(data)
        table = parse_csv(data, dtype=float, na_filter=False, quoting=csv.QUOTE_NONE, skip_blank_lines=False)
    except (TypeError, ValueError):
        return None
    if table.shape != (len(texts), 2) or table.isna().any(axis=None):
        return None
    if len(texts) < len(column):
        table = table.set_axis(np.flatnonzero(present)).reindex(range(len(column)))
    positions = present.astype(np.intp) if suffix else None
    return Fields(table[0].to_numpy(), table[1].to_numpy(), ["uniform", suffix], positions)


def _as_lines(texts: pd.Series) -> bytes:
    if getattr(texts.dtype, "storage", None) == "pyarrow":
        # This joins the texts without making an object for each; pandas 2.2 cannot.
        with suppress(TypeError):
            return (texts + "\n").sum().encode("ascii")
    return "\n".join([*texts.tolist(), ""]).encode("ascii")


def _without_brackets(lines: bytes, opening: str, closing: str) -> bytes:
    """Write spaces over the opening and the closing, which every line must have."""
    characters = np.frombuffer(lines, dtype=np.uint8).copy()
    ends = np.flatnonzero(characters == ord("\n"))
    places = [np.append(0, ends[:-1] + 1), *(ends + shift for shift in range(-len(closing), 0))]
    for place, character in zip(places, opening + closing, strict=True):
        if (characters[place] != ord(character)).any():
            raise ValueError("the lines differ in form")
        characters[place] = ord(" ")
    return characters.tobytes()


def _split_complex(lines: bytes) -> bytes:
    if lines.count(b"i\n") != lines.count(b"\n") or b"," in lines or b"_" in lines:
        raise ValueError("the lines differ in form")
    # Signs that start a number or an exponent are set aside; the one that is left divides the bounds.
    lines = (b"\n" + lines).replace(b"\n-", b"\n_").replace(b"e-", b"e_").replace(b"e+", b"e")[1:]
    return lines.replace(b"-", b",-").translate(bytes.maketrans(b"+_", b",-")).replace(b"i\n", b"\n")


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
