"""From a verdict to each column's share in it, and to the findings that are worth a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.explanation import Explanation, Sign
from ..reasons import MOST_DRIVERS, Reason, drivers
from .checks import CHECKS, joint
from .measures import BOOLEAN, Measures
from .singles import MOMENTS, Facts
from .wording import Finding, Speaker
from .yardstick import Verdict, Yardstick

# In a group that is not flagged, a single statistic is named only if its p-value is below this.
_NOTABLE = 0.05


@dataclass(frozen=True, eq=False)
class Blame:
    """Some `groups` of one kind. Evidence is a reason if it would flag alone, with a p-value up to `limit`.

    `ranges` (least and most, columns) is what the kind's numbers can be.
    """

    yardstick: Yardstick
    groups: Facts
    measures: Measures
    limit: float
    ranges: Floats

    @cached_property
    def verdict(self) -> Verdict:
        return self.yardstick.judge(self.groups)

    @cached_property
    def _bands(self) -> Floats:
        """(low, middle and high, groups, statistics)."""
        assert self.yardstick.singles and self.verdict.standing
        return self.yardstick.singles.bands(self.verdict.standing)

    def statistic(self, check: str, place: int) -> Floats:
        """Give (observed, low, middle and high; groups) for one of a check's statistics, as a sentence would."""
        if standing := self.verdict.standing:
            observed = standing.readings.by_check[check].observed[:, place]
            band = self._bands[:, :, standing.readings.spans[check].start + place]
        elif check == "level":
            cells = self.groups.tally.cells
            observed, band = cells.mean[:, place], self.yardstick.joint.level_band(place, cells.count[:, place])
        else:
            observed, band = self.groups.tally.sizes * 1.0, np.full((3, len(self.groups.tally)), np.nan)
        return np.vstack([observed, self._possible(band, check, place)])

    def _possible(self, band: Floats, check: str, place: int) -> Floats:
        """Keep a band (low, middle and high, ...) to what can be observed."""
        (low, middle, high), standing = band, self.verdict.standing
        if check in MOMENTS:
            return np.clip(band, *self.ranges[:, place % self.groups.tally.numbers])
        if check == "size":
            return np.where(np.ceil(low) <= high, [np.ceil(low), middle, np.floor(high)], band)
        is_ceiling = standing and standing.readings.by_check[check].are_shares and "low" not in CHECKS[check].sides
        return np.array([0 * low, middle, high]) if is_ceiling else band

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
        assert standing is not None and self.yardstick.singles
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
        """(groups, columns). The joint check blames less surely, and so weighs less than a single statistic."""
        if self.verdict.standing is None:
            return self._explained.shares
        weights = self._named[1].copy()
        most = np.where(weights.any(axis=1), weights.max(axis=1) / 2, np.inf)
        joint_weight = np.minimum(1 + special.ndtri(np.clip(self.verdict.joint_chance, 1e-300, 0.5)) ** 2, most)
        weights[:, : self.groups.tally.numbers] += self._explained.shares * (joint_weight * self._joint_speaks)[:, None]
        return weights / weights.sum(axis=1, keepdims=True)

    def reasons(self, line: int, speaker: Speaker) -> list[Reason]:
        """Give the reasons of the group at `line`, the most important first."""
        found = list(map(speaker.reason, self._single_findings(line)))
        has_singles = bool(found)
        for finding in self._joint_findings(line):
            # Beside a column that is far out, the joint check would blame a sound one for not following it.
            if has_singles and (finding.aspect == "relation" or self._named[0][line, finding.column] >= 0):
                continue
            reason = speaker.reason(finding)
            # A cell that is within its band adds nothing to a sentence that came before it.
            if not (found and reason.typical_low <= reason.observed <= reason.typical_high):
                found.append(reason)
        return sorted(found, key=lambda reason: -reason.share)[:MOST_DRIVERS]

    def _single_findings(self, line: int) -> Iterator[Finding]:
        standing, singles = self.verdict.standing, self.yardstick.singles
        if standing is None or singles is None:
            return
        readings, chosen, shares = standing.readings, self._named[0][line], self.shares[line]
        for column in sorted(np.flatnonzero(chosen >= 0).tolist(), key=lambda column: -shares[column])[:MOST_DRIVERS]:
            name = readings.name_of(chosen[column])
            check, place = CHECKS[name], int(chosen[column] - readings.spans[name].start)
            shown, partners = check.shown_as or name, readings.by_check[name].partners
            statistic = readings.spans[shown].start + place
            # A group may have nothing to show in the aspects that are left.
            if singles.heeded[statistic] and not np.isnan(standing.scores[line, statistic]):
                observed, band = readings.by_check[shown].observed[line, place], self._bands[:, line, statistic]
                numbers = observed, self._possible(band, shown, place), shares[column]
                terms, partner = singles.expectation.terms_of(statistic), None if partners is None else partners[place]
                learnt = singles.learnt[name]
                yield Finding(column, check.aspect, check.word, (shown, place), *numbers, learnt, terms, partner)

    def _joint_findings(self, line: int) -> Iterator[Finding]:
        explained, standing, singles = self._explained, self.verdict.standing, self.yardstick.singles
        if not (self._joint_speaks[line] and explained.shares[line].any()):
            return
        for column in drivers(explained.shares[line]):
            aspect, word, name, side = joint.SIGNS[Sign(explained.signs[line, column])]
            observed, band = explained.observed[line, column], explained.band[:, line, column]
            place = column + side * self.groups.tally.numbers
            terms: tuple[str, ...] = ()
            if singles and standing:
                statistic = standing.readings.spans[name].start + place
                observed = standing.readings.by_check[name].observed[line, place]
                alone, terms = self._bands[:, line, statistic], singles.expectation.terms_of(statistic)
                # The statistic's own band follows a long tail, so it is the truer one wherever it is a reason too.
                is_inside = aspect == "relation" or alone[0] <= observed <= alone[2]
                band = singles.unadjusted(standing, name, line, place, band) if is_inside else alone
            numbers = observed, self._possible(band, name, place), self.shares[line, column]
            yield Finding(column, aspect, word, (name, place), *numbers, {}, terms)
