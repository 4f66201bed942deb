"""From a verdict to each column's share in it, and to reasons in the columns' own units."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._messages import counted
from ..._typing import Floats, Integers, Mask
from ...numerics.detect.expectation import CONTEXT, GUIDE, TREND
from ...numerics.detect.explanation import Explanation, Sign
from ..reasons import MOST_DRIVERS, SHARE, SIZE, Reason, Words, drivers, legible, written
from .checks import CHECKS, joint
from .checks.base import Case
from .measures import BOOLEAN, Measures, unit_of
from .singles import Evidence
from .yardstick import Verdict, Yardstick

# In a group that is not flagged, a single statistic is named only if its p-value is below this.
_NOTABLE = 0.05
_INCOMPLETE = "few rows, so it looks incomplete"


@dataclass(frozen=True, eq=False)
class Findings:
    """Some `groups` of one kind. Evidence is a reason if it would flag alone, with a p-value up to `limit`."""

    yardstick: Yardstick
    groups: Evidence
    measures: Measures
    limit: float
    are_fitted: bool

    @cached_property
    def verdict(self) -> Verdict:
        return self.yardstick.judge(self.groups)

    @cached_property
    def bands(self) -> Floats:
        """(low, middle and high, groups, statistics)."""
        assert self.yardstick.singles and self.verdict.standing
        return self.yardstick.singles.bands(self.verdict.standing)

    @cached_property
    def _explained(self) -> Explanation:
        booleans = np.array(self.measures.kinds) == BOOLEAN
        return self.yardstick.joint.explain(self.verdict.cells, booleans, self.verdict.joint_scores)

    @cached_property
    def _limits(self) -> Floats:
        return np.maximum(self.limit, np.minimum(self.verdict.p_values, _NOTABLE))

    @cached_property
    def _named(self) -> tuple[Integers, Floats]:
        """Give the statistic that speaks for each group and column, or -1, and the column's weight."""
        standing = self.verdict.standing
        assert standing is not None
        shape = len(self.groups.tally), len(self.measures.columns)
        chosen, weights = np.full(shape, -1), np.zeros(shape)
        evidence, counts = standing.evidence, self.verdict.chances <= self._limits[:, None]
        # With nothing else to say, the statistic that is farthest out speaks.
        silent = np.flatnonzero(~counts.any(axis=1) & ~self._explained.shares.any(axis=1))
        nearly = np.where(standing.readings.stacked("speaks", bool), np.nan_to_num(np.abs(standing.scores), nan=-1), -1)
        nearly[:, ~self.yardstick.singles.heeded] = -2
        counts[silent, np.argmax(evidence[silent] + nearly[silent] / 100, axis=1)] = True
        for name, span in standing.readings.spans.items():
            reading, open_to = standing.readings.by_check[name], chosen < 0
            strongest = np.zeros(shape)
            for place in np.flatnonzero(counts[:, span].any(axis=0)):
                statistic, column = span.start + place, reading.columns[place]
                weight = counts[:, statistic] * (evidence[:, statistic] ** 2 + 1e-9)
                if reading.partners is not None:
                    # A fault in either column breaks their relation too.
                    weight *= open_to[:, column] & open_to[:, reading.partners[place]]
                # A category that rose says more than the one that it replaced.
                claim = weight * np.where(standing.scores[:, statistic] > 0, 4, 1)
                chosen[open_to[:, column] & (claim > strongest[:, column]), column] = statistic
                strongest[:, column] = np.maximum(strongest[:, column], claim)
                weights[:, column] = np.maximum(weights[:, column], weight)
        return chosen, weights

    @cached_property
    def _joint_speaks(self) -> Mask:
        if self.verdict.standing is None:
            return np.ones(len(self._limits), dtype=bool)
        return (self.verdict.joint_chance <= self._limits) | (self._named[0] < 0).all(axis=1)

    @cached_property
    def shares(self) -> Floats:
        """(groups, columns). The joint check blames less surely, and so weighs less than a single statistic that speaks."""
        if self.verdict.standing is None:
            return self._explained.shares
        weights = self._named[1].copy()
        most = np.where(weights.any(axis=1), weights.max(axis=1) / 2, np.inf)
        joint_weight = np.minimum(1 + special.ndtri(np.clip(self.verdict.joint_chance, 1e-300, 0.5)) ** 2, most)
        weights[:, : self.groups.tally.numbers] += self._explained.shares * (joint_weight * self._joint_speaks)[:, None]
        return weights / weights.sum(axis=1, keepdims=True)

    def reasons(self, line: int, position: int, times: dict[str, str], units: Mapping[Hashable, str]) -> list[Reason]:
        """Word the group at `line`. `times` has the words for its slot in each cycle, such as "of a Saturday"."""
        found = list(self._single_reasons(line, times, units))
        if self._joint_speaks[line] and self._explained.shares[line].any():
            found += self._joint_reasons(line, found, times, units)
        if self.verdict.standing is not None:
            found.sort(key=lambda reason: -reason.share)
        return [reason._replace(position=position) for reason in found[:MOST_DRIVERS]]

    def _single_reasons(self, line: int, times: dict[str, str], units: Mapping[Hashable, str]) -> Iterator[Reason]:
        if (standing := self.verdict.standing) is None or self.yardstick.singles is None:
            return
        readings, chosen = standing.readings, self._named[0][line]
        for column in sorted(np.flatnonzero(chosen >= 0), key=lambda column: -self.shares[line, column])[:MOST_DRIVERS]:
            name = readings.name_of(chosen[column])
            check, place = CHECKS[name], int(chosen[column] - readings.spans[name].start)
            shown = check.shown_as or name
            statistic, partners = readings.spans[shown].start + place, readings.by_check[name].partners
            observed, band = readings.by_check[shown].observed[line, place], self.bands[:, line, statistic]
            partner = "" if partners is None else written(self.measures.columns[partners[place]])
            case = self._case(line, column, observed, band, units, self.yardstick.singles.learnt[name], place, partner)
            words = check.word(case)
            if words.quantity == SIZE and standing.incomplete[line] and observed:
                words = words._replace(claim=_INCOMPLETE)
            elif words.quantity == SHARE and "low" not in check.sides:
                band = band * [0, 1, 1]
            elif words.quantity is None and self.yardstick.singles.learnt["level"]["limits"][0, column] >= 0:
                band = np.maximum(band, 0)
            yield self._reason(line, case, check.aspect, words, observed, band, statistic, times, units)

    def _joint_reasons(
        self, line: int, earlier: list[Reason], times: dict[str, str], units: Mapping[Hashable, str]
    ) -> list[Reason]:
        explained, standing, singles = self._explained, self.verdict.standing, self.yardstick.singles
        found: list[Reason] = []
        for column in drivers(explained.shares[line]):
            sign, statistic = Sign(explained.signs[line, column]), None
            observed, band = explained.observed[line, column], explained.band[:, line, column]
            if singles and standing:
                name, place = joint.statistic_of(sign, column, self.groups.tally.numbers)
                statistic, observed = (
                    standing.readings.spans[name].start + place,
                    standing.readings.by_check[name].observed[line, place],
                )
                band = singles.unadjusted(standing, name, line, place, band)
            case = self._case(line, column, observed, band, units)
            aspect, words = joint.word(sign, case)
            reason = self._reason(line, case, aspect, words, observed, band, statistic, times, units)
            if earlier and (aspect == "relation" or self._named[0][line, column] >= 0):
                continue
            # A cell that is within its band adds nothing to a sentence that came before it.
            if not (reason.typical_low <= observed <= reason.typical_high and (earlier or found)):
                found.append(reason)
        return found

    def _unit(self, column: int, observed: float, band: Floats, units: Mapping[Hashable, str]) -> tuple[str, float]:
        if column >= len(self.measures.kinds):
            return "", 1.0
        unit, per_unit = unit_of(self.measures.kinds[column], max(abs(observed), abs(band[2])))
        return unit or units.get(self.measures.columns[column], ""), per_unit

    def _case(
        self,
        line: int,
        column: int,
        observed: float,
        band: Floats,
        units: Mapping[Hashable, str],
        learnt: dict | None = None,
        place: int = 0,
        partner: str = "",
    ) -> Case:
        kind = self.measures.kinds[column] if column < len(self.measures.kinds) else ""

        def write(*numbers: float) -> list[str]:
            return legible(*np.divide(numbers, self._unit(column, observed, band, units)[1]))

        def spell(number: float) -> str:
            unit, per_unit = self._unit(column, number, np.zeros(3), units)
            return str(bool(number)) if kind == BOOLEAN else f"{number / per_unit + 0.0:,.10g} {unit}".strip()

        direction, alone = "high" if observed > band[1] else "low", self.groups.tally[np.array([line])]
        return Case(
            alone, learnt or {}, place, column, direction, self.are_fitted, kind == BOOLEAN, write, spell, partner
        )

    def _reason(
        self,
        line: int,
        case: Case,
        aspect: str,
        words: Words,
        observed: float,
        band: Floats,
        statistic: int | None,
        times: dict[str, str],
        units: Mapping[Hashable, str],
    ) -> Reason:
        low, _, high = band.tolist()
        unit, per_unit = ("%", 0.01) if words.quantity == SHARE else ("", 1.0)
        peers = ""
        if words.quantity is None:
            unit, per_unit = self._unit(case.column, observed, band, units)
            peers = f" of {counted(int(case.tally.cells.count[0, case.column]), 'row')}"
            low, high = np.clip([low, high], 0, 1).tolist() if case.is_boolean else (low, high)
        elif words.quantity == SIZE and np.ceil(low) <= high:
            low, high = float(np.ceil(low)), float(np.floor(high))
        if low <= observed <= high and "{}" in words.usual:
            words = words._replace(
                claim=f"stands out most, but is within its band{'' if words.quantity is None else f', and {words.claim}'}"
                if words.quantity != SIZE
                else "an ordinary number of rows"
            )
        if statistic is not None and self.yardstick.singles:
            peers = self._peers(self.yardstick.singles.expectation.terms_of(statistic), times, peers)
        name, numbers = (
            self.measures.columns[case.column],
            (float(observed), low, high, float(self.shares[line, case.column])),
        )
        return Reason(line, name, aspect, case.direction, *numbers, words, peers, unit, per_unit, statistic)

    def _peers(self, terms: list[str], times: dict[str, str], rows: str) -> str:
        """Say what a band is typical of."""
        slots = [words for cycle, words in times.items() if cycle in terms and cycle != TREND]
        parts = [
            slots[-1] if len(slots) == 1 else times["both"] if slots else rows,
            times[TREND] if TREND in terms else "",
        ]
        if CONTEXT in terms and self.measures.context:
            parts.append(f" for its {' and '.join(map(written, self.measures.context.columns[:-1]))}")
        return "".join(parts) + " at that level" * (GUIDE in terms)
