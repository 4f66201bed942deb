"""Groups under a detector, whether fitted or new."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from ..._messages import counted, listing, named, warn, worded
from ..._typing import Floats, Integers
from ...errors import DataWarning
from ...numerics.detect.model import LEAST_GROUPS
from ..findings import Findings
from ..reasons import Reason
from .blame import Blame
from .detector import Detector, kinds_of, members_of
from .keys import Keys
from .measures import BOOLEAN
from .options import Options
from .singles import Facts
from .summary import GroupSummary
from .wording import Speaker


@dataclass(frozen=True, eq=False)
class Judged(Findings):
    """`codes` point into the detector's kinds, and are -1 for no score. A p-value up to `limit` is flagged."""

    noun, score_name = "group", "score"

    detector: Detector
    groups: GroupSummary
    codes: Integers
    scores: Floats
    p_values: Floats
    limit: float
    history: "Judged | None" = None
    units: Mapping[Hashable, str] = field(default_factory=dict)
    # The stored form has this field, though only fitted groups are stored.
    are_fitted: InitVar[bool] = True

    def __post_init__(self, _: bool) -> None:
        names = pd.Index(self.groups.measures.columns, dtype=object, tupleize_cols=False)
        vars(self).update(labels=self.groups.labels, names=names, flagged=self.p_values <= self.limit)

    @classmethod
    def fit(cls, groups: GroupSummary, keys: Keys, options: Options) -> "Judged":
        detector, scores, p_values = Detector.fit(groups, keys, options)
        judged = cls(detector, groups, detector.codes(groups), scores, p_values, 0.0)._completed()
        return replace(judged, limit=judged.limit_at(options.fdr))

    def judge(self, new: GroupSummary) -> "Judged":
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
        return Judged(self.detector, new, self.detector.codes(new), scores, p_values, self.limit, self)._completed()

    def _completed(self) -> "Judged":
        """Fill in the scores that are still lacking."""
        scores, p_values = self.scores.copy(), self.p_values.copy()
        for members, blame in self._by_kind(np.flatnonzero(np.isnan(scores))):
            is_absent = self.groups.sizes[members] == 0
            scores[members] = np.where(is_absent, blame.yardstick.weights.absent, blame.verdict.scores)
            p_values[members] = np.where(is_absent, 0, blame.verdict.p_values)
        if note := self.without_peers():
            warn(
                f"{note} Leave {worded('within', '--within')} out to compare all groups with each other, or fit on "
                "more rows.",
                DataWarning,
            )
        return replace(self, scores=scores, p_values=p_values)

    def with_units(self, units: Mapping[Hashable, str]) -> "Judged":
        """Give the same findings, whose sentences put these units after each column's numbers."""
        return replace(self, units=units)

    @cached_property
    def facts(self) -> Facts:
        return self.detector.facts(self.groups)

    @cached_property
    def absent(self) -> pd.Index:
        clock, schedule, labels = self.detector.clock, self.detector.schedule, self.labels
        return schedule.absent(clock, labels, self.groups.sizes) if clock and schedule else labels[:0]

    @cached_property
    def ranges(self) -> Floats:
        """(kinds, least and most, columns). What was never negative in a kind cannot be, nor a boolean above 1."""
        if self.history:
            return self.history.ranges
        lowest = pd.DataFrame(self.groups.cells.lowest).groupby(self.codes).min()
        least = np.where(lowest.reindex(range(len(self.detector.kinds))) >= 0, 0, -np.inf)
        most = np.where(np.array(self.groups.measures.kinds) == BOOLEAN, 1, np.inf)
        return np.stack(np.broadcast_arrays(least, most), axis=1)

    @cached_property
    def expected_levels(self) -> Floats:
        """(groups, columns of numbers)."""
        return self.statistics(np.arange(len(self.codes)), "level", range(self.groups.numbers))[2]

    def limit_at(self, fdr: float) -> float:
        """Give the p-value up to which Benjamini and Hochberg's rule flags. An absent period is no test."""
        tests = self.p_values[~np.isnan(self.p_values) & (self.groups.sizes > 0)]
        return fdr * max(int(np.count_nonzero(stats.false_discovery_control(tests) <= fdr)), 1) / len(tests)

    def without_peers(self) -> str:
        """Say which groups have values but no yardstick, if any."""
        alone = self.labels[(self.codes < 0) & self.groups.has_value]
        if not len(alone):
            return ""
        kinds = listing(kinds_of(alone, self.detector.within).unique(), last="or")
        return (
            f"No score for {counted(len(alone), 'group')} whose {listing(self.detector.within)} is {kinds}: "
            f"a kind needs at least {LEAST_GROUPS} fitted groups to show what is typical."
        )

    def without_values(self) -> str:
        """Say which groups have no value and no score, if any."""
        empty = self.labels[(self.codes < 0) & ~self.groups.has_value]
        return f"No value, and so no score: {named('group', empty, 3)}." if len(empty) else ""

    def _by_kind(self, positions: Integers) -> Iterator[tuple[Integers, Blame]]:
        """Deal some groups by their kind, passing over those with no score. Give each kind's positions too."""
        yardsticks, measures = self.detector.yardsticks, self.groups.measures
        for code, places in enumerate(members_of(self.codes[positions], len(yardsticks))):
            if len(members := positions[places]):
                yield members, Blame(yardsticks[code], self.facts.of(members), measures, self.limit, self.ranges[code])

    def statistics(self, positions: Integers, check: str, places: Sequence[int]) -> Floats:
        """Give some of a check's statistics and their bands: (observed, low, middle and high; groups, places)."""
        result, lines = np.full((4, len(positions), len(places)), np.nan), pd.Index(positions)
        # A group with no score has these all the same.
        if check == "level":
            result[0] = self.groups.cells.mean[positions][:, places]
        elif check == "size":
            result[0] = self.groups.sizes[positions, None]
        for members, blame in self._by_kind(positions):
            for at, place in enumerate(places):
                result[:, lines.get_indexer(members), at] = blame.statistic(check, place)
        return result

    def drivers(self, positions: Integers, columns: list[int]) -> Integers:
        names = self.names[columns].tolist()
        first = {one.position: names.index(one.column) for one in self.reasons(positions)[::-1] if one.column in names}
        return np.array([first.get(position, -1) for position in positions], dtype=np.intp)

    def to_frame(self) -> pd.DataFrame:
        table = {"is_outlier": self.flagged, "scores": self.scores, "p_values": self.p_values}
        return pd.DataFrame({**table, "sizes": self.groups.sizes}, index=self.labels.copy(), copy=True)

    def shares(self) -> pd.DataFrame:
        """Give each column's share in each group's score."""
        measures = self.groups.measures
        names = measures.names.copy()
        if self.detector.yardsticks[0].singles:
            names = pd.Index(measures.columns, name=names.name, tupleize_cols=False)
        result = np.full((len(self.codes), len(names)), np.nan)
        for members, blame in self._by_kind(np.arange(len(result))):
            result[members] = blame.shares
        return pd.DataFrame(result, index=self.labels.copy(), columns=names)

    def reasons(self, positions: Integers) -> list[Reason]:
        found, groups, clock = {}, self.groups, self.detector.clock
        days = self.facts.times.days if self.facts.times else np.zeros(len(self.codes))
        ends = np.fmin.reduce(days, initial=np.inf), np.fmax.reduce(days, initial=-np.inf)
        for members, blame in self._by_kind(np.unique(positions)):
            times = clock.words(groups.labels[members]) if clock else [{}] * len(members)
            incomplete = np.isin(days[members], ends) & (groups.sizes[members] > 0)
            incomplete &= standing.incomplete if (standing := blame.verdict.standing) else False
            for line, position in enumerate(members.tolist()):
                alone, when = blame.groups.tally[np.array([line])], times[line]
                speaker = Speaker(position, alone, groups.measures, self.units, when, not self.is_new, incomplete[line])
                found[position] = blame.reasons(line, speaker)
        return [reason for position in positions.tolist() for reason in found.get(position, ())]
