"""Step 3, score: from a `Detector` and the `GroupSummary` of any groups to their scores, p-values and flags."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._typing import Floats, Integers, Mask
from .detector import Detector
from .readings import Groups
from .strata import members_of, strata_of
from .summary import GroupSummary


class Scores(NamedTuple):
    """Each group's score and p-value; NaN for none."""

    scores: Floats
    p_values: Floats

    @classmethod
    def unknown(cls, count: int) -> "Scores":
        return cls(np.full(count, np.nan), np.full(count, np.nan))


def assign_strata(detector: Detector, summary: GroupSummary) -> Integers:
    """Give the place of each group's model; -1 if its stratum has none, or there is nothing to judge."""
    is_judged = summary.sizes > 0 if detector.has_checks else summary.has_value
    if detector.clock and detector.schedule and "size" not in detector.ignore and not is_judged.all():
        # A period with no rows is judged if it should have some.
        is_judged |= detector.schedule.expects(detector.clock, summary.labels, summary.sizes)
    return np.where(is_judged, detector.strata.get_indexer(strata_of(summary.labels, detector.within)), -1)


def find_strays(detector: Detector, summary: GroupSummary, are_fitted: bool) -> Mask:
    """Mark the periods that have rows, but lie so far from the others that they should have none."""
    clock = detector.clock
    if clock is None or "size" in detector.ignore:
        return np.zeros(len(summary), dtype=bool)
    days_beyond = clock.periods_beyond(summary.labels) * clock.days
    return (days_beyond > (0 if are_fitted else clock.strays.horizon)) & (summary.sizes > 0)


def by_stratum(detector: Detector, codes: Integers, positions: Integers) -> Iterator[tuple[int, Integers]]:
    """Deal some groups by their stratum, passing over those that have none. Give each code, and its positions."""
    for code, places in enumerate(members_of(codes[positions], len(detector.models))):
        if len(places):
            yield code, positions[places]


def score(detector: Detector, summary: GroupSummary, codes: Integers, known: Scores | None = None) -> Scores:
    """Score each group under the model that its code points to, unless its score is `known` from the fit."""
    scores, p_values = map(np.copy, known or Scores.unknown(len(summary)))
    # These are certain: no rows where some are due, and rows where none are.
    is_misplaced = ((summary.sizes == 0) | find_strays(detector, summary, known is not None)) & (codes >= 0)
    scores[is_misplaced] = detector.absent_score
    p_values[is_misplaced] = 0

    left = np.flatnonzero(np.isnan(scores) & (codes >= 0))
    if not len(left):
        return Scores(scores, p_values)
    groups = Groups.of(summary, detector.clock)
    for code, members in by_stratum(detector, codes, left):
        evidence = detector.models[code].score(groups.at(members))
        scores[members] = evidence.scores
        p_values[members] = evidence.p_values
    return Scores(scores, p_values)


def flag_limit(detector: Detector, summary: GroupSummary, p_values: Floats, fdr: float) -> float:
    """Give the p-value up to which Benjamini and Hochberg's rule flags. An absent or a stray period is no test."""
    tests = p_values[~np.isnan(p_values) & (summary.sizes > 0) & ~find_strays(detector, summary, True)]
    flagged = int(np.count_nonzero(stats.false_discovery_control(tests) <= fdr))
    return fdr * max(flagged, 1) / len(tests)
