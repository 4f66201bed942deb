"""Read Stata's .dta files, through pandas."""

import io
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import argument, listing, show, warn
from ...errors import DataWarning, FormatError, SDAError
from .column_types import marker_numbers
from .options import ReadOptions, folded
from .table import Table, from_typed

# Before Stata 13, a file begins with its release, its byte order and the number 1.
STATA_SIGNATURE = re.compile(rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01\0")
# The months that began after a leap second, as the IERS announced them.
_AFTER_LEAP_SECONDS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    "M8[ms]",
)


def read_stata(data: bytes, settings: ReadOptions) -> Table:
    try:
        frame, formats, labels = _read(data)
    except (SDAError, MemoryError):
        raise
    except Exception as error:  # pandas lets the errors of struct, NumPy and the codecs through.
        raise FormatError(f"The Stata file cannot be read ({error}). Export it as CSV.") from error
    for name, form, own_labels in zip(frame.columns, formats, labels, strict=True):
        if form.startswith("%tC"):
            frame[name] = _without_leap_seconds(frame[name])
        elif form.startswith("%tb") and folded(name) in map(folded, settings.times):
            raise FormatError(
                f"Column {show(name)} counts the days of a business calendar, which the Stata file does not hold. "
                "Convert it to %td in Stata, with dofb()."
            )
        elif own_labels:
            frame[name] = _labelled(frame[name], own_labels, settings)
    return from_typed(frame, settings)


def _read(data: bytes) -> tuple[pd.DataFrame, list[str], list[dict[int, str]]]:
    """Give the values, and each column's format and value labels, which pandas keeps under private names."""
    reader: Any = pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True)
    with reader:
        reader.variable_labels()  # This reads the header.
        formats = [form.replace("%-", "%") for form in reader._fmtlist]
        # pandas converts neither a format that is aligned to the left, nor %tC.
        reader._fmtlist = [form.replace("%tC", "%tc") for form in formats]
        frame = reader.read()
        labels = reader.value_labels()
        return frame, formats, [labels.get(name, {}) for name in reader._lbllist]


def _without_leap_seconds(moments: pd.Series) -> pd.Series:
    """Correct moments that were read from a count of milliseconds which includes the leap seconds."""
    second = np.timedelta64(1, "s")
    starts = np.sort(_AFTER_LEAP_SECONDS) + np.arange(len(_AFTER_LEAP_SECONDS)) * second
    return moments - np.searchsorted(starts, moments.to_numpy("M8[ms]"), side="right") * second


def _labelled(codes: pd.Series, labels: dict[int, str], settings: ReadOptions) -> pd.Series:
    """Give a column its labels, if it is a key or most of its distinct values have one. If not, it holds numbers."""
    categories = codes.astype(pd.CategoricalDtype(ordered=True))
    present = categories.cat.categories.tolist()
    labelled = [code for code in present if code in labels]
    if 2 * len(labelled) > len(present) or folded(str(codes.name)) in map(folded, settings.keys):
        uses = Counter(labels.values())
        names = {code: label if uses[label] == 1 else f"{label} ({code})" for code, label in labels.items()}
        return categories.cat.rename_categories(names)
    markers = marker_numbers(settings.missing | settings.markers)
    if kept := [int(code) for code in labelled if code not in markers]:
        warn(
            f"Column {show(codes.name)} is read as numbers, though Stata labels {listing(kept)} as "
            f"{listing([labels[code] for code in kept])}. If that stands for a missing value, pass "
            f"{argument('na_values', kept[0])}.",
            DataWarning,
        )
    return codes
