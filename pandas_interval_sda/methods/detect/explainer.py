"""Step 4, explain: from the `Evidence` on some groups to each column's share in it, and to what is worth a sentence."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.explanation import Explanation, Sign
from ...numerics.detect.robust import TINY
from ..reasons import MOST_DRIVERS, Reason, drivers
from .bands import Bands
from .checks import CHECKS, joint
from .marginal import MarginalModel, MarginalScores
from .measures import BOOLEAN
from .stratum import Evidence, StratumModel
from .summary import GroupSummary
from .wording import Finding, Wording

# A smaller p-value has no finite normal score.
_LEAST_P_VALUE = 1e-300


class _Quoted(NamedTuple):
    """For each group and column: the `statistic` that its reason quotes, or -1, and the column's `weight`."""

    statistic: Integers
    weight: Floats


@dataclass(frozen=True, eq=False)
class Explainer:
    """Some groups of one stratum. Evidence is a reason if it would flag alone, with a p-value up to `limit`.

    `ranges` (least and most, columns) is what the stratum's numbers can be.
    """

    model: StratumModel
    summary: GroupSummary
    evidence: Evidence
    limit: float
    ranges: Floats

    @cached_property
    def bands(self) -> Bands:
        return Bands(self.model, self.summary, self.evidence, self.ranges)

    @cached_property
    def shares(self) -> Floats:
        """(groups, columns). A column weighs by the square of its normal score."""
        if self.evidence.marginal is None:
            return self._joint.shares
        weights = self._quoted.weight.copy()
        joint_z = special.ndtri(np.clip(self.evidence.joint_p_values, _LEAST_P_VALUE, 1 / 2))
        # The joint check blames a column less surely, so it weighs at most half of a single statistic.
        most = np.where(weights.any(axis=1), weights.max(axis=1) / 2, np.inf)
        joint_weight = np.minimum(1 + joint_z**2, most) * self._joint_is_reason
        weights[:, : self.summary.numbers] += self._joint.shares * joint_weight[:, None]
        return weights / weights.sum(axis=1, keepdims=True)

    def reasons(self, line: int, wording: Wording) -> list[Reason]:
        """Give the reasons of the group at `line`, the most important first."""
        found = list(map(wording.reason, self._marginal_findings(line)))
        has_marginal = bool(found)
        for finding in self._joint_findings(line):
            # Beside a column that is far out, the joint check would blame a sound one for not following it.
            if has_marginal and (finding.aspect == "relation" or self._quoted.statistic[line, finding.column] >= 0):
                continue
            reason = wording.reason(finding)
            # A cell that is within its band adds nothing to a sentence that came before it.
            if not (found and reason.typical_low <= reason.observed <= reason.typical_high):
                found.append(reason)
        return sorted(found, key=lambda reason: -reason.share)[:MOST_DRIVERS]

    @cached_property
    def _limits(self) -> Floats:
        """The p-value up to which evidence is a reason, for each group."""
        return np.maximum(self.limit, np.minimum(self.evidence.p_values, self.model.combination.quotable))

    @cached_property
    def _joint(self) -> Explanation:
        booleans = np.array(self.summary.measures.kinds) == BOOLEAN
        return self.model.joint.explain(self.evidence.adjusted, booleans, self.evidence.joint_scores)

    @cached_property
    def _joint_is_reason(self) -> Mask:
        if self.evidence.marginal is None:
            return np.ones(len(self.summary), dtype=bool)
        return (self.evidence.joint_p_values <= self._limits) | (self._quoted.statistic < 0).all(axis=1)

    def _worth_quoting(self, model: MarginalModel, scores: MarginalScores) -> Mask:
        """Mark (groups, statistics)."""
        worth = self.evidence.marginal_p_values <= self._limits[:, None]
        # With nothing else to say of a group, quote its strongest evidence, or else what is farthest out.
        silent = np.flatnonzero(~worth.any(axis=1) & ~self._joint.shares.any(axis=1))
        applies = scores.readings.stacked("applies", bool)[silent]
        distance = np.where(applies, np.nan_to_num(np.abs(scores.z[silent]), nan=-1), -1)
        distance[:, ~model.heeded] = -2
        evidence = scores.evidence[silent]
        worth[silent, np.where(evidence.any(axis=1), evidence.argmax(axis=1), distance.argmax(axis=1))] = True
        return worth

    @cached_property
    def _quoted(self) -> _Quoted:
        """Give each column to the first check that finds it unusual, and to the strongest statistic of that check."""
        scores = self.evidence.marginal
        assert self.model.marginal and scores
        worth = self._worth_quoting(self.model.marginal, scores)
        shape = len(self.summary), len(self.summary.measures.columns)
        quoted = _Quoted(np.full(shape, -1), np.zeros(shape))
        for name, span in scores.readings.spans.items():
            reading = scores.readings.by_check[name]
            is_free = quoted.statistic < 0
            strongest = np.zeros(shape)
            for place in np.flatnonzero(worth[:, span].any(axis=0)):
                statistic = span.start + place
                column = reading.columns[place]
                weight = worth[:, statistic] * (scores.evidence[:, statistic] ** 2 + TINY)
                if reading.partners is not None:
                    # A fault in either column breaks their relation too.
                    weight *= is_free[:, column] & is_free[:, reading.partners[place]]
                # A category that rose says more than the one that it replaced, so its score counts double.
                claim = weight * (1 + (scores.z[:, statistic] > 0)) ** 2
                quoted.statistic[is_free[:, column] & (claim > strongest[:, column]), column] = statistic
                strongest[:, column] = np.maximum(strongest[:, column], claim)
                quoted.weight[:, column] = np.maximum(quoted.weight[:, column], weight)
        return quoted

    def _marginal_findings(self, line: int) -> Iterator[Finding]:
        model = self.model.marginal
        scores = self.evidence.marginal
        if model is None or scores is None:
            return
        readings = scores.readings
        quoted = self._quoted.statistic[line]
        shares = self.shares[line]
        columns = sorted(np.flatnonzero(quoted >= 0).tolist(), key=lambda column: -shares[column])
        for column in columns[:MOST_DRIVERS]:
            name = readings.check_of(quoted[column])
            place = int(quoted[column] - readings.spans[name].start)
            shown = self._shown_as(scores, name, line, place)
            statistic = readings.spans[shown].start + place
            # A group may have nothing to show in the aspects that are left.
            if not model.heeded[statistic] or np.isnan(scores.z[line, statistic]):
                continue
            partners = readings.by_check[name].partners
            yield Finding(
                column=column,
                aspect=CHECKS[name].aspect,
                word=CHECKS[name].word,
                statistic=(shown, place),
                observed=readings.by_check[shown].observed[line, place],
                band=self.bands.possible(self.bands.marginal[:, line, statistic], shown, place),
                share=shares[column],
                learnt=model.learnt[name],
                terms=model.expectation.terms_of(statistic),
                partner=None if partners is None else partners[place],
            )

    def _shown_as(self, scores: MarginalScores, check: str, line: int, place: int) -> str:
        """Name the check whose numbers a reason gives: a more familiar one, if the group is out of that band too."""
        if (other := CHECKS[check].shown_as) is None:
            return check
        low, _, high = self.bands.marginal[:, line, scores.readings.spans[other].start + place]
        is_inside = low <= scores.readings.by_check[other].observed[line, place] <= high
        return check if is_inside and self.evidence.p_values[line] <= self.limit else other

    def _joint_findings(self, line: int) -> Iterator[Finding]:
        explained = self._joint
        if not (self._joint_is_reason[line] and explained.shares[line].any()):
            return
        model = self.model.marginal
        scores = self.evidence.marginal
        for column in drivers(explained.shares[line]):
            aspect, word, check, side = joint.SIGNS[Sign(explained.signs[line, column])]
            place = column + side * self.summary.numbers
            observed = explained.observed[line, column]
            band = explained.band[:, line, column]
            terms: tuple[str, ...] = ()
            if model and scores:
                statistic = scores.readings.spans[check].start + place
                observed = scores.readings.by_check[check].observed[line, place]
                terms = model.expectation.terms_of(statistic)
                alone = self.bands.marginal[:, line, statistic]
                # The marginal band follows a long tail, so it is the truer one wherever it is a reason too.
                needs_joint = aspect == "relation" or alone[0] <= observed <= alone[2]
                band = self.bands.unadjusted(band, check, line, place) if needs_joint else alone
            band = self.bands.possible(band, check, place)
            yield Finding(column, aspect, word, (check, place), observed, band, self.shares[line, column], {}, terms)
