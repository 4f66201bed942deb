"""A monitor's statistics over time, in their bands."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, printable, show
from ..._typing import Floats
from ...errors import ColumnError
from ...methods.monitor.forecasts import Forecaster
from ...methods.monitor.history import ACCEPTED, CONTINUING, LEARNT, NEW, OUTDATED, History
from ...methods.monitor.options import Options
from ...methods.monitor.statistics import SHARE, Statistic, from_scale
from ...methods.monitor.wording import PHRASES, series_text
from ...methods.reasons import written
from ..drawing.canvas import pyplot
from .timelines import Track, draw_timelines

_MOST_SERIES = 4
_MOST_PERIODS = 400


def draw_monitor(history: History, options: Options, column: Hashable, ax: Any) -> Any:
    choices = [Statistic("size")] if column is None else [Statistic("level", column), Statistic("gaps", column)]
    if (statistic := next((one for one in choices if one in history.place), None)) is None:
        columns = [one.column for one in history.statistics if one.name == "gaps"]
        raise ColumnError(f"The monitor has no column {show(column)}. It has {listing(columns, 30) or 'none'}.")
    alerts = Counter(alert.series for alert in history.alerts if alert.statistic.column == column)
    shown = sorted(history.series, key=lambda series: -alerts[series])[:_MOST_SERIES]
    note = f"{len(shown)} of {len(history.series):,} series shown" if len(shown) < len(history.series) else ""
    return draw_timelines([track_of(history, options, series, statistic)._replace(note=note) for series in shown], ax)


def picture_of(statistic: Statistic) -> Statistic | None:
    """Choose the statistic that shows an alert; None for one that is a yes or a no."""
    return Statistic("size") if statistic.name == "present" else statistic if statistic.name in PHRASES else None


def track_of(history: History, options: Options, series: tuple, statistic: Statistic, new: Any = ()) -> Track:
    """Follow one statistic. The periods whose ticks are among the `new` are tinted."""
    pyplot()
    from matplotlib.dates import date2num

    at, place = history.series.index(series), history.place[statistic]
    rows = np.arange(max(len(history) - min(options.calendar.kept, _MOST_PERIODS), 0), len(history))
    ticks = history.first + rows
    own = [alert for alert in history.alerts if alert.series == series]
    is_absent = np.isin(ticks, [alert.tick for alert in own if alert.aspect == "absent"])
    is_flagged = np.isin(history.states[rows, at, place], [NEW, CONTINUING, ACCEPTED])
    is_flagged |= np.isin(ticks, [alert.tick for alert in own if alert.statistic.column == statistic.column])

    is_share = statistic.measure.scale == SHARE or statistic.measure.aspect == "timing"
    numbers = np.array([history.values[rows, at, place], *_bands(history, options, at, place, rows)])
    values, low, high = from_scale(numbers, statistic.measure.scale) * (100 if is_share else 1)
    starts = options.calendar.starts(ticks)
    periods = pd.DataFrame(
        {
            "time": date2num(starts.tz_localize(None).to_numpy()),
            "value": values,
            "low": low,
            "high": high,
            "score": np.nan_to_num(np.abs(numbers[0] - numbers[1:].mean(axis=0))),
            "flagged": is_flagged & ~is_absent,
            "absent": is_absent,
            "new": np.isin(ticks, new),
            "label": np.arange(len(rows)),
            "series": 0,
            "run": np.cumsum(~is_flagged),
        }
    )
    title = PHRASES[statistic.name].title.format(column=written(statistic.column), label=show(statistic.label))
    shown = periods[periods["absent"] | periods["flagged"] | periods["value"].notna()]
    heading = printable(series_text(options.by, series))
    return Track(shown, starts, options.calendar.days, printable(title + " (%)" * is_share), heading)


def _bands(history: History, options: Options, series: int, place: int, rows: np.ndarray) -> Floats:
    """Work out again the band that each period had. Values that were outdated since still counted then."""
    forecaster = Forecaster(
        history.only(series), options.calendar, options.tolerance, LEARNT | (np.arange(7) == OUTDATED)
    )
    had_rows = np.logical_or.accumulate(history.sizes > 0, axis=0)
    track = np.array([place])
    edges = np.full((2, len(rows)), np.nan)
    for at, row in enumerate(rows.tolist()):
        if had_rows[:row, series].sum() > options.calendar.first_week and not np.isnan(forecaster.values[row, place]):
            forecast = forecaster.forecast(row)
            bands = forecaster.bands(row, track, forecast, int(had_rows[row - 1].sum()))
            edges[:, at] = forecast.edges(bands, track)[:, 0]
    return np.where(np.isfinite(edges), edges, np.nan)
