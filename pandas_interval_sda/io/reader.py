"""Read a table of intervals from a file of any supported kind."""

import os
from dataclasses import replace
from functools import partial
from typing import IO, Any

import pandas as pd

from .._messages import named, warn
from ..errors import DataWarning, LatentWarning
from ..latent import Latent
from .formats.column_types import typed
from .formats.files import read_table
from .formats.header import is_rsda
from .formats.options import HeaderOption, ReadOptions, refuse_unused
from .formats.rsda import read_rsda
from .formats.table import Table
from .layouts.arrangement import Layout
from .layouts.pairing import Latents, PairingOptions, convert
from .layouts.summaries import summary_rows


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
    """Read a table of intervals from a CSV, TSV, Excel, R, Parquet, Feather or SODAS XML file.

    The layouts are those of `from_bounds`, the tables of R's RSDA, and the ``IData``, ``intData`` and ``MatH``
    objects of MAINT.Data, AIDA and HistDAWass, with their counts, latents and histograms. The kind of file, its
    encoding, separator, decimal mark and header are found from its content. Where the content allows two readings,
    the error names the argument that settles it.

    Parameters
    ----------
    path : path or open file
        A local file, which may be compressed with gzip, bzip2 or xz. A URL is refused.
    latent, layout, on_reversed
        As in `from_bounds`.
    index_col : name, position, list of them, or False, optional
        The columns that label the rows. By default, these are the first columns if they have no name.
    header : int, list of int, None or "infer"
        The rows that hold the names, counted from 0 with the empty rows. None numbers the columns.
    sheet : str or int, optional
        The sheet of a workbook, or the table of an R file. By default, it is the only sheet that holds intervals,
        or the only table.
    sep : str, optional
        The character between fields. By default, a comma, a semicolon, a tab, a bar or spaces.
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
    LayoutError, InvalidValueError
        As in `from_bounds`; the first also if the file can be read in more than one way.
    FormatError
        If the file is damaged, or passes a limit on size or nesting.

    Warns
    -----
    DataWarning
        If a bound has no partner, a row is short, a row holds units or totals, the encoding is in doubt, or a
        variable of another symbolic kind is left out or stays text.
    LatentWarning
        If AIDA's object has a latent that the file does not determine.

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
    settings = ReadOptions.checked(
        layout=layout,
        index_col=index_col,
        header=header,
        sheet=sheet,
        sep=sep,
        decimal=decimal,
        thousands=thousands,
        encoding=encoding,
        na_values=na_values,
        keep_default_na=keep_default_na,
    )
    frame = to_intervals(read_table(path, settings), options)
    for row in summary_rows(frame):
        warn(f"{row.sentence}. It is kept: drop it before an analysis, or it will stand out.", DataWarning)
    return frame


def to_intervals(table: Table, options: PairingOptions) -> pd.DataFrame:
    """Make the interval columns of a file's table, and give the others their types."""
    if table.pairs is None and is_rsda(table.frame.columns.tolist()):
        table = read_rsda(table)
    if table.pairs is not None:
        refuse_unused("This file says itself which columns are intervals", layout=options.layout)
    keep = partial(typed, notation=table.notation, has_types=table.has_types)
    latents: dict[Any, Any] = {}
    if table.latents and not isinstance(options.latent, Latent):
        latents = {**table.latents, **{name: one for name, one in (options.latent or {}).items() if one is not None}}
        options = replace(options, latent=latents)
    frame = convert(table.frame, options, table.notation, keep, table.pairs, table.counts)
    if unknown := [name for name, latent in latents.items() if latent is None]:
        warn(
            f"The file does not determine the latent distribution of {named('column', unknown, 20)}, since it keeps "
            "only two moments of it, and uniform is assumed. Give it with latent=.",
            LatentWarning,
        )
    return frame
