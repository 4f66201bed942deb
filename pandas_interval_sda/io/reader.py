"""Read a table of intervals from a file of any supported kind."""

import os
import re
from functools import partial
from typing import IO, Any

import pandas as pd

from .._messages import check_choice, check_integer, show
from ..errors import FormatError, OptionError
from .formats.delimited import read_delimited
from .formats.excel import read_excel
from .formats.header import HeaderOption, is_rsda
from .formats.rsda import read_rsda
from .formats.sodas import read_sodas
from .formats.source import load, to_utf8
from .formats.table import ReadOptions, Table, missing_texts, typed
from .layouts.arrangement import Layout
from .layouts.pairing import Latents, PairingOptions, convert
from .notation.numbers import Notation

_XML = re.compile(rb"\s*<(?:\?xml|!DOCTYPE|!--|(?:\w+:)?assofile|html)", re.IGNORECASE)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password. Save it as .xlsx with no password",
    b"PAR1\x15": "in Parquet format. Read it with pd.read_parquet, and pass the frame to sda.from_bounds",
    b"ARROW1\0": "in Feather format. Read it with pd.read_feather, and pass the frame to sda.from_bounds",
}


def read_intervals(
    path: str | os.PathLike[str] | IO[bytes] | IO[str],
    *,
    latent: Latents = None,
    layout: Layout = None,
    on_reversed: str = "raise",
    index_col: Any = None,
    header: HeaderOption = "infer",
    sheet: str | int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    na_values: Any = None,
    keep_default_na: bool = True,
) -> pd.DataFrame:
    """Read a table of intervals from a CSV, TSV, Excel or SODAS XML file.

    The layouts are those of `from_bounds`, and the ``$I`` tables of R's RSDA. The kind of file, its encoding,
    separator, decimal mark and header are found from its content. Where the content allows two readings, the
    error names the argument that settles it.

    Parameters
    ----------
    path : path or open file
        A local file, which may be compressed with gzip. A URL is refused.
    latent, layout, on_reversed
        As in `from_bounds`.
    index_col : name, position, list of them, or False, optional
        The columns that label the rows. By default, these are the first columns if they have no name.
    header : int, list of int, None or "infer"
        The rows that hold the names, counted from 0 with the empty rows. None numbers the columns.
    sheet : str or int, optional
        The sheet of a workbook. By default, it is the only one that holds intervals.
    sep : str, optional
        The character between fields. By default, a comma, a semicolon, a tab or a bar.
    decimal : {".", ","}, optional
        The decimal mark.
    thousands : str, optional
        The character between groups of three digits.
    encoding : str, optional
        By default, what the file marks or declares; or else UTF-8 if that fits, and Windows-1252 if not.
    na_values : scalar or list, optional
        More spellings of a missing value, such as ``-999``.
    keep_default_na : bool
        If False, ``NA``, ``None`` and the like stay text in a column of labels.

    Returns
    -------
    DataFrame
        The interval columns, and the other columns as they are.

    Raises
    ------
    LayoutError
        If there is no interval, or the file can be read in more than one way.
    InvalidValueError
        If a bound is reversed, infinite or text.
    FormatError
        If the file is damaged, or passes a limit on size or nesting.

    Warns
    -----
    DataWarning
        If a bound has no partner, a row is short, or a variable of another symbolic kind is left out.

    Examples
    --------
    >>> import io
    >>> import pandas_interval_sda as sda
    >>> file = io.StringIO("city;Temp min;Temp max\\nFaro;8;16,5\\nOslo;-7;-1\\n")
    >>> sda.read_intervals(file, index_col="city")
               Temp
    city
    Faro  [8, 16.5]
    Oslo   [-7, -1]
    """
    options = PairingOptions(latent, layout, on_reversed)
    _check_character("sep", sep)
    missing = missing_texts(na_values, keep_default_na)
    settings = ReadOptions(layout, sep, _notation(decimal, thousands), _header(header), index_col, missing)
    table = _read_table(load(path), encoding, sheet, settings)
    if table.pairs is None and is_rsda(table.frame.columns.tolist()):
        table = read_rsda(table)
    if table.pairs is not None:
        _refuse_unused("This file says itself which columns are intervals", layout=layout)
    return convert(table.frame, options, table.notation, partial(typed, notation=table.notation), table.pairs)


def _read_table(content: bytes | str, encoding: str | None, sheet: Any, settings: ReadOptions) -> Table:
    if isinstance(content, bytes):
        if content.startswith(b"PK\x03\x04"):
            return read_excel(content, sheet, settings)
        for signature, description in _OTHER_FORMATS.items():
            if content.startswith(signature):
                raise FormatError(f"The file is {description}.")
    _refuse_unused("This file is not a workbook", sheet=sheet)
    data = to_utf8(content, encoding)
    if not _XML.match(data):
        return read_delimited(data, settings)
    _refuse_unused("A SODAS file labels its own rows", index_col=settings.index_col)
    return read_sodas(data, settings)


def _refuse_unused(reason: str, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise OptionError(f"{reason}, so {name}={show(value)} has no meaning for it. Leave it out.")


def _check_character(name: str, value: Any) -> None:
    is_character = isinstance(value, str) and len(value) == 1
    if value is not None and not (is_character and not value.isalnum() and value not in '"\r\n'):
        raise OptionError(f"{name}={show(value)} is not valid. Pass one sign or space, such as ',' or ';'.")
    if name == "sep" and is_character and not value.isascii():
        raise OptionError(f"sep={show(value)} is not valid. Pass an ASCII character, such as ',' or ';'.")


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
