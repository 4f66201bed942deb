"""Times of day and durations, as they are written."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

_OFFSET = r"(?:UTC|GMT)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_ZONE = rf"(?:\s?(?:(?P<utc>Z|UTC|GMT)|{_OFFSET}|(?![AP]M)[A-Z]{{3,4}}))?"
_HALF = r"(?:\s?(?P<half>[AaPp])\.? ?[Mm]\.?)?"
_MARKED = r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,:]\d+)?))?)?"
_FORMS = [
    re.compile(rf"(?:\d{{4}}-\d\d-\d\d[ T])?{_MARKED}{_HALF}{_ZONE}"),
    re.compile(rf"(?P<hour>\d\d?)(?P<minute>\d\d)(?P<second>\d\d(?:\.\d+)?)?{_HALF}{_ZONE}"),
]
# As in the names of files. It is tried first, or its last field would be taken for an offset.
_DASHED = re.compile(r"(\d\d)-(\d\d)(?:-(\d\d))?")
_DURATION = re.compile(r"(?:-?\d{1,5} days?,? \+?|-)?\d{1,5}:[0-5]\d:[0-5]\d(?:\.\d+)?|-?\d{1,5} days?")


def read_clock(text: str) -> tuple[float, float]:
    """Give the seconds since midnight, and those by which the clock is ahead of UTC. Either may be NaN."""
    if re.fullmatch(r"0[.,](?:\d|\d{3,})", text):
        # A spreadsheet stores a time of day as a fraction.
        return round(float(text.replace(",", ".")) * 86_400), np.nan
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


def is_duration(value: Any) -> bool:
    """A text needs its seconds, since ``1:30`` may be minutes or hours."""
    if isinstance(value, str):
        return bool(_DURATION.fullmatch(value))
    return isinstance(value, datetime.time | datetime.timedelta)


def duration(value: Any) -> pd.Timedelta:
    return pd.Timedelta(value.replace(tzinfo=None).isoformat() if isinstance(value, datetime.time) else value)
