"""Step 5, gather: departures that have one cause are one fault, which is new once and then goes on."""

from collections import Counter
from collections.abc import Mapping

from .comparing import FAR, Departure
from .history import Cause, Fault, cause_of
from .statistics import GRAVITY, Statistic

# A fault is new again if a measure goes so many times as far as it has gone, or is far out for the first time.
_WORSE = 5
# A segment is to blame if it has changed this many times as much as all the rows.
_NARROWER = 1.25


def carried_on(fault: Fault | None, members: list[Departure], tick: int) -> Fault:
    earlier = fault.reaches if fault else {}
    reaches = dict(earlier)
    for one in members:
        reaches[one.statistic.name] = max(abs(one.reach), reaches.get(one.statistic.name, 0))
    is_worse = any(reach > _WORSE * earlier.get(name, FAR / _WORSE) for name, reach in reaches.items())
    return Fault(tick if fault is None or is_worse else fault.since, dict(sorted(reaches.items())))


def leader(members: list[Departure]) -> Departure:
    """Choose the gravest; but a change that lies in only one category of a column is that segment's."""
    segments = [one for one in members if one.statistic.name.startswith("segment")]
    if set(Counter(one.statistic.text for one in segments).values()) == {1}:
        wholes = [one for one in members if one.statistic.name in ("gaps", "level")]
        members = [one for one in segments if all(one.change / whole.change > _NARROWER for whole in wholes)] or members
    return min(members, key=lambda one: (GRAVITY[one.statistic.name], -abs(one.reach), one.statistic.order))


def is_explained(cause: Cause, causes: Mapping[Cause, list[Departure]]) -> bool:
    """Tell whether another cause accounts for this one: old rows for all their values, and copies for their repeats."""

    def is_out(name: str) -> bool:
        others = causes.get(cause_of(cause.series, Statistic(name)), [])
        return any(one.statistic.name == name and one.reach > 1 for one in others)

    if is_out("stale") and causes[cause][0].aspect not in ("stale", "schema"):
        return True
    return is_out("duplicates") and all(one.statistic.name == "repeats" for one in causes[cause])
