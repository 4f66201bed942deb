"""Fit one yardstick for each kind of group."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, warn, worded
from ..._progress import Progress
from ..._typing import Floats, Integers
from ...errors import DataWarning, OptionError, TooFewRowsError
from ...numerics.detect.model import LEAST_GROUPS
from .checks import requirements
from .clock import Clock
from .context import check_context
from .keys import Keys
from .measures import Measures
from .options import Options
from .schedule import Schedule
from .singles import Facts
from .summarizing import Request
from .summary import GroupSummary
from .yardstick import Yardstick


def kinds_of(labels: pd.Index, within: list[Hashable]) -> pd.Index:
    """Give each group's kind; without `within`, all are of kind 0."""
    if absent := [name for name in within if name not in labels.names]:
        raise OptionError(
            f"The new rows are not grouped by {listing(absent)}, which says what to compare each group with. "
            f"Add it to their keys, which are {listing(labels.names)}."
        )
    levels = [labels.get_level_values(labels.names.index(name)) for name in within]
    if len(levels) > 1:
        return pd.MultiIndex.from_arrays(levels)
    return levels[0] if levels else pd.Index(np.zeros(len(labels), dtype=int))


def members_of(codes: Integers, count: int) -> list[Integers]:
    """Give the positions that have each of `count` codes, passing over code -1."""
    order = np.argsort(codes, kind="stable")
    return [*np.split(order, np.searchsorted(codes[order], np.arange(count)))[1:]]


@dataclass(frozen=True, eq=False)
class Detector:
    """All that scoring needs: how rows are grouped, a yardstick for each of `kinds`, and any calendar."""

    keys: Keys
    within: list[Hashable]
    ignore: list[str]
    support_fraction: float | None
    kinds: pd.Index
    yardsticks: list[Yardstick]
    clock: Clock | None
    schedule: Schedule | None

    @classmethod
    def fit(cls, groups: GroupSummary, keys: Keys, options: Options) -> "tuple[Detector, Floats, Floats]":
        """Also give the scores and p-values of the groups that took part, and NaN for the others."""
        within, labels = options.within, groups.labels
        clock = Clock.of(labels, [labels.names.index(name) for name in within]) if options.calendar else None
        # A group whose time is missing is judged, but teaches nothing.
        teaches = (groups.sizes > 0) & (clock.moments(labels).notna() if clock else True)
        has_value, all_kinds = groups.has_value & teaches, kinds_of(labels, within)
        kinds = all_kinds[has_value].unique()
        codes = kinds.get_indexer(all_kinds)
        counts = np.bincount(codes[has_value], minlength=len(kinds))
        if not (enough := counts >= LEAST_GROUPS).any():
            raise _too_few(int(counts.max(initial=0)), within)
        if blank := list(compress(groups.measures.columns, groups.counts.sum(axis=0) == 0)):
            warn(
                f"There is no value in {named('column', blank)}, so the groups are judged on the others. "
                "Leave what is empty out of the selection to silence this.",
                DataWarning,
            )
        if groups.measures.context and groups.context is not None:
            check_context(groups.measures.context, groups.context)
        schedule = Schedule.of(clock, labels, groups.sizes) if clock else None
        detector = cls(keys, within, options.ignore, options.support_fraction, kinds[enough], [], clock, schedule)
        facts, (scores, p_values) = detector.facts(groups), np.full((2, len(labels)), np.nan)
        members = members_of(np.where(teaches, codes, -1), len(kinds))
        with Progress("Fitting", int(enough.sum()), "kinds") as progress:
            for own in compress(members, enough):
                # The same draws for each kind, so that its yardstick does not depend on the others.
                rng = copy.deepcopy(options.rng)
                yardstick, verdict = Yardstick.fit(facts.of(own), options.ignore, options.support_fraction, rng)
                detector.yardsticks.append(yardstick)
                scores[own], p_values[own] = verdict.scores, verdict.p_values
                progress.advance()
        return detector, scores, p_values

    @property
    def far_groups(self) -> int:
        """How many fitted groups are far out, where they are too many to be flagged."""
        return sum(max((bundle.model.far_groups for bundle in one.joint.bundles), default=0) for one in self.yardsticks)

    @property
    def terms(self) -> list[str]:
        """The parts of the calendar and the context that any kind's expected values follow."""
        singles = (one.singles for one in self.yardsticks if one.singles)
        return list(dict.fromkeys(name for one in singles for name in one.expectation.terms))

    def request(self, measures: Measures) -> Request:
        """Ask for what scoring needs of new rows."""
        singles = [one.singles for one in self.yardsticks if one.singles]
        checks = [name for one in singles for name in one.learnt]
        context = [name for one in singles if one.context for name in one.context.learnt]
        return Request(requirements(checks), measures, context_parts=requirements(context))

    def facts(self, groups: GroupSummary) -> Facts:
        if self.clock is None:
            return Facts(groups, groups.context, None, np.full(len(groups.labels), -1.0))
        times, clock = self.clock.times(groups.labels), self.clock
        beyond = np.maximum(clock.first * clock.days - times.days, times.days - clock.last * clock.days) / clock.days
        return Facts(groups, groups.context, times, beyond)

    def codes(self, groups: GroupSummary) -> Integers:
        """Give the place of each group's yardstick; -1 if its kind has none, or there is nothing to judge."""
        is_judged = groups.sizes > 0 if self.yardsticks[0].singles else groups.has_value
        if self.clock and self.schedule and "size" not in self.ignore and not is_judged.all():
            is_judged[~is_judged] = self.schedule.expects(self.clock, groups.labels[~is_judged])
        return np.where(is_judged, self.kinds.get_indexer(kinds_of(groups.labels, self.within)), -1)


def _too_few(most: int, within: list[Hashable]) -> TooFewRowsError:
    scope = f" of the same {listing(within)}" if within else ""
    found = f"no kind has more than {most}" if within else f"there {'is' if most == 1 else 'are'} {most}"
    return TooFewRowsError(
        f"{worded('detect()', '`sda detect`')} needs at least {counted(LEAST_GROUPS, 'group')}{scope} with a value to "
        f"learn what is typical, and {found}. Group more finely, or add "
        f"rows{worded(', or leave within out', ', or leave --within out') if within else ''}."
    )
