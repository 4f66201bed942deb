"""R's vectors as the arrays of pandas: texts, numbers, factors, dates, times and durations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import show, warn
from ..._typing import Floats
from ...errors import DataWarning
from .encoding import likely_encoding, recode
from .r_objects import ASCII, LATIN_1, UTF_8, RObject

_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
# Nanoseconds reach this many seconds, or 292 years.
_NANOSECOND_REACH = 9.2e9


@dataclass(frozen=True)
class Vectors:
    """Converts vectors. `encoding` is that of the texts which are not marked with their own."""

    encoding: str | None

    def texts(self, item: RObject) -> list[str | None]:
        unmarked = [node.value for node in item.value if node.value and not node.info.gp & (LATIN_1 | UTF_8 | ASCII)]
        encoding = self.encoding or likely_encoding(b"\n".join(unmarked))

        def decoded(node: Any) -> str:
            if node.info.gp & (UTF_8 | ASCII):
                return node.value.decode(errors="replace")
            # R itself reads Latin-1 as Windows-1252.
            return recode(node.value, "cp1252" if node.info.gp & LATIN_1 else encoding).decode()

        return [None if node.value is None else decoded(node) for node in item.value]

    def names(self, item: RObject | None, count: int, prefix: str = "") -> list[str]:
        """Give names, with R's numbers from 1 for those that are lacking."""
        given = self.texts(item) if item and item.kind == "STR" else [None] * count
        return [name or f"{prefix}{number}" for number, name in enumerate(given, 1)]

    def items(self, item: RObject) -> list[tuple[str, RObject]]:
        """Give the names and items of a list."""
        names = self.names(item.attributes.get("names"), len(item.value))
        return list(zip(names, map(RObject.of, item.value), strict=True))

    def array(self, item: RObject, name: str = "") -> Any:
        """Convert the column `name`. Give None if it is not one value for each row."""
        classes, attributes = item.classes, item.attributes
        if item.kind == "STR":
            return pd.Series([np.nan if text is None else text for text in self.texts(item)]).array
        if "POSIXlt" in classes:
            return self._clock_times(item, name)
        # lubridate keeps most of a Period in its attributes.
        if item.kind not in ("LGL", "INT", "REAL", "CPLX") or "Period" in classes:
            return None
        if "factor" in classes:
            levels = pd.Index(self.texts(attributes["levels"]))
            codes = np.append(-1, levels.dropna().get_indexer(levels))[np.ma.filled(item.value, 0)]
            return pd.Categorical.from_codes(codes, levels.dropna(), "ordered" in classes)
        values = _numbers(item)
        if "Date" in classes:
            return _times(values * 86_400.0, "M", name).array
        if "POSIXct" in classes:
            moments = _times(values, "M", name).round("us").tz_localize("UTC")
            if not (zone := self._zone(item)):
                warn(
                    f"Column {show(name)} has no time zone that is known here, so its times are taken as UTC. R shows "
                    'them in its machine\'s zone: to keep that, save them with attr(times, "tzone") <- Sys.timezone().',
                    DataWarning,
                )
            return moments.tz_convert(zone or "UTC").array
        if {"difftime", "ITime", "Duration"} & set(classes):
            unit = self.texts(attributes["units"])[0] if "units" in attributes else None
            return _times(values * float(_SECONDS[unit or "secs"]), "m", name).round("us").array
        return values

    def _zone(self, item: RObject) -> Any:
        given = item.attributes.get("tzone")
        try:
            return pd.DatetimeTZDtype(tz=self.texts(given)[0]).tz if given else None
        except (IndexError, KeyError, TypeError, ValueError):
            return None

    def _clock_times(self, item: RObject, name: str) -> Any:
        """Convert the fields of a POSIXlt. R repeats those that are short, and carries over those that are large."""
        fields = [np.asarray(_numbers(RObject.of(node)), dtype=float) for node in item.value[:9]]
        second, minute, hour, day, month, year, _, _, summer = (np.resize(f, max(map(len, fields))) for f in fields)
        months = (year - 70) * 12 + month
        starts = np.nan_to_num(months).astype(np.int64).astype("M8[M]").astype("M8[D]").astype(float)
        seconds = np.where(np.isnan(months), np.nan, ((starts + day - 1) * 24 + hour) * 3600 + minute * 60 + second)
        times = _times(seconds, "M", name).round("us")
        return times.tz_localize(self._zone(item), ambiguous=summer > 0, nonexistent="shift_forward").array


def _numbers(item: RObject) -> Any:
    values = item.value
    if "integer64" in item.classes:
        values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
    if np.ma.is_masked(values):
        if item.kind == "LGL":
            return pd.arrays.BooleanArray(values.data, values.mask)
        if (abs(values.compressed()) > 2**53).any():
            return pd.arrays.IntegerArray(values.data, values.mask)
        values = np.ma.filled(values.astype(float), np.nan)
    values = np.asarray(values, dtype=np.int64 if values.dtype.kind in "iu" else None)
    # R's NA is a signalling NaN, of which NumPy would warn at each use.
    return np.where(np.isnan(values), np.nan, values) if values.dtype.kind in "fc" else values


def _times(seconds: Floats, kind: str, name: str) -> Any:
    """Make an index of moments (kind ``M``) or durations (``m``)."""
    if (endless := abs(seconds) > 1000 * _NANOSECOND_REACH).any():
        warn(f"Column {show(name)} has infinite or absurdly far times, which are read as missing.", DataWarning)
        seconds = np.where(endless, np.nan, seconds)
    if (abs(seconds) > _NANOSECOND_REACH).any():
        return pd.Index(np.round(seconds * 1e6).astype(f"{kind}8[us]"))
    # In the place of a NaN, pandas 2 rounds whatever was in the memory, which now and then overflows.
    times = (pd.to_datetime if kind == "M" else pd.to_timedelta)(np.nan_to_num(seconds), unit="s")
    return times.where(~np.isnan(seconds))
