"""Rows of totals and means, which spreadsheets have at the foot of a table, and sometimes at its head."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import show
from ..._typing import Floats
from ...array.validation import as_floats, is_real_dtype
from ...methods.columns import is_interval

_MOST_ROWS = 5
_LEAST_ROWS = 2
# Without a label to say so, only this many rows make a sum more than chance.
_LEAST_UNLABELLED = 4
# A summary may be rounded by this share of its size, and by this share of the other rows' span.
_ROUNDING, _ROUNDING_OF_SPAN = 0.01, 0.05
_WORD = re.compile(
    r"(?:(?:grand|column|overall) )?(?:totals?|totale|totaal|sum|summe|suma|soma|gesamt|insgesamt|razem"
    r"|итого|всего|average)\b.{0,20}|.{0,10}[合总總小][计計]\b.{0,20}"
    r"|(?:all|overall|mean|avg|median|mittelwert|moyenne|m[eé]dia|min|minimum|max|maximum)[.:]?",
    re.IGNORECASE,
)


class SummaryRow(NamedTuple):
    position: int
    sentence: str


def summary_rows(frame: pd.DataFrame, last_word: str | None = None) -> list[SummaryRow]:
    """Find the first or last rows whose numbers summarize the others.

    The caller may know that the last row's label, its `last_word`, is none that the data could have.
    """
    size = len(frame)
    texts = _label_columns(frame)
    words = _summary_words(texts, size)
    if last_word:
        words[size - 1] = last_word
    if words and size - len(words) >= _LEAST_ROWS:
        return list(_confirmed(frame, words))
    if size > _LEAST_UNLABELLED and _ends_in_sums(frame):
        name = next((f", {show(label)}," for label in _labels_at(texts, size - 1)), "")
        return [SummaryRow(size - 1, f"Row {size - 1}{name} holds the sums of the other rows")]
    return []


def _labels_at(texts: list[Any], position: int) -> list[str]:
    return [text for column in texts if isinstance(text := column[position], str)]


def _summary_words(texts: list[Any], size: int) -> dict[int, str]:
    """Find the first or last rows that have a label such as "Total"."""
    ends = sorted({0, *range(max(size - _MOST_ROWS, 0), size)}) if size > _LEAST_ROWS else []
    words = {position: next(filter(_WORD.fullmatch, _labels_at(texts, position)), "") for position in ends}
    # A label that several rows have is a group's, such as the name Max.
    return {position: word for position, word in words.items() if word and _occurrences(texts, word) == 1}


def _confirmed(frame: pd.DataFrame, words: dict[int, str]) -> Iterator[SummaryRow]:
    columns = [(numbers, np.delete(numbers, list(words))) for numbers in _numbers(frame, centers=True)]
    for position, word in words.items():
        fits = [_summarizes(numbers[position], rest) for numbers, rest in columns if not np.isnan(numbers[position])]
        if fits and 2 * sum(fits) > len(fits):
            yield SummaryRow(position, f"Row {position}, {show(word)}, summarizes the other rows")


def _label_columns(frame: pd.DataFrame) -> list[Any]:
    """Give the levels of the index, and then the columns, that may hold text."""

    def is_text(dtype: Any) -> bool:
        return dtype.kind in "OU" and not is_interval(dtype)

    levels = (frame.index.get_level_values(level) for level in range(frame.index.nlevels))
    columns = [frame.iloc[:, i].array for i, dtype in enumerate(frame.dtypes) if is_text(dtype)]
    return [level.array for level in levels if is_text(level.dtype)] + columns


def _occurrences(columns: list[Any], word: str) -> int:
    return max(int(pd.Series(column).eq(word).sum()) for column in columns)


def _numbers(frame: pd.DataFrame, centers: bool = False) -> Iterator[Floats]:
    for _, column in frame.items():
        if is_interval(column.dtype):
            yield column.array.lower
            yield column.array.upper
            # Where a file gives the logarithms of the ranges, only the centers still add up.
            if centers:
                yield column.array.center
        elif is_real_dtype(column.dtype):
            yield as_floats(column, "values")


def _summarizes(value: float, rest: Floats) -> bool:
    rest = rest[np.isfinite(rest)]
    if not len(rest):
        return False
    # A total may cover rows that are not listed.
    exceeds_sum = rest.min() >= 0 and value >= rest.sum()
    tolerance = min(_ROUNDING * abs(value), _ROUNDING_OF_SPAN * float(np.ptp(rest)))
    is_near = any(abs(value - summary) <= tolerance for summary in (rest.sum(), rest.mean(), np.median(rest)))
    return bool(exceeds_sum or is_near or value in (rest.min(), rest.max()))


def _ends_in_sums(frame: pd.DataFrame) -> bool:
    sums = 0
    for numbers in _numbers(frame):
        if not np.isnan(numbers[-1]):
            with np.errstate(over="ignore", invalid="ignore"):
                total = np.sum(numbers[:-1], where=~np.isnan(numbers[:-1]))
                if not abs(numbers[-1] - total) <= 1e-6 * abs(total):
                    return False
            sums += int(np.count_nonzero(np.nan_to_num(numbers[:-1])) >= _LEAST_UNLABELLED)
    return sums > 1
