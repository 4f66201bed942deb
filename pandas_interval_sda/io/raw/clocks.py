"""Times of day and durations, as they are written."""

import datetime
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import show, warn
from ...errors import DataWarning

_OFFSET = r"(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_ZONE_NAME = r"(?![AP]M)[A-Z]{3,4}"
# Go writes the zone's name after the offset, as in "+0100 CET" and "-0300 -03".
_ZONE = rf"(?:\s?(?:(?P<utc>[Zz]|UTC|GMT)|{_OFFSET}(?: {_ZONE_NAME}| [-+]\d+)?|{_ZONE_NAME}))?"
_HALF = r"(?:\s?(?P<half>[AaPp])\.? ?[Mm]\.?)?"
_MARKED = r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,:]\d+)?))?)?"
_FORMS = [
    re.compile(rf"(?:\d{{4}}-\d\d-\d\d[ T])?{_MARKED}{_HALF}{_ZONE}"),
    re.compile(rf"(?P<hour>\d\d?)(?P<minute>\d\d)(?P<second>\d\d(?:\.\d+)?)?{_HALF}{_ZONE}"),
]
# As in the names of files. It is tried first, or its last field would be taken for an offset.
_DASHED = re.compile(r"(\d\d)-(\d\d)(?:-(\d\d))?")
_DURATION = re.compile(r"(?:-?\d{1,5} days?,? \+?|-)?\d{1,5}:[0-5]\d:[0-5]\d(?:[.,]\d+)?|-?\d{1,5} days?")
_FRACTION = re.compile(r"0[.,]\d+|\d(?:[.,]\d+)?[eE]-\d+")
_WITH_MINUTES = re.compile(r"0\.[0-5]\d")


def read_clock(text: str) -> tuple[float, float]:
    """Give the seconds since midnight, and those by which the clock is ahead of UTC. Either may be NaN."""
    if dashed := _DASHED.fullmatch(text):
        text = ":".join(filter(None, dashed.groups()))
    match = _FORMS[0].fullmatch(text) or _FORMS[1].fullmatch(text)
    if match is None:
        return np.nan, np.nan
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float(re.sub("[,:]", ".", match["second"] or "0"))
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
        return np.nan, np.nan
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "Pp" else 0)
    offset = 0 if match["utc"] else np.nan
    if match["sign"]:
        offset = int(f"{match['sign']}1") * (3600 * int(match["hours"]) + 60 * int(match["minutes"] or 0))
    return 3600 * hour + 60 * minute + second, offset


def full_clocks(texts: list[str], column: Hashable) -> list[str]:
    """Spell out the distinct values of a column of times of day, where they are bare numbers."""
    whole = [text for text in texts if text.isdigit()]
    fractions = list(filter(_FRACTION.fullmatch, texts))
    if fractions and _are_within_a_day(texts):
        # A spreadsheet stores a time of day as a fraction of the day.
        clocks = {text: _of_fraction(text) for text in (*whole, *fractions)}
        if all(map(_WITH_MINUTES.fullmatch, fractions)):
            example = f"{fractions[0]} is {clocks[fractions[0]]}"
            remedy = f"If it is 00:{fractions[0][2:]}, write it so"
            warn(f"Column {show(column)} is read as fractions of a day: {example}. {remedy}.", DataWarning)
    else:
        # Whole numbers have lost their zeros: 5 is 00:05 beside 1830, and 00:00:05 beside 183000.
        width = max(map(len, whole), default=0)
        clocks = {text: text.zfill(width + width % 2) for text in whole}
    return [clocks.get(text, text) for text in texts]


def _are_within_a_day(texts: list[str]) -> bool:
    numbers = pd.to_numeric([text.replace(",", ".") for text in texts], errors="coerce")
    return not (numbers > 1).any()


def _of_fraction(text: str) -> str:
    return clock_text(round(float(text.replace(",", ".")) * 86_400))


def clock_text(seconds: float) -> str:
    minutes, seconds = divmod(seconds, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")


def is_duration(value: Any) -> bool:
    """A text needs its seconds, since ``1:30`` may be minutes or hours."""
    if isinstance(value, str):
        return bool(_DURATION.fullmatch(value))
    return isinstance(value, datetime.time | datetime.timedelta)


def duration(value: Any) -> pd.Timedelta:
    if isinstance(value, datetime.time):
        return pd.Timedelta(value.replace(tzinfo=None).isoformat())
    return pd.Timedelta(re.sub(r"(?<=\d),", ".", value) if isinstance(value, str) else value)
