"""Put one finding into the words and the units of its column."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np

from ..._messages import counted
from ..._typing import Floats
from ...numerics.detect.calendar import MONTH_DAY
from ...numerics.detect.expectation import CONTEXT, GUIDE, TREND
from ..reasons import SHARE, SIZE, Reason, Words, legible, written
from .checks.base import Case, Learnt
from .clock import HOUR, WEEK_HOUR, WEEKDAY
from .measures import BOOLEAN, unit_of
from .summary import GroupSummary

_WITHIN = "stands out most, but is within its band"


class Finding(NamedTuple):
    """What was `observed` in one column, its `band` (low, middle and high), and how to `word` it.

    The `statistic` is a check's name and a place in it. The `terms` of the calendar or the context gave its expected
    value. `partner` is a relation's other column.
    """

    column: int
    aspect: str
    word: Callable[[Case], Words]
    statistic: tuple[str, int]
    observed: float
    band: Floats
    share: float
    learnt: Learnt
    terms: tuple[str, ...]
    partner: int | None = None


def stray_reason(position: int, summary: GroupSummary) -> Reason:
    rows = int(summary.sizes[position])
    words = Words("dated far from all other periods", f": {counted(rows, 'row')}", usual="", quantity=SIZE)
    size = summary.measures.columns[-1]
    return Reason(position, size, "size", "high", float(rows), 0.0, 0.0, 1.0, words, statistic=("size", 0))


class Wording(NamedTuple):
    """Words the findings of the group at `position`, which is alone in its `summary`.

    `times` says what its period is an instance of in each cycle, such as " of a Saturday".
    """

    position: int
    summary: GroupSummary
    units: Mapping[Hashable, str]
    times: Mapping[str, str]
    is_fitted: bool
    is_incomplete: bool

    def reason(self, finding: Finding) -> Reason:
        column = finding.column
        observed = float(finding.observed)
        names = self.summary.measures.columns
        low, middle, high = finding.band.tolist()
        kind = self.summary.measures.kinds[column] if column < len(self.summary.measures.kinds) else ""
        unit, per_unit = self._unit(column, kind, max(abs(observed), abs(high)))

        def spell(number: float) -> str:
            unit, per_unit = self._unit(column, kind, abs(number))
            return str(bool(number)) if kind == BOOLEAN else f"{number / per_unit + 0.0:,.10g} {unit}".strip()

        case = Case(
            summary=self.summary,
            learnt=finding.learnt,
            statistic=finding.statistic[1],
            column=column,
            direction="high" if observed > middle else "low",
            is_fitted=self.is_fitted,
            is_boolean=kind == BOOLEAN,
            write=lambda *numbers: legible(*np.divide(numbers, per_unit)),
            spell=spell,
            partner="" if finding.partner is None else written(names[finding.partner]),
        )
        words = finding.word(case)
        rows = ""
        if words.quantity is None:
            rows = f" of {counted(int(self.summary.cells.count[0, column]), 'row')}"
        else:
            unit, per_unit = ("%", 0.01) if words.quantity == SHARE else ("", 1.0)
        if words.quantity == SIZE and self.is_incomplete:
            words = words._replace(claim="few rows, so it looks incomplete")
        if low <= observed <= high and "{}" in words.usual:
            claims = {None: _WITHIN, SIZE: "an ordinary number of rows"}
            words = words._replace(claim=claims.get(words.quantity, words.claim))
        return Reason(
            position=self.position,
            column=names[column],
            aspect=finding.aspect,
            direction=case.direction,
            observed=observed,
            typical_low=low,
            typical_high=high,
            share=float(finding.share),
            words=words,
            peers=self._peers(finding.terms, rows),
            unit=unit,
            per_unit=per_unit,
            statistic=finding.statistic,
        )

    def _unit(self, column: int, kind: str, size: float) -> tuple[str, float]:
        unit, per_unit = unit_of(kind, size)
        return unit or self.units.get(self.summary.measures.columns[column], ""), per_unit

    def _peers(self, terms: tuple[str, ...], rows: str) -> str:
        """Say what a band is typical of."""
        cycles = [name for name in self.times if name in terms and name != MONTH_DAY]
        if {HOUR, WEEKDAY} <= set(terms):
            cycles = [WEEK_HOUR]
        when = "".join(self.times[name] for name in cycles[-1:] + [MONTH_DAY] * (MONTH_DAY in terms))
        conditions = " around that time" * (TREND in terms)
        if CONTEXT in terms and (context := self.summary.measures.context):
            conditions += f" for its {' and '.join(map(written, context.columns[:-1]))}"
        if not any(name in terms for name in (TREND, *self.times)):
            when = rows
        # Three conditions are too many for one sentence.
        return when + (conditions or " at that level" * (GUIDE in terms))
