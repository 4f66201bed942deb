"""One pass over a load: place it, and judge and learn its periods in order. Checking and learning both make it."""

import math
from typing import NamedTuple

import numpy as np

from ..._messages import counted, in_words, listing, named, printable, show
from ..._progress import Progress
from ..._typing import Integers, Mask
from ...errors import InvalidValueError, TooFewRowsError
from ...numerics.monitor.bands import LEAST_ERRORS
from ..reasons import written
from .forecasts import LONGEST_FAULT
from .history import Alert, History
from .judging import Judge
from .load import Load
from .options import Options
from .placing import Placement, place, write
from .statistics import Statistic
from .wording import period_text, series_text

_MOST_NAMED = 3
# The history takes 17 bytes for each period, series and statistic.
_MOST_VALUES = 300_000_000


class Outcome(NamedTuple):
    """The `history` with the load in it, and the verdict on the `ticks`. `unlearnt` tells of rows left out."""

    history: History
    ticks: list[int]
    alerts: list[Alert]
    notes: list[str]
    unlearnt: list[str]


def advance(known: History | None, load: Load, options: Options, through: int | None = None) -> Outcome:
    """Judge the periods from the last `known` one to the load's latest, or to the tick `through`."""
    placement = place(load, known, options.calendar)
    ticks = load.ticks[placement.judged]
    if known is None and not len(ticks):
        raise TooFewRowsError(
            f"No row has {listing([options.time, *options.by], last='and')}, so there is nothing to learn."
        )
    history = known or History.blank(int(ticks.min()), 0, len(options.calendar.cycles), [], [Statistic("size")])
    last = int(ticks.max(initial=history.last))
    # A longer silence would become normal, and push all that was learnt out of the history.
    last_with_rows = last if last > history.last else _last_with_rows(history)
    end = last if through is None else max(last, min(through, last_with_rows + LONGEST_FAULT - 1))
    _check_size(load, end - history.first + 1, history)

    written = write(load, placement, history, end, options.time)
    judge, grown = Judge(written, load, options), written.history
    # In a new period every series is judged, and in a learnt one those that are corrected.
    chosen = {row: (cells >= 0) | (row >= len(history)) for row, cells in enumerate(written.cells, written.start)}
    periods = {row: series for row, series in chosen.items() if series.any()}
    alerts = []
    with Progress("Judging", len(periods), "periods") as progress:
        for row, series in periods.items():
            alerts += judge.judge(row, series)
            progress.advance()
    replaced = _cells_in(grown, load, placement.judged & (load.ticks <= history.last))
    grown.alerts[:] = [alert for alert in grown.alerts if alert[:2] not in replaced] + alerts

    judged = [grown.first + row for row in periods]
    # With no rows, a load is sound only if the history can tell that none were due.
    is_judged = bool(judged) and len(history) > max(options.calendar.first_week, LEAST_ERRORS)
    alerts += _of_the_load(load, placement, grown, options, through, alerts, is_judged)
    unlearnt = _unlearnt(load, placement, options)
    notes = [*judge.notes, *_notes(load, placement, history, grown, options), *unlearnt]
    return Outcome(grown, judged or np.unique(load.ticks[placement.repeated]).tolist(), alerts, notes, unlearnt)


def _cells_in(history: History, load: Load, chosen: Mask) -> set[tuple[int, tuple]]:
    """Give the ticks and the series of some cells, as the history's alerts have them."""
    series = [history.series[place] for place in history.places_of(load.series[chosen])]
    return set(zip(load.ticks[chosen].tolist(), series, strict=True))


def _last_with_rows(history: History) -> int:
    return history.first + int(np.flatnonzero(history.sizes.any(axis=1))[-1])


def _check_size(load: Load, periods: int, history: History) -> None:
    series = max(len(history.series), len(set(load.series)))
    if periods * series * len(load.readings) > _MOST_VALUES:
        raise InvalidValueError(
            f"{series:,} series over {counted(periods, 'period')} are too many to learn at once. Choose keys that have "
            "fewer values, or longer periods, or learn the rows in parts."
        )


def _of_the_load(
    load: Load,
    placement: Placement,
    history: History,
    options: Options,
    through: int | None,
    found: list[Alert],
    is_judged: bool,
) -> list[Alert]:
    """Give the alerts of a load that had nothing to judge, or that ends long before it should."""

    def alert(name: str, heading: str, evidence: str, tick: int = history.last, since: int | None = None) -> Alert:
        statistic = Statistic(name, options.time if name == "lost" else None)
        since = tick if since is None else since
        return Alert(tick, (), statistic, statistic.measure.aspect, since, math.inf, heading, evidence)

    last_rows = _last_with_rows(history)
    last = period_text(options.calendar, last_rows)
    alerts = []
    if through is not None and through > history.last:
        alerts.append(alert("present", "no rows", f" since {last}", through, last_rows + 1))
    if placement.judged.any():
        return alerts
    if placement.repeated.any():
        again = _cells_in(history, load, placement.repeated)
        tick = int(load.ticks[placement.repeated].max())
        evidence = f": its rows up to {period_text(options.calendar, tick)} were learnt before"
        alerts += [one for one in history.alerts if one[:2] in again]
        if not options.ignores(Statistic("stale"), "stale"):
            alerts.append(alert("stale", "the load has nothing new", evidence, tick))
    elif load.rows:
        what = " and ".join(map(written, [options.time, *options.by]))
        evidence = f": none of {counted(load.rows, 'row')} could be judged, and the last that were learnt are of {last}"
        alerts.append(
            alert("lost", printable(f"no row has a usable {what}"), evidence, max(history.last, last_rows + 1))
        )
    elif not (alerts or found or is_judged):
        alerts.append(
            alert("present", "the load has no rows", f", and the last were of {last}", history.last + 1, last_rows + 1)
        )
    return alerts


def _periods(ticks: Integers, options: Options) -> str:
    distinct = np.unique(ticks)
    words = [period_text(options.calendar, tick) for tick in distinct[:_MOST_NAMED]]
    return in_words(words + [f"{len(distinct) - len(words):,} more periods"] * (len(distinct) > len(words)))


def _unlearnt(load: Load, placement: Placement, options: Options) -> list[str]:
    def rows_of(chosen: Mask) -> str:
        return f"{counted(int(load.sizes[chosen].sum()), 'row')} of {_periods(load.ticks[chosen], options)}"

    keyless = load.rows - load.timeless - int(load.sizes.sum())
    causes = [
        load.timeless and f"{counted(load.timeless, 'row')} with no value in {show(options.time)}",
        keyless and f"{counted(keyless, 'row')} with no value in {listing(options.by, last='or')}",
        placement.astray.any() and f"{rows_of(placement.astray)}, too far from the periods that the monitor keeps",
        placement.late.any() and f"{rows_of(placement.late)}, which came late. To correct a period, send all its rows",
    ]
    return [f"Neither judged nor learnt: {cause}." for cause in causes if cause]


def _notes(load: Load, placement: Placement, before: History, history: History, options: Options) -> list[str]:
    notes = []
    for chosen, what in (
        (placement.judged & (load.ticks <= before.last), "Taken as a correction of what was learnt"),
        (placement.repeated & placement.judged.any(), "Passed over, since the same rows were learnt before"),
    ):
        if chosen.any():
            notes.append(f"{what}: {_periods(load.ticks[chosen], options)}.")
    new = [name for name in load.columns if Statistic("gaps", name) not in before.place]
    if new and len(before):
        notes.append(f"The load has the new {named('column', new)}, which cannot be judged yet.")

    had_rows = history.sizes[:-1] > 0
    ages = np.logical_or.accumulate(had_rows, axis=0).sum(axis=0)
    needed = max(options.calendar.first_week, LEAST_ERRORS) + 1
    is_young = (history.sizes[-1] > 0) & ((ages < needed) | (had_rows.sum(axis=0) <= LEAST_ERRORS))
    if len(young := np.flatnonzero(is_young)):
        whose = f" of {series_text(options.by, history.series[young[0]])}" * bool(options.by)
        whose += f" and of {len(young) - 1:,} other series" * (len(young) > 1)
        notes.append(
            f"The history{whose} is short, so only the schema is judged. The rest needs {needed:,} earlier periods."
        )
    return notes
