"""The arguments that say how a file is written."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pandas as pd

from ..._messages import argument, check_choice, check_integer, listing, show
from ...errors import OptionError
from ..layouts.arrangement import Layout
from ..notation.numbers import STANDARD_MISSING, Notation

HeaderOption = int | Sequence[int] | str | None


@dataclass(frozen=True)
class ReadOptions:
    """The last four are for raw rows.

    `keys` name the columns that group them: they show where the header is, and are read to the letter. `times` are
    those of the keys that hold moments, and `texts` other columns that are known to hold text. `markers` are the
    user's spellings of a missing value, which a reader may leave to the step that counts them.
    """

    layout: Layout
    sep: str | None
    notation: Notation
    header: HeaderOption
    index_col: Any
    missing: frozenset[str]
    encoding: str | None
    sheet: str | int | None
    keys: Sequence[str]
    times: Sequence[str] = ()
    texts: Sequence[str] = ()
    markers: frozenset[str] = frozenset()

    @classmethod
    def checked(
        cls,
        *,
        layout: Layout = None,
        index_col: Any = None,
        header: HeaderOption = "infer",
        sheet: str | int | None = None,
        sep: str | None = None,
        decimal: str | None = None,
        thousands: str | None = None,
        encoding: str | None = None,
        na_values: Any = None,
        keep_default_na: bool = True,
        keys: Sequence[str] = (),
    ) -> "ReadOptions":
        """Take the arguments of `read_intervals`."""
        _check_character("sep", sep)
        listed = [] if na_values is None else na_values if pd.api.types.is_list_like(na_values) else [na_values]
        missing = frozenset([*map(str, listed), *(STANDARD_MISSING if keep_default_na else [""])])
        return cls(
            layout, sep, _notation(decimal, thousands), _header(header), index_col, missing, encoding, sheet, keys
        )


@lru_cache(maxsize=2**14)
def folded(name: str) -> str:
    """Give the form in which a typed name is compared with a column's: letter case and spacing do not count."""
    return re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def pick(names: list[str], wanted: Any, noun: str) -> str:
    """Choose a sheet or a table by its position, or else by its name, which may be a year."""
    if type(wanted) is int and 0 <= wanted < len(names):
        return names[wanted]
    if str(wanted) in names:
        return str(wanted)
    raise OptionError(f"There is no {noun} {show(wanted)}. Pass {listing(names, 20, 'or')}, or a position from 0.")


def refuse_unused(reason: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise OptionError(f"{reason}, so {argument(name, value)} has no meaning for it. Leave it out.")


def _check_character(name: str, value: Any) -> None:
    is_character = isinstance(value, str) and len(value) == 1
    if value is not None and not (is_character and not value.isalnum() and value not in '"\r\n'):
        raise OptionError(f"{argument(name, value)} is not valid. Pass one sign or space, such as ',' or ';'.")
    if name == "sep" and is_character and not value.isascii():
        raise OptionError(f"{argument('sep', value)} is not valid. Pass an ASCII character, such as ',' or ';'.")


def _notation(decimal: str | None, thousands: str | None) -> Notation:
    _check_character("thousands", thousands)
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
        if decimal == thousands:
            raise OptionError(f"decimal and thousands are both {decimal!r}. They must differ.")
    elif thousands in (".", ","):
        decimal = "," if thousands == "." else "."
    return Notation(decimal, thousands, stated=decimal is not None)


def _header(header: Any) -> HeaderOption:
    if header is None or (isinstance(header, str) and header == "infer"):
        return header
    rows = header if isinstance(header, list | tuple) and header else [header]
    return sorted({check_integer("header", row, 0) for row in rows})
