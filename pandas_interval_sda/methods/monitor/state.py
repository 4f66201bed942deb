"""A monitor as plain data, for its pickle and its file."""

from typing import Any

from ..periods import Period
from .calendar import Calendar
from .history import Alert, Cause, Fault, History, Record
from .options import Options
from .statistics import Statistic

VERSION = 1
# These names, and the order of the fields in the tuples, are part of the format.
_OPTIONS = ("time", "by", "holidays", "ignore", "tolerance", "units", "reading")
_HISTORY = ("first", "alerts_from", "series", "values", "states", "errors", "fingerprints")


def dump(history: History, options: Options) -> dict[str, Any]:
    return {
        "every": list(options.calendar.every),
        "zone": options.calendar.zone,
        "options": {name: getattr(options, name) for name in _OPTIONS},
        "history": {name: getattr(history, name) for name in _HISTORY},
        "statistics": list(map(list, history.statistics)),
        "common": [sorted(record.common) for record in history.records],
        "faults": [
            [[*cause, *fault] for cause, fault in sorted(one.faults.items(), key=repr)] for one in history.records
        ],
        "alerts": [list(alert._replace(statistic=list(alert.statistic))) for alert in history.alerts],  # type: ignore[arg-type]
    }


def load(state: dict[str, Any]) -> tuple[History, Options]:
    records = [
        Record({Cause(*fields[:3]): Fault(*fields[3:]) for fields in faults}, frozenset(common))
        for faults, common in zip(state["faults"], state["common"], strict=True)
    ]
    history = History(
        statistics=[Statistic(*fields) for fields in state["statistics"]],
        records=records,
        alerts=[Alert(tick, series, Statistic(*own), *rest) for tick, series, own, *rest in state["alerts"]],
        **state["history"],
    )
    return history, Options(calendar=Calendar(Period(*state["every"]), state["zone"]), **state["options"])
