"""What ``Monitor.check`` gives back, and the table of alerts."""

import datetime
import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import Immutable, counted, printable
from .history import Alert, written
from .options import Options
from .pipeline import Outcome
from .statistics import GRAVITY
from .wording import period_text, place_text

JSON_VERSION = 1
_SHOWN = 20
# Alike alerts in most series become one line if they are more than so many. In all series, they always do.
_MOST_APART = 10
_TEXTS, _NUMBERS = ("aspect", "status", "text"), ("observed", "typical_low", "typical_high")
_COLUMNS = ("column", "aspect", "segment", "status", "since", *_NUMBERS, "text")


def merged(alerts: Iterable[Alert]) -> list[Alert]:
    """Join the alerts that many series share, and order them: by period, then the new ones, and the gravest first."""
    alike = defaultdict(list)
    for alert in alerts:
        alike[alert.tick, alert.statistic, alert.status, alert.heading].append(alert)
    lines = []
    for group in alike.values():
        worst = max(group, key=lambda alert: (alert.reach, written(alert.series)))
        is_shared = len(group) >= worst.among or len(group) > max(_MOST_APART, worst.among / 2)
        if len(group) > 1 and worst.aspect == "schema":
            lines.append(worst._replace(series=()))
        elif len(group) > 1 and is_shared and worst.heading != "a new series":
            share = f"all {len(group):,}" if len(group) >= worst.among else f"{len(group):,} of {worst.among:,}"
            lines.append(worst._replace(series=(), heading=f"in {share} series, {worst.heading}"))
        else:
            lines += group
    return sorted(lines, key=_gravest_first)


def _gravest_first(alert: Alert) -> tuple:
    gravity = GRAVITY[alert.statistic.name]
    return alert.tick, alert.status != "new", gravity, -alert.reach, written(alert.series), alert.statistic.order


def to_table(alerts: Sequence[Alert], options: Options) -> pd.DataFrame:
    def objects(values: Iterable[Any]) -> pd.Series:
        return pd.Series(list(values), dtype=object)

    statistics = [alert.statistic for alert in alerts]
    columns = {
        "period": options.calendar.starts([alert.tick for alert in alerts]),
        "column": objects(one.column for one in statistics),
        "segment": objects((one.text, one.label) if one.name.startswith("segment") else None for one in statistics),
        "since": options.calendar.starts([alert.since for alert in alerts]),
        **{name: pd.Series([getattr(alert, name) for alert in alerts], dtype=str) for name in _TEXTS},
        **{name: np.array([getattr(alert, name) for alert in alerts], dtype=float) for name in _NUMBERS},
    }
    table = pd.DataFrame({name: columns[name] for name in ("period", *_COLUMNS)})
    for place, name in enumerate(options.by):
        while name in table:
            name = f"{name}_"
        table.insert(1 + place, name, objects(alert.series[place] if alert.series else None for alert in alerts))
    return table


def line_of(alert: Alert, options: Options) -> str:
    """Write an alert with all that places it, since a pager may show no other line."""
    status = "" if alert.status == "new" else f" (continuing since {period_text(options.calendar, alert.since)})"
    return f"{place_text(alert, options)}: {alert.text}{status}"


class Verdict(Immutable):
    """Whether a load is sound. ``Monitor.check`` makes one.

    Examples
    --------
    >>> import pandas_interval_sda as sda
    >>> flights = sda.datasets.load_flights()[["date", "dep_delay", "air_time"]]
    >>> monitor = flights.query("date < '2013-02-08'").sda.monitor("date")
    >>> monitor.check(flights[flights.date == "2013-02-08"]).ok
    False
    """

    _outcome: Outcome
    _options: Options
    _alerts: list[Alert]

    def __init__(self, outcome: Outcome, options: Options) -> None:
        vars(self).update(_outcome=outcome, _options=options, _alerts=merged(outcome.alerts))

    def __reduce__(self) -> Any:
        raise TypeError("A verdict cannot be pickled. Keep its to_json(), or its table of alerts.")

    @property
    def ok(self) -> bool:
        """Whether there is no alert at all, new or continuing."""
        return not self._alerts

    @property
    def alerts(self) -> pd.DataFrame:
        """A line for each alert: by period, and then the new and the gravest first."""
        return to_table(self._alerts, self._options)

    @property
    def notes(self) -> list[str]:
        """Sentences on what was excused, or could not be judged."""
        return list(map(printable, dict.fromkeys(self._outcome.notes)))

    @property
    def _new(self) -> int:
        return sum(alert.status == "new" for alert in self._alerts)

    @property
    def _title(self) -> str:
        ticks, calendar = self._outcome.ticks, self._options.calendar
        ends = dict.fromkeys(period_text(calendar, tick) for tick in (min(ticks), max(ticks))) if ticks else ()
        counts = {"new alert": self._new, "continuing alert": len(self._alerts) - self._new}
        what = " and ".join(counted(count, noun) for noun, count in counts.items() if count) or "No alert"
        return f"{what} for {' to '.join(ends) or 'the load'}"

    def _lines(self, most: int = _SHOWN) -> list[str]:
        # Of many periods, the new alerts matter most.
        alerts = sorted(self._alerts, key=lambda alert: alert.status != "new")
        lines = [self._title]
        for texts, noun in (
            ([line_of(one, self._options) for one in alerts[:most]], "alert"),
            (self.notes[:most], "note"),
        ):
            hidden = len(alerts if noun == "alert" else self.notes) - len(texts)
            lines += [f"  {text}" if noun == "alert" else f"Note: {text}" for text in texts]
            lines += [f"… and {counted(hidden, f'more {noun}')}"] if hidden else []
        return lines

    def __repr__(self) -> str:
        return "Verdict: " + "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore" style="white-space:pre-wrap">{escape(repr(self))}</pre>'

    def to_json(self) -> str:
        """Give all of it as JSON, with a ``version``. The manual's page on files describes the fields.

        Examples
        --------
        >>> import json, pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> monitor = flights.query("date < '2013-02-01'").sda.monitor("date")
        >>> json.loads(monitor.check(flights[flights.date == "2013-02-01"]).to_json())["ok"]
        True
        """
        table = self.alerts
        content = {
            "version": JSON_VERSION,
            "ok": self.ok,
            "periods": list(self._options.calendar.starts(self._outcome.ticks)),
            "alerts": [dict(zip(map(str, table), line, strict=True)) for line in table.itertuples(index=False)],
            "notes": self.notes,
        }
        return json.dumps(_plain(content), indent=2, allow_nan=False)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """Write a report of the alerts, with pictures, as one file that needs no network.

        Parameters
        ----------
        path : str or path, optional
            An existing file is replaced only once the new one is whole. Without a path, the text is returned.

        Examples
        --------
        >>> import pandas_interval_sda as sda
        >>> flights = sda.datasets.load_flights()[["date", "air_time"]]
        >>> monitor = flights.query("date < '2013-02-08'").sda.monitor("date")
        >>> "air_time is missing" in monitor.check(flights[flights.date == "2013-02-08"]).to_html()
        True
        """
        from ...report.verdict import render

        page = render(self, path)
        return page if path is None else None


def failure_json(message: str) -> str:
    """Give what stands in a verdict's place where none could be reached."""
    return json.dumps(
        {"version": JSON_VERSION, "ok": False, "periods": [], "alerts": [], "notes": [], "error": message}, indent=2
    )


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int) else str(value)
