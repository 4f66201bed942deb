"""The monitor, as its user holds it."""

import datetime
import os
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import Immutable, argument, check_flag, check_version, counted, listing, printable, warn
from ...errors import DataWarning, OptionError
from ..detect.measures import BOOLEAN
from ..periods import Period, checked_zone
from . import options as checks
from . import pipeline, state
from .calendar import Calendar
from .history import LEARNT, History
from .options import Options
from .rows import as_rows, load_of
from .statistics import KINDS
from .verdict import Verdict, line_of, merged, to_table
from .wording import period_text

_SHOWN = 5


class Monitor(Immutable):
    """Judges each load by the periods before it, and keeps learning. It is immutable, and can be saved or pickled.

    ``df.sda.monitor()`` makes one.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
    >>> monitor = flights.query("date < '2013-02-01'").sda.monitor("date")
    >>> today = flights[flights.date == "2013-02-01"]
    >>> monitor.check(today).ok, monitor.check(today[:300]).alerts["aspect"].tolist()
    (True, ['size'])
    """

    _history: History
    _options: Options

    def __init__(self, history: History, options: Options) -> None:
        vars(self).update(_history=history, _options=options)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_monitor, (state.VERSION, state.dump(self._history, self._options))

    def __repr__(self) -> str:
        return "Monitor: " + "\n".join(self._lines())

    def _lines(self) -> list[str]:
        history, options = self._history, self._options
        span = " to ".join(period_text(options.calendar, tick) for tick in (history.alerts_from, history.last))
        periods = history.last - history.alerts_from + 1
        series = f" in {len(history.series):,} series by {listing(options.by)}" if options.by else ""
        alerts = [alert for alert in merged(history.alerts) if alert.status == "new"]
        woken = len({alert.tick for alert in alerts})
        lines = [
            f"each {options.calendar.every} of {listing([options.time])}{series}, from {span}",
            f"It would have woken you in {woken:,} of these {counted(periods, 'period')} "
            f"({woken / periods:.0%}){'. The latest new alerts:' if alerts else '.'}",
            *(f"  {line_of(alert, options)}" for alert in alerts[-_SHOWN:]),
            f"Columns: {listing(self._columns[1 + len(options.by) :], 30) or 'none'}.",
            *options.sentences,
        ]
        if open_faults := len(history.records[-1].faults):
            lines.append(f"{counted(open_faults, 'fault')} open at the end.")
        return list(map(printable, lines))

    @property
    def _columns(self) -> list[Hashable]:
        others = [one.column for one in self._history.statistics if one.name == "gaps"]
        return [self._options.time, *self._options.by, *others]

    @property
    def _kinds(self) -> dict[Hashable, str | None]:
        """What each column holds when all is well; None if it never had a value."""
        history = self._history
        kinds: dict[Hashable, str | None] = dict.fromkeys(self._columns[1 + len(self._options.by) :])
        for statistic, place in history.place.items():
            if statistic.name == "kind":
                learnt = history.values[:, :, place][LEARNT[history.states[:, :, place]]]
                kinds[statistic.column] = next((KINDS[int(kind)] for kind in learnt[learnt > 0][::-1]), None)
        labels = defaultdict(set)
        for statistic in history.statistics:
            if statistic.name == "mix":
                labels[statistic.column].add(statistic.label)
        return kinds | {column: BOOLEAN for column, own in labels.items() if own <= {"True", "False"}}

    @property
    def alerts(self) -> pd.DataFrame:
        """The alerts that the learnt periods got, each from the earlier ones alone, as in ``Verdict.alerts``."""
        return to_table(merged(self._history.alerts), self._options)

    def check(self, new: Any, *, through: Any = None) -> Verdict:
        """Judge a load. Its periods are judged in order, each on those before it. The monitor does not change.

        Parameters
        ----------
        new : DataFrame
            Raw rows, of pandas or Dask. Other rows for a period that was learnt are judged as its correction.
        through : date, moment, "today" or "yesterday", optional
            Every period that is due up to this one must have rows. By default, up to the latest in `new`.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> monitor = flights.query("date < '2013-02-01'").sda.monitor("date")
        >>> monitor.check(flights[flights.date == "2013-02-01"], through="2013-02-02")
        Verdict: 1 new alert for 2013-02-01 to 2013-02-02
          2013-02-02: no rows, where ... is typical of the last four Saturdays
        """
        return Verdict(self._advance(new, through), self._options)

    def update(self, new: Any) -> "Monitor":
        """Give the monitor that has also learnt a load. Day by day or all at once gives the same one.

        Values that raised an alert do not enter its forecasts, so a bad load can be learnt like any other.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> monitor = flights.query("date < '2013-02-01'").sda.monitor("date")
        >>> monitor.update(flights.query("'2013-02-01' <= date < '2013-03-01'")).alerts["period"].dt.day.tolist()[-2:]
        [8, 9]
        """
        return _learnt(self._advance(new), self._options)

    def _advance(self, new: Any, through: Any = None) -> pipeline.Outcome:
        last = None if through is None else self._tick_of("through", through, at_end=True)
        return pipeline.advance(self._history, load_of(new, self._options), self._options, last)

    def _after(self, verdict: Verdict) -> "Monitor":
        """Learn what a verdict judged, with the periods that it found absent."""
        return Monitor(verdict._outcome.history.trimmed(self._options.calendar.kept), self._options)

    def _tick_of(self, name: str, value: Any, at_end: bool = False) -> int:
        """Find the period of a moment. With `at_end`, a date stands for its last period."""
        calendar = self._options.calendar
        if isinstance(value, str) and value in ("today", "yesterday"):
            value = (
                pd.Timestamp.now(calendar.zone).date() - pd.Timedelta(days=int(value == "yesterday")).to_pytimedelta()
            )
        [moment] = checks.checked_moments(name, [value])
        is_date = not hasattr(value, "hour") and ":" not in str(value)
        if at_end and is_date:
            moment += pd.Timedelta(days=1, microseconds=-1)
        return int(np.floor(calendar.positions(pd.DatetimeIndex([moment]))[0]))

    def amend(
        self,
        *,
        accept: bool = False,
        forget: Any = (),
        ignore: Any = None,
        tolerance: float | None = None,
        holidays: Any = None,
    ) -> "Monitor":
        """Give a monitor that has changed its mind. It needs no rows, and the alerts that were given stay as they are.

        Parameters
        ----------
        accept : bool, default False
            Take every change that is continuing as the new normal.
        forget : date or moment, or list of them
            Learn nothing from these periods, and drop their alerts.
        ignore, tolerance, holidays : optional
            As in ``df.sda.monitor()``. Each takes the place of the monitor's own; an empty list clears it.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> monitor = flights.query("date < '2013-02-01'").sda.monitor("date")
        >>> monitor.amend(ignore="size").check(flights[flights.date == "2013-02-01"][:300]).ok
        True
        """
        options = self._options
        if ignore is not None:
            options = replace(options, ignore=checks.checked_ignore(ignore, self._columns))
        if tolerance is not None:
            options = replace(options, tolerance=checks.checked_tolerance(tolerance))
        if holidays is not None:
            options = replace(options, holidays=checks.checked_holidays(holidays))

        history = self._history.grown(self._history.last)
        if check_flag("accept", accept):
            for cause, fault in history.records[-1].faults.items():
                history.accept(len(history) - 1, cause, fault.since)
        for value in forget if pd.api.types.is_list_like(forget) else [forget]:
            first, last = self._tick_of("forget", value), self._tick_of("forget", value, at_end=True)
            if last < history.first or first > history.last:
                span = " to ".join(period_text(options.calendar, tick) for tick in (history.first, history.last))
                raise OptionError(
                    f"{argument('forget', value)} is not among the monitor's periods, which run from {span}."
                )
            for tick in range(max(first, history.first), min(last, history.last) + 1):
                history.forget(tick - history.first)
        return Monitor(history, options)

    def plot(self, column: Hashable = None, *, ax: Any = None) -> Any:
        """Draw the number of rows, or a column, over time in the expected band, with the alerts.

        Parameters
        ----------
        column : hashable, optional
            Of numbers, the level is drawn; of any other column, the share of gaps.
        ax : Axes, optional
            One for each panel. With ``by``, the four series that have the most alerts get one each.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> ax = flights.query("date < '2013-03-01'").sda.monitor("date").plot("air_time")
        """
        from ...plotting.results.monitor import draw_monitor

        return draw_monitor(self._history, self._options, column, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that ``sda.load_monitor`` and ``sda monitor`` open, and from which no code is run.

        An existing file is replaced only once the new one is whole.

        Examples
        --------
        >>> import tempfile, pandas_interval_sda as sda
        >>> monitor = sda.datasets.load_flights()[["date", "air_time"]].sda.monitor("date")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     monitor.save(f"{folder}/loads.sda")
        ...     sda.load_monitor(f"{folder}/loads.sda").alerts.equals(monitor.alerts)
        True
        """
        from ...io.saved.file import write

        write(path, "monitor", self)


def restore_monitor(version: int, stored: dict[str, Any]) -> Monitor:
    """Unpickle a monitor. Stored pickles name this function."""
    check_version(version, state.VERSION, "This monitor")
    return Monitor(*state.load(stored))


def checked_options(
    rows: Any, time: Hashable, every: Any, by: Any, holidays: Any, timezone: Any, ignore: Any, tolerance: Any
) -> Options:
    rows = as_rows(rows, [time, *(by if isinstance(by, list | tuple) else [by])])
    keys = checks.checked_keys(time, by, rows.columns)
    sample = getattr(rows, "_meta", rows)[time]
    zone = timezone if timezone is None or isinstance(timezone, datetime.tzinfo) else checked_zone(str(timezone))
    zone = zone or getattr(sample.dtype, "tz", None)
    if zone is None and sample.dtype.kind != "b" and len(sample):
        zone = checks.moments_in(sample.dropna()[:1000]).tz if sample.notna().any() else None
    return Options(
        time,
        Calendar(Period.parse(str(every)), zone),
        keys,
        checks.checked_holidays(holidays),
        checks.checked_ignore(ignore, rows.columns),
        checks.checked_tolerance(tolerance),
    )


def learn(rows: Any, options: Options) -> Monitor:
    return _learnt(pipeline.advance(None, load_of(rows, options), options), options)


def _learnt(outcome: pipeline.Outcome, options: Options) -> Monitor:
    for sentence in outcome.unlearnt:
        warn(sentence, DataWarning)
    return Monitor(outcome.history.trimmed(options.calendar.kept), options)
