"""The labels of the groups: as they are written, or with the types that they have in a fit."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, show, warn
from ...errors import DataTypeError, DataWarning
from ..notation.numbers import is_textual
from .measurements import as_text, coded

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_BOOLEANS = {"True": True, "False": False}
_MOST_NAMED = 3


def as_labels(column: pd.Series, fitted: pd.Index | None = None) -> pd.Series:
    """Give a key as it is written, as a categorical. Accents that look the same are the same, however they are stored.

    Plain whole numbers become integers, as they would in pandas. Under a fit, values get the `fitted` labels' type.
    """
    if fitted is None and not (is_textual(column) or column.dtype == "category"):
        is_whole = column.dtype.kind == "f" and (column.dropna() % 1 == 0).all() and column.abs().max() < 2**53
        return column.astype("Int64") if is_whole else column
    try:
        codes, distinct = coded(column)
    except TypeError:
        raise DataTypeError(f"Column {show(column.name)} holds lists or records, and cannot be a key.") from None
    labels = distinct.tolist()
    if fitted is not None:
        labels = list(map(_converter(fitted), labels))
    elif is_textual(column) or distinct.inferred_type == "string":
        labels = list(map(as_text, labels))
        convert = _BOOLEANS.get if set(labels) <= set(_BOOLEANS) else str
        labels = list(map(int if all(map(_PLAIN_INTEGER.fullmatch, labels)) else convert, labels))
    _warn_of_twins(column.name, [*labels, *([] if fitted is None else fitted.unique())], set(labels))
    places, categories = pd.factorize(pd.Index(labels, tupleize_cols=False), sort=True)
    small = np.append(places, -1).astype(np.min_scalar_type(-len(categories) - 1))
    return pd.Series(pd.Categorical.from_codes(small[codes], categories), column.index, copy=False)


def _converter(fitted: pd.Index) -> Callable[[Any], Any]:
    fitted = pd.Index(fitted.dropna().unique().tolist(), tupleize_cols=False)
    # A label that was text stays apart from the number that it looks like, as "007" does from 7.
    known = {as_text(label): label for label in fitted}

    def convert(value: Any) -> Any:
        if (text := as_text(value)) in known:
            return known[text]
        if fitted.dtype == bool:
            return _BOOLEANS.get(text.capitalize(), text)
        if fitted.dtype.kind in "iu" and _PLAIN_INTEGER.fullmatch(whole := text.removesuffix(".0")):
            return int(whole)
        if fitted.dtype.kind == "f":
            with suppress(ValueError):
                return float(text)
        return text

    return convert


def _warn_of_twins(name: Any, labels: list[Any], present: set[Any]) -> None:
    alike = defaultdict(list)
    for label in dict.fromkeys(labels):
        if isinstance(label, str):
            alike["".join(label.casefold().split())].append(label)
    if twins := [listing(found) for found in alike.values() if len(found) > 1 and present.intersection(found)]:
        more = f"; and {len(twins) - _MOST_NAMED:,} more" if len(twins) > _MOST_NAMED else ""
        warn(
            f"Column {show(name)} has keys that differ only in letter case or spacing, and they stay apart: "
            f"{'; '.join(twins[:_MOST_NAMED])}{more}. If they mean the same, write them alike.",
            DataWarning,
        )
