"""Groups under a detector, whether fitted or new: all that the result, the plots and the report show of them."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from ..._messages import counted, listing, named, warn, worded
from ..._typing import Floats, Integers, Mask
from ...errors import DataWarning
from ...numerics.detect.model import LEAST_GROUPS
from ..reasons import Reason
from .detector import Detector, kinds_of, members_of
from .findings import Findings
from .groups import Groups
from .keys import Keys
from .options import Options
from .singles import Facts
from .wording import Speaker


@dataclass(frozen=True, eq=False)
class Judged:
    """The arrays are (groups,). `codes` point into the detector's kinds; a group of code -1 has NaN scores.

    Groups with a p-value up to `limit` are flagged.
    """

    detector: Detector
    groups: Groups
    codes: Integers
    scores: Floats
    p_values: Floats
    limit: float
    are_fitted: bool

    @classmethod
    def fit(cls, groups: Groups, keys: Keys, options: Options) -> "Judged":
        detector, scores, p_values = Detector.fit(groups, keys, options)
        judged = cls._completed(detector, groups, scores, p_values, 0.0, True)
        return replace(judged, limit=judged.limit_at(options.fdr))

    def judge(self, new: Groups) -> "Judged":
        """Judge other groups as these were."""
        if not new.sizes.any():
            warn("The new rows make no group, so there is nothing to judge. Check that they were loaded.", DataWarning)
        if (clock := self.detector.clock) and len(new.labels) and clock.moments(new.labels).isna().all():
            warn(
                f"The fitted groups were periods, but the keys of the new ones ({listing(new.labels.names)}) hold no "
                "time, so they are judged without the calendar. Convert dates with pd.to_datetime.",
                DataWarning,
            )
        scores, p_values = np.full((2, len(new.labels)), np.nan)
        return self._completed(self.detector, new, scores, p_values, self.limit, False)

    @classmethod
    def _completed(
        cls, detector: Detector, groups: Groups, scores: Floats, p_values: Floats, limit: float, are_fitted: bool
    ) -> "Judged":
        """Fill in the scores that are still lacking."""
        judged = cls(detector, groups, detector.codes(groups), scores, p_values, limit, are_fitted)
        for members, findings in judged.findings(np.flatnonzero(np.isnan(scores))):
            is_absent = groups.sizes[members] == 0
            scores[members] = np.where(is_absent, findings.yardstick.weights.absent, findings.verdict.scores)
            p_values[members] = np.where(is_absent, 0, findings.verdict.p_values)
        if note := judged.without_peers():
            warn(
                f"{note} Leave {worded('within', '--within')} out to compare all groups with each other, or fit on "
                "more rows.",
                DataWarning,
            )
        return judged

    @cached_property
    def facts(self) -> Facts:
        return self.detector.facts(self.groups)

    @cached_property
    def absent(self) -> pd.Index:
        """The periods that should have rows and have none."""
        clock, schedule, labels = self.detector.clock, self.detector.schedule, self.groups.labels
        return schedule.absent(clock, labels, self.groups.sizes) if clock and schedule else labels[:0]

    @property
    def flagged(self) -> Mask:
        return self.p_values <= self.limit

    def limit_at(self, fdr: float) -> float:
        """Give the p-value up to which Benjamini and Hochberg's rule flags. An absent period is no test."""
        tests = self.p_values[~np.isnan(self.p_values) & (self.groups.sizes > 0)]
        return fdr * max(int(np.count_nonzero(stats.false_discovery_control(tests) <= fdr)), 1) / len(tests)

    def ranked(self, limit: float) -> Integers:
        """Give the positions of the groups with a p-value up to `limit`, most unusual first."""
        flagged = np.flatnonzero(self.p_values <= limit)
        return flagged[np.argsort(-self.scores[flagged], kind="stable")]

    def without_peers(self) -> str:
        """Say which groups have values but no yardstick, if any."""
        alone = self.groups.labels[(self.codes < 0) & self.groups.tally.has_value]
        if not len(alone):
            return ""
        kinds = listing(kinds_of(alone, self.detector.within).unique(), last="or")
        return (
            f"No score for {counted(len(alone), 'group')} whose {listing(self.detector.within)} is {kinds}: "
            f"a kind needs at least {LEAST_GROUPS} fitted groups to show what is typical."
        )

    def without_values(self) -> str:
        """Say which groups have no value and no score, if any."""
        empty = self.groups.labels[(self.codes < 0) & ~self.groups.tally.has_value]
        return f"No value, and so no score: {named('group', empty, 3)}." if len(empty) else ""

    def findings(self, positions: Integers) -> Iterator[tuple[Integers, Findings]]:
        """Deal some groups by their kind, passing over those with no score. Give each kind's positions and findings."""
        yardsticks = self.detector.yardsticks
        for yardstick, places in zip(yardsticks, members_of(self.codes[positions], len(yardsticks)), strict=True):
            if len(members := positions[places]):
                yield members, Findings(yardstick, self.facts.of(members), self.groups.measures, self.limit)

    def to_frame(self) -> pd.DataFrame:
        table = {"is_outlier": self.flagged, "scores": self.scores, "p_values": self.p_values}
        return pd.DataFrame({**table, "sizes": self.groups.sizes}, index=self.groups.labels.copy(), copy=True)

    def shares(self) -> pd.DataFrame:
        """Give each column's share in each group's score."""
        measures = self.groups.measures
        names = measures.names.copy()
        if self.detector.yardsticks[0].singles:
            names = pd.Index(measures.columns, name=names.name, tupleize_cols=False)
        result = np.full((len(self.codes), len(names)), np.nan)
        for members, findings in self.findings(np.arange(len(result))):
            result[members] = findings.shares
        return pd.DataFrame(result, index=self.groups.labels.copy(), columns=names)

    def reasons(self, positions: Integers, units: Mapping[Hashable, str] | None = None) -> list[Reason]:
        """Give the reasons of some groups, in that order. One with no score has none."""
        found, groups, clock = {}, self.groups, self.detector.clock
        days = self.facts.times.days if self.facts.times else np.zeros(len(self.codes))
        ends = np.fmin.reduce(days, initial=np.inf), np.fmax.reduce(days, initial=-np.inf)
        for members, findings in self.findings(np.unique(positions)):
            times = clock.words(groups.labels[members]) if clock else [{}] * len(members)
            incomplete = np.isin(days[members], ends) & (groups.sizes[members] > 0)
            incomplete &= standing.incomplete if (standing := findings.verdict.standing) else False
            for line, position in enumerate(members.tolist()):
                alone, measures = findings.groups.tally[np.array([line])], groups.measures
                speaker = Speaker(
                    position, alone, measures, units or {}, times[line], self.are_fitted, incomplete[line]
                )
                found[position] = findings.reasons(line, speaker)
        return [reason for position in positions.tolist() for reason in found.get(position, ())]
