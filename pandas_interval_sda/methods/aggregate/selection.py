"""Which columns ``aggregate()`` takes, and what it says of the others."""

import re
from collections.abc import Callable, Hashable, Iterable

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, show, warn
from ..._typing import Integers
from ...array.validation import conversion_advice, is_real_column
from ...errors import DataTypeError, DataWarning, SDAWarning
from ..columns import is_interval

_TEXT_SAMPLE = 200
# Digits in groups, or with a decimal comma, as in 1,500.25, 1 500 and 1,5.
_WRITTEN_NUMBER = re.compile(r"[-+\u2212]?(?:\d{1,3}(?:,\d\d)*(?:[,.'\s\u2019]\d{3})+|\d+)(?:[.,]\d+)?")

Warn = Callable[[str, type[SDAWarning]], None]


def positions_to_aggregate(frame: pd.DataFrame, selected: bool) -> Integers:
    """Find the columns to aggregate. One that the user `selected` must hold numbers or intervals."""
    numeric = np.array([is_real_column(column) or is_interval(column.dtype) for _, column in frame.items()], dtype=bool)
    if not len(frame) and not numeric.any():
        # A frame made with no rows has only object columns, whatever it is meant to hold.
        numeric = (frame.dtypes == np.dtype(object)).to_numpy()
    others = np.flatnonzero(~numeric)
    if selected and len(others):
        raise DataTypeError(
            f"Only numbers and intervals can be aggregated, and {named('column', frame.columns[others])} "
            f"{'is' if len(others) == 1 else 'are'} of type {listing([str(frame.dtypes.iloc[i]) for i in others])}. "
            f"Select other columns, or make these numbers first. {_conversions(frame.iloc[:, others])}"
        )
    warn_of_numbers_as_text(frame.iloc[:, others])
    if not numeric.any() and len(frame):
        raise DataTypeError(
            f"There is no numeric column to aggregate besides the keys; the others are "
            f"{listing(frame.columns) or 'none'}. {_conversions(frame) or 'Add columns of numbers.'}"
        )
    return np.flatnonzero(numeric)


def warn_of_numbers_as_text(frame: pd.DataFrame, warn: Warn = warn) -> pd.Index:
    """Give the names of the columns that the warning is about."""
    if texts := [position for position, (_, column) in enumerate(frame.items()) if _holds_numbers(column)]:
        warn(
            f"Numbers stored as text or as objects are left out: {named('column', frame.columns[texts])}. "
            f"{_conversions(frame.iloc[:, texts])}",
            DataWarning,
        )
    return frame.columns[texts]


def warn_of_infinite(names: Iterable[Hashable], counts: Iterable[int], warn: Warn = warn) -> None:
    found = zip(names, counts, strict=True)
    if parts := [f"{counted(count, 'infinite value')} in column {show(name)}" for name, count in found if count]:
        warn(f"Treated as missing: {', '.join(parts)}. Replace or drop them to silence this.", DataWarning)


def _conversions(frame: pd.DataFrame) -> str:
    """Say how each kind of these columns becomes numbers."""
    advice = list(dict.fromkeys(conversion_advice(column) for _, column in frame.items()))
    if any(_number_shares(column)[1] for _, column in frame.items()):
        advice.append(
            "For text such as '1,500' or '1,5', first read the file with thousands=',' or decimal=',', "
            "or remove the marks with .str.replace."
        )
    return " ".join(advice)


def _holds_numbers(column: pd.Series) -> bool:
    return sum(_number_shares(column)) > 0.5


def _number_shares(column: pd.Series) -> tuple[float, float]:
    """Give the shares of a column's texts that pandas reads as numbers, and that are numbers with other marks."""
    if not pd.api.types.is_string_dtype(column.dtype):
        return 0, 0
    sample = column.iloc[:: max(len(column) // _TEXT_SAMPLE, 1)].dropna()
    sample = (sample if len(sample) else column.dropna().head(_TEXT_SAMPLE)).astype(str)
    if not len(sample):
        return 0, 0
    plain = pd.to_numeric(sample, errors="coerce").notna().to_numpy(dtype=bool)
    marked = np.array([_WRITTEN_NUMBER.fullmatch(text.strip()) is not None for text in sample])
    return float(plain.mean()), float((marked & ~plain).mean())
