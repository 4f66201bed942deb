"""The rows of a file that are no data: its totals and its footnotes."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import named, show, warn
from ..._typing import Mask
from ...errors import DataWarning
from ..layouts.summaries import summary_rows
from ..notation.numbers import is_missing_text
from .sources import Sheet
from .times import looks_like_moment

_MOST_FOOTNOTES = 100


def rows_of_data(sheet: Sheet, numbers: dict[str, pd.Series], by: list[str], time: list[str]) -> Mask | None:
    """Mark all rows but each file's totals, and the footnotes beneath its last value. Give None if that is all."""
    frame = pd.DataFrame({name: numbers.get(name, column) for name, column in sheet.frame.items()}, copy=False)
    dropped: list[int] = []
    for start, stop in pairwise([0, *sheet.ends]):
        where = f" of {show(frame.index[start][0])}" if frame.index.nlevels > 1 else ""
        end = stop - _footnotes(frame, start, stop, numbers, by, time)
        if end < stop:
            dropped += range(end, stop)
            rows = frame.index[end:stop].get_level_values(-1)
            warn(f"Left out as footnotes, with no measurement: {named('row', rows)}{where}.", DataWarning)
        part = pd.DataFrame({name: frame[name].array[start:end] for name in frame if name not in time[1:]}, copy=False)
        last = frame[time[0]].iloc[end - 1] if time else None
        is_word = isinstance(last, str) and not any(map(str.isdigit, last)) and not is_missing_text(last)
        for row in summary_rows(part, last if is_word else None):
            if not (time and _is_moment(frame[time[0]].iloc[start + row.position])):
                dropped.append(start + row.position)
                warn(f"{row.sentence}{where}, and is left out.", DataWarning)
    return ~np.isin(np.arange(len(frame)), dropped) if dropped else None


def _footnotes(
    frame: pd.DataFrame, start: int, stop: int, numbers: dict[str, pd.Series], by: list[str], time: list[str]
) -> int:
    """Count a file's last rows that hold one text at most. A row that has only its key is a row of gaps."""
    for count, row in enumerate(range(stop - 1, max(start, stop - _MOST_FOOTNOTES), -1)):
        filled = frame.iloc[row].dropna()
        if len(filled) > 1 or frame.shape[1] <= 2:
            return count
        for name, value in filled.items():
            if (
                name in numbers
                or (name in time and _is_moment(value))
                or (name in by and frame[name].eq(value).sum() > 1)
            ):
                return count
    return 0


def _is_moment(value: Any) -> bool:
    return (value.replace(".", "").isdigit() or looks_like_moment(value)) if isinstance(value, str) else pd.notna(value)
