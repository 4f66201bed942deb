"""Step 6, explain: a departure as a sentence in the user's units, with what its band rests on."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._messages import counted, printable, show
from ...numerics.detect.calendar import MONTH_DAY
from ..columns import label_texts
from ..detect.measures import DURATION, NUMBER, unit_of
from ..reasons import SHARE as OF_ROWS
from ..reasons import SIZE, Reason, Words, written
from .calendar import CYCLES, RECENT, Calendar
from .comparing import Departure
from .forecasts import LONGEST_FAULT, Forecaster
from .history import Alert, Cause
from .load import Load
from .options import Options
from .placing import Written
from .statistics import KINDS, LEVEL, MOMENT, SHARE, Statistic, from_scale


class Phrases(NamedTuple):
    """What an alert claims above its band and below it, the words around its number, and a plot's `title`."""

    high: str
    low: str = ""
    evidence: str = " in {} of rows"
    title: str = ""


_INTO = ": {} into the period"
PHRASES = {
    "present": Phrases("", "no rows", ""),
    "lost": Phrases("has no usable value", title="{column} unusable"),
    "duplicates": Phrases("rows are repeated", "", ": {} are copies", "repeated rows"),
    "size": Phrases("many rows", "few rows", ": {}", "rows"),
    "end": Phrases("the rows stop late", "the rows stop early", _INTO, "end of the rows"),
    "start": Phrases("the rows start late", "the rows start early", _INTO, "start of the rows"),
    "quarter": Phrases("the rows have moved", "the rows have moved", ": {} lie", "rows in that quarter"),
    "gaps": Phrases("is missing", title="{column} missing"),
    "segment gaps": Phrases("is missing", title="{column} missing in {label}"),
    "pile": Phrases("has one value", title="{column} at one value"),
    "newcomer": Phrases("has one value", title="{column} at one value"),
    "zeros": Phrases("is 0", title="{column} is 0"),
    "level": Phrases("is high", "is low", ": {} on average", "{column}, on average"),
    "width": Phrases("varies widely", "varies little", ": its middle 80% span {}", "width of {column}"),
    "magnitude": Phrases("is large", "is small", ": {} from 0 on average", "size of {column}"),
    "negatives": Phrases("is negative", title="{column} below 0"),
    "tails": Phrases("has far values", "", ": its middle 96% span {}", "span of {column}"),
    "repeats": Phrases("repeats a value", title="{column} repeated"),
    "mix": Phrases("", title="{column} is {label}"),
    "segment level": Phrases("is high", "is low", ": a median of {}", "{column} in {label}, less the overall median"),
}
_COUNTS = ("no", "one", "two", "three", "four", "five", "six", "seven")
_HOLDS = {NUMBER: "numbers", DURATION: "durations", MOMENT: "dates or times"}
_QUARTERS = ("first", "second", "third", "last")
_DAY = 86_400


def period_text(calendar: Calendar, tick: int) -> str:
    return label_texts(calendar.starts([tick]))[0]


def series_text(by: Sequence[Hashable], series: tuple) -> str:
    return ", ".join(f"{written(name)} {show(key)}" for name, key in zip(by, series, strict=True))


def place_text(alert: Alert, options: Options) -> str:
    period = period_text(options.calendar, alert.tick)
    return printable(f"{period}, {series_text(options.by, alert.series)}") if alert.series else period


class Writer:
    """Words the alerts of one load, whose rows it may quote."""

    def __init__(self, written: Written, load: Load, options: Options, forecaster: Forecaster) -> None:
        self.history, self._cells = written.history, written.cells
        self._counts, self._start = written.counts, written.start
        self.load, self.options, self.forecaster = load, options, forecaster

    @cached_property
    def _starts(self) -> pd.DatetimeIndex:
        return self.options.calendar.starts(self.history.first + np.arange(len(self.history)))

    def alert(self, row: int, one: Departure, since: int) -> Alert:
        numbers = self._in_own_units(row, one)
        heading, evidence = self._flag(row, one) or self._comparison(row, one, numbers)
        series = self.history.series[one.series]
        tick = self.history.first + row
        return Alert(tick, series, one.statistic, one.aspect, since, abs(one.reach), heading, evidence, *numbers)  # type: ignore[arg-type]

    def arrival(self, row: int, series: int) -> Alert:
        tick = self.history.first + row
        size = float(self.load.sizes[self._cells[row - self._start, series]])
        words = "a new series", f": {counted(int(size), 'row')}, where there were none before"
        return Alert(tick, self.history.series[series], Statistic("size"), "size", tick, 1.0, *words, size, 0.0, 0.0)

    def sentence(self, alert: Alert) -> str:
        return f"{place_text(alert, self.options)}: {alert.text}."

    def excuse(self, row: int, one: Departure) -> str:
        return f"{self.sentence(self.alert(row, one, 0))} That is no alert, since {one.excuse}."

    def acceptance(self, cause: Cause) -> str:
        what = "the rows" if cause.column is None else written(cause.column)
        whose = f" of {series_text(self.options.by, cause.series)}" if cause.series else ""
        return printable(f"The change in {what}{whose} has lasted {LONGEST_FAULT} periods, and is normal from now on.")

    def _value(self, row: int, series: int, statistic: Statistic) -> float:
        return float(self.history.values[row, series, self.history.place[statistic]])

    def _count(self, row: int, one: Departure) -> float:
        return self._counts[row - self._start].ravel()[one.track]

    def _in_own_units(self, row: int, one: Departure) -> list[float]:
        name = one.statistic.name
        if name in ("kind", "stale", "whole"):
            return [math.nan] * 3
        if name == "present":
            sizes = self.forecaster.behind(row, one.cycle, self.forecaster.beside("size")[[one.track]])
            return [0.0, *np.exp([np.nanmin(sizes), np.nanmax(sizes)]).round().tolist()]
        numbers = from_scale(np.array([one.value, one.low, one.high]), one.statistic.measure.scale)
        if name == "segment level":
            numbers += self.load.medians[one.statistic.column][self._cells[row - self._start, one.series]]
        if name in ("start", "end"):
            numbers = numbers * self.options.calendar.days * _DAY
        if one.statistic.measure.scale == LEVEL and self._was_never_negative(row, one):
            numbers[1] = max(numbers[1], 0)
        if one.statistic.measure.scale == SHARE and numbers[1] > 0:
            # No share lies between 0 and that of one row.
            numbers[1] = np.clip(1 / self._count(row, one), numbers[1], numbers[2])
        if name == "size":
            numbers = np.array([numbers[0].round(), np.ceil(numbers[1]), np.floor(numbers[2])])
        return numbers.tolist()

    def _was_never_negative(self, row: int, one: Departure) -> bool:
        place = self.history.place[Statistic("negatives", one.statistic.column)]
        return not (self.history.values[self.forecaster.past(row), one.series, place] > 0).any()

    def _flag(self, row: int, one: Departure) -> tuple[str, str] | None:
        """Word a statistic that is a yes or a no."""
        name, column = one.statistic.name, printable(written(one.statistic.column))
        if name == "kind":
            now, before = (
                _HOLDS.get(kind, kind) for kind in (KINDS[int(one.value)], KINDS[round((one.low + one.high) / 2)])
            )
            return (
                (f"{column} holds {now}", f", and held {before}")
                if one.value
                else (f"{column} is gone", " from the load")
            )
        if name == "stale":
            content = self.history.fingerprints[: row + 1, one.series, 1]
            earlier = self.history.first + int(np.flatnonzero(content[:-1] == content[-1])[-1])
            return f"the rows are those of {period_text(self.options.calendar, earlier)}", ", under a new date"
        if name == "whole":
            return f"{column} looks rounded", ": all its values are whole numbers, which they were not"
        return None

    def _comparison(self, row: int, one: Departure, numbers: list[float]) -> tuple[str, str]:
        statistic, measure = one.statistic, one.statistic.measure
        is_share = measure.scale == SHARE or statistic.name == "quarter"
        unit, per_unit = ("%", 0.01) if is_share else self._unit(row, one, numbers)
        claim, evidence = self._words(row, one)
        quantity = OF_ROWS if is_share else SIZE if statistic.column is None else None
        words = Words(claim, evidence, quantity=quantity)
        observed, low, high = numbers
        reason = Reason(
            0, statistic.column, "", "", observed, low, high, 1.0, words, self._basis(row, one), unit, per_unit
        )
        return printable(claim) if statistic.column is None else reason.heading, reason.evidence

    def _unit(self, row: int, one: Departure, numbers: list[float]) -> tuple[str, float]:
        column = one.statistic.column
        if column is None:
            return unit_of(DURATION, max(numbers)) if one.statistic.name in ("start", "end") else ("", 1.0)
        if KINDS[int(self._value(row, one.series, Statistic("kind", column)))] == DURATION:
            return unit_of(DURATION, float(np.abs(numbers).max()))
        return self.options.units.get(column, ""), 1.0

    def _words(self, row: int, one: Departure) -> tuple[str, str]:
        """Give the claim, and the template of its evidence."""
        statistic, phrases = one.statistic, PHRASES[one.statistic.name]
        claim = phrases.high if one.reach > 0 else phrases.low
        evidence = phrases.evidence
        if statistic.name == "quarter":
            return claim, f"{evidence} in the {_QUARTERS[int(statistic.label or 0)]} quarter of the period"
        if statistic.name == "mix":
            return f"is {show(statistic.label)}", evidence
        if statistic.name in ("pile", "newcomer") and (value := self._commonest(row, one)):
            claim = f"is {value}"
        if one.value == math.pi / 2 and evidence == " in {} of rows":
            count = self._count(row, one)
            evidence = f" in all {count:,.0f} rows" if count > 3 else " in every row"
        if statistic.text is not None:
            segment = f" where {written(statistic.text)} is {show(statistic.label)}"
            if statistic.name == "segment level":
                return claim + segment, evidence
            evidence += segment.replace("{", "{{").replace("}", "}}")
        return claim, evidence

    def _commonest(self, row: int, one: Departure) -> str | None:
        """Quote the value of a pile, unless it may be an identifier: the sentence is kept in the monitor."""
        cell, column = self._cells[row - self._start, one.series], one.statistic.column
        if one.statistic.name == "pile":
            return f"{self.load.modes[column][cell]:,.10g}"
        followed = self.history.followed(row, one.series, column)
        others = [
            reading.statistics[which]
            for reading in (self.load.readings if followed else ())
            if reading.statistics[0][:2] == ("mix", column)
            for which in reading.which[(reading.cells == cell) & (reading.values == one.value)]
        ]
        return min((show(mix.label) for mix in others if mix.label and mix not in followed), default=None)

    def _basis(self, row: int, one: Departure) -> str:
        start, every = self._starts[row], self.options.calendar.every
        count = int(np.count_nonzero(~np.isnan(self.forecaster.behind(row, one.cycle, np.array([one.track])))))
        periods = f"{every.unit}s" if every.number == 1 else "periods"
        names = {"start": start, "weekday": start.day_name(), "month": start.month_name()}
        words = CYCLES[one.cycle].words.format(count=_COUNTS[count], periods=periods, **names)
        words = words.replace("one ", "").replace("s at", " at").removesuffix("s") if count == 1 else words
        if one.pattern in (None, one.cycle, RECENT):
            return f" of {words}"
        day = "the month's last day" if start.is_month_end else f"day {start.day} of the month"
        like = day if one.pattern == MONTH_DAY else CYCLES[one.pattern].words.format(count="few", periods="", **names)
        return f" of {words}, allowing for {like}"
