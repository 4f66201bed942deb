"""Groups that were scored, whether fitted or new: the table that a result, its plots and its report read."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named
from ..._typing import Floats, Integers, Mask
from ...numerics.detect.joint import LEAST_GROUPS
from ..findings import Findings
from ..reasons import Reason
from .detector import Detector
from .explainer import Explainer
from .measures import BOOLEAN
from .readings import Groups
from .scoring import by_stratum, find_strays
from .strata import strata_of
from .summary import GroupSummary
from .wording import Wording, stray_reason


@dataclass(frozen=True, eq=False)
class Judged(Findings):
    """`codes` point into the detector's strata, and are -1 for no score. A p-value up to `limit` is flagged."""

    noun, score_name = "group", "score"

    detector: Detector
    groups: GroupSummary
    codes: Integers
    scores: Floats
    p_values: Floats
    limit: float
    history: "Judged | None" = None
    units: Mapping[Hashable, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = pd.Index(self.groups.measures.columns, dtype=object, tupleize_cols=False)
        vars(self).update(labels=self.groups.labels, names=names, flagged=self.p_values <= self.limit)

    def with_units(self, units: Mapping[Hashable, str]) -> "Judged":
        """Give the same findings, whose sentences put these units after each column's numbers."""
        return replace(self, units=units)

    @cached_property
    def absent(self) -> pd.Index:
        clock = self.detector.clock
        schedule = self.detector.schedule
        return schedule.absent(clock, self.labels, self.groups.sizes) if clock and schedule else self.labels[:0]

    @cached_property
    def is_stray(self) -> Mask:
        return find_strays(self.detector, self.groups, not self.is_new) & (self.codes >= 0)

    @cached_property
    def ranges(self) -> Floats:
        """(strata, least and most, columns). What was never negative in a stratum cannot be, nor a boolean above 1."""
        if self.history:
            return self.history.ranges
        lowest = pd.DataFrame(self.groups.cells.lowest).groupby(np.where(self.is_stray, -1, self.codes)).min()
        least = np.where(lowest.reindex(range(len(self.detector.strata))) >= 0, 0, -np.inf)
        most = np.where(np.array(self.groups.measures.kinds) == BOOLEAN, 1, np.inf)
        return np.stack(np.broadcast_arrays(least, most), axis=1)

    @cached_property
    def expected_levels(self) -> Floats:
        """(groups, columns of numbers)."""
        return self.statistics(np.arange(len(self.codes)), "level", range(self.groups.numbers))[2]

    def without_peers(self) -> str:
        """Say which groups have values but no model, if any."""
        alone = self.labels[(self.codes < 0) & self.groups.has_value]
        if not len(alone):
            return ""
        kinds = listing(strata_of(alone, self.detector.within).unique(), last="or")
        return (
            f"No score for {counted(len(alone), 'group')} whose {listing(self.detector.within)} is {kinds}: "
            f"a kind needs at least {LEAST_GROUPS} fitted groups to show what is typical."
        )

    def without_values(self) -> str:
        """Say which groups have no value and no score, if any."""
        empty = self.labels[(self.codes < 0) & ~self.groups.has_value]
        return f"No value, and so no score: {named('group', empty, 3)}." if len(empty) else ""

    @cached_property
    def _placed(self) -> Groups:
        return Groups.of(self.groups, self.detector.clock)

    def _explainers(self, positions: Integers) -> Iterator[tuple[Integers, Explainer]]:
        """Give the positions in each stratum, and their explainer. Groups with no score are passed over.

        The evidence is far larger than the summary, so it is not kept, but scored again for the groups in question.
        """
        for code, members in by_stratum(self.detector, self.codes, positions):
            model = self.detector.models[code]
            groups = self._placed.at(members)
            yield members, Explainer(model, groups.summary, model.score(groups), self.limit, self.ranges[code])

    def statistics(self, positions: Integers, check: str, places: Sequence[int]) -> Floats:
        """Give some of a check's statistics and their bands: (observed, low, middle and high; groups, places)."""
        result = np.full((4, len(positions), len(places)), np.nan)
        lines = pd.Index(positions)
        # A group with no score has these all the same.
        if check == "level":
            result[0] = self.groups.cells.mean[positions][:, places]
        elif check == "size":
            result[0] = self.groups.sizes[positions, None]
        for members, explainer in self._explainers(positions):
            for at, place in enumerate(places):
                result[:, lines.get_indexer(members), at] = explainer.bands.statistic(check, place)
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
        if self.detector.has_checks:
            names = pd.Index(measures.columns, name=names.name, tupleize_cols=False)
        result = np.full((len(self.codes), len(names)), np.nan)
        for members, explainer in self._explainers(np.arange(len(result))):
            result[members] = explainer.shares
        # All that is wrong with a stray is that it has rows.
        result[self.is_stray] = np.arange(len(names)) == len(names) - 1
        return pd.DataFrame(result, index=self.labels.copy(), columns=names)

    def reasons(self, positions: Integers) -> list[Reason]:
        clock = self.detector.clock
        is_stray = self.is_stray[positions]
        found = {position: [stray_reason(position, self.groups)] for position in positions[is_stray].tolist()}
        for members, explainer in self._explainers(np.unique(positions[~is_stray])):
            times = clock.words(self.labels[members]) if clock else [{}] * len(members)
            marginal = explainer.evidence.marginal
            is_incomplete = self._is_at_an_end[members] & (marginal.is_incomplete if marginal else False)
            for line, position in enumerate(members.tolist()):
                alone = explainer.summary[np.array([line])]
                wording = Wording(position, alone, self.units, times[line], not self.is_new, is_incomplete[line])
                found[position] = explainer.reasons(line, wording)
        return [reason for position in positions.tolist() for reason in found.get(position, ())]

    @cached_property
    def _is_at_an_end(self) -> Mask:
        """Marks the first and the last of these periods, which the table may have cut short, if they have rows."""
        if self._placed.times is None:
            return np.zeros(len(self.labels), dtype=bool)
        days = np.where(self.is_stray, np.nan, self._placed.times.days)
        ends = np.fmin.reduce(days, initial=np.inf), np.fmax.reduce(days, initial=-np.inf)
        return np.isin(days, ends) & (self.groups.sizes > 0)
