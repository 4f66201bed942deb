"""Numbers that are no measurements: identifiers, parts of dates, and a logger's signs for no value."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..._messages import counted, show, warn
from ..._typing import Floats
from ...errors import DataWarning

_WORDS_IN_ID = (
    r"hum|liqu|flu|sol|ac|lip|pa|val|gr|hybr|rap|vo|b|a|k|l|m|d|sk|ster|coll|turb|ar|cov|tim|ox|orch|pyram|ra"
)
_IDENTIFIER = re.compile(
    r"(?:.* )?(?:id|no|nr|num|number|code|key|serial|zip|(?:zip|post|bar)code|(?:tele|cell)?phone|tel|fax"
    rf"|ssn|iban|isbn|ean|upc|sku|imei|msisdn|(?!(?:un|pre|in|over|off)?(?:{_WORDS_IN_ID})id\b)\w+id)(?: ?\d)?"
    r"|id .*|index|idx|row|record|#"
)
_CALENDAR = re.compile(r"year|quarter|month|week|weekday|day|day of (?:week|month|year)|hour|minute|date|timestamp")
_LEAST_COUNTED, _LEAST_RISING, _SAMPLE = 5, 20, 1000
_NINES = re.compile(r"-99+(?:\.9+)?|99(?:9+(?:\.9+)?|\.9+)|-?3276[78]|65535|-?[\d.]+e\+[23]\d")
_LEAST_REPEATS, _SMALLEST_MARKER = 3, 9


def as_label(name: str, numbers: Floats, ends: Sequence[int]) -> str:
    """Say why a column of numbers seems to be no measurement, if it does. Each file's rows end at one of `ends`."""
    # The first rows spare most columns a pass over all of them.
    if not _is_whole(numbers[:_SAMPLE]):
        return ""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s_.-]+", " ", name).lower().strip()
    if _is_serial(numbers) or _is_serial(max(np.split(numbers, ends), key=len)):
        reason = "it looks like a serial number, as it rises in every row"
    elif _IDENTIFIER.fullmatch(words):
        reason = "it has the name and the whole numbers of an identifier"
    else:
        reason = "it is part of a date" if _CALENDAR.fullmatch(words) else ""
    return reason if reason and _is_whole(numbers) else ""


def _is_whole(numbers: Floats) -> bool:
    return np.array_equal(numbers, np.round(numbers), equal_nan=True)


def _is_serial(numbers: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        if (np.diff(numbers[:_SAMPLE]) <= 0).any():
            return False
        steps = np.diff(numbers[~np.isnan(numbers)])
    counts_rows = len(steps) + 1 >= _LEAST_COUNTED and (steps == 1).all()
    return bool(counts_rows or (len(steps) + 1 >= _LEAST_RISING and (steps > 0).all()))


def warn_of_markers(column: pd.Series, numbers: Floats) -> None:
    """Warn of an extreme value among a column's `numbers` that stands apart, and looks like a sign for no value."""
    digits = 6 if column.dtype.kind == "f" and column.dtype.itemsize < 8 else 15
    ends = (np.fmin.reduce(numbers), np.fmax.reduce(numbers))
    if np.isinf(ends).any():
        numbers = numbers[np.isfinite(numbers)]
        ends = (numbers.min(initial=0), numbers.max(initial=0))
    for value in set(ends):
        text = f"{value:.{digits}g}"
        if not (_NINES.fullmatch(text) or (value <= -_SMALLEST_MARKER and value.is_integer())):
            continue
        is_rest = (numbers != value) & ~np.isnan(numbers)
        least, most = np.min(numbers, where=is_rest, initial=np.inf), np.max(numbers, where=is_rest, initial=-np.inf)
        count = np.count_nonzero(numbers == value)
        is_only_negative = value <= -_SMALLEST_MARKER and least >= 0
        is_far = is_only_negative or max(least - value, value - most) > (most - least) / 2
        if least <= most and (is_far if _NINES.fullmatch(text) else is_only_negative and count >= _LEAST_REPEATS):
            warn(
                f"Column {show(column.name)} has {text} in {counted(int(count), 'row')}, which looks like a marker for "
                f"a missing value. It is kept as a number; if it is a marker, pass --missing={text}.",
                DataWarning,
            )
