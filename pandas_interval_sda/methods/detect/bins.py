"""Put new rows in the bins of time that the fitted ones had. pandas would start them with each batch's first day."""

from typing import Any

import pandas as pd
from pandas.tseries.offsets import Day, Tick


def on_grid(rows: Any, spec: dict[str, Any], labels: pd.Index) -> tuple[Any, dict[str, Any]]:
    """Give rows, and the arguments of a ``pd.Grouper``, whose bins line up with `labels`."""
    freq = spec.get("freq")
    if freq is None or not isinstance(labels, pd.DatetimeIndex) or labels.isna().all():
        return rows, spec
    spec = {name: value for name, value in spec.items() if name not in ("origin", "offset")}
    anchor = labels.dropna().sort_values()[labels.notna().sum() // 2]
    # Since pandas 3, days are no longer of a fixed length, and take an origin only where there is no zone.
    if isinstance(freq, Tick) or (isinstance(freq, Day) and anchor.tz is None and anchor != anchor.normalize()):
        return rows, {**spec, "origin": anchor}
    if freq.n == 1 or not isinstance(rows, pd.DataFrame | pd.Series):
        return rows, spec
    # Such bins as "2W" have no origin. But they start with the first row, so that moves within its bin.
    return _with_times(rows, spec, lambda times: _starting_on_grid(times, pd.Grouper(**spec), anchor)), spec


def _with_times(rows: Any, spec: dict[str, Any], change: Any) -> Any:
    """Change the column, or the level of the index, that holds the times."""
    key = spec.get("key")
    rows = rows.copy(deep=False)
    if key in getattr(rows, "columns", ()):
        rows[key] = change(rows[key])
    else:
        levels = [rows.index.get_level_values(level) for level in range(rows.index.nlevels)]
        wanted = spec.get("level", 0) if key is None else key
        level = rows.index.names.index(wanted) if wanted in rows.index.names else wanted
        levels[level] = change(levels[level])
        rows.index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    return rows


def _starting_on_grid(times: Any, grouper: Any, edge: pd.Timestamp) -> pd.DatetimeIndex:
    """Move the earliest times to where pandas, starting from them, makes bins of which one has this `edge`."""
    if times.dtype.kind != "M":
        raise TypeError(f"bins need times, and these are of type {times.dtype}")
    times = pd.DatetimeIndex(times)
    if times.isna().all():
        return times
    freq = grouper.freq
    first = times.min().tz_localize(None)
    edge = edge.tz_localize(None)
    while edge >= first:
        edge -= freq
    # From an earlier edge on, pandas' own bins are the right ones.
    bins = pd.Grouper(freq=freq, closed=grouper.closed, label=grouper.closed)
    start = pd.Series(0, [edge, first]).groupby(bins).size().loc[lambda sizes: sizes > 0].index[-1]
    start = start.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
    return times.where(~((times == times.min()) | (times < start)), start)
