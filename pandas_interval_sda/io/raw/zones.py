"""The time zone in which raw moments are counted."""

import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import show, warn
from ...errors import DataWarning
from ...methods.periods import checked_zone
from .times import LocalTimes

# Many zones change their clocks alike. Of those, people know these best.
_FAMILIAR = [
    *("Europe/London", "Europe/Paris", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
]


def changing_zone(times: LocalTimes) -> Any:
    """Where the clocks change among some moments, give a zone that has all their offsets; else None."""
    if times.offsets is None or np.nanmin(times.offsets) == np.nanmax(times.offsets):
        return None
    if times.zone is not None:
        return times.zone
    stamps = pd.Series(times.offsets, times.in_zone("UTC"))[~np.isnat(times.moments)].dropna().sort_index()
    # The moments on both sides of each change decide it.
    edges = stamps[(stamps != stamps.shift(1)) | (stamps != stamps.shift(-1))]
    for name in dict.fromkeys([*_FAMILIAR, *sorted(zoneinfo.available_timezones())]):
        zone = zoneinfo.ZoneInfo(name)
        if all(moment.astimezone(zone).utcoffset().total_seconds() == offset for moment, offset in edges.items()):
            return checked_zone(name)
    return None


def warn_if_unconverted(times: LocalTimes, name: Any, zone: Any) -> None:
    """Say that moments without an offset stay as they are, since the user may have expected them to be converted."""
    has_clock = (times.moments > times.moments.astype("M8[D]")).any()
    if times.offsets is None and has_clock and str(zone) != "UTC":
        warn(
            f"Column {show(name)} gives no offset from UTC, so its times are taken to be those of {zone} already. "
            "If they are in UTC, end each with Z.",
            DataWarning,
        )
