"""The way of ``detect()`` and of ``predict``, from top to bottom. docs/architecture.md follows a group along it.

The fourth step, to explain, is taken only for the groups that someone asks about: see `Judged.reasons`.
"""

from typing import Protocol

import pandas as pd

from ..._messages import listing, warn, worded
from ...errors import DataWarning
from .checks import MOMENTS, needed, requirements
from .episodes import warn_of_drift
from .fitting import fit
from .judged import Judged
from .keys import Keys
from .options import Options
from .scoring import assign_strata, flag_limit, score
from .summarizing import Request
from .summary import GroupSummary


class GroupedSource(Protocol):
    """The ``.sda`` of a groupby, of pandas or of Dask. Nothing else sees the rows."""

    def _summarize(self, request: Request) -> GroupSummary: ...

    def _keys(self, labels: pd.Index) -> Keys: ...


def detect(source: GroupedSource, options: Options) -> Judged:
    """Learn what is typical of some groups, and judge them by that."""
    parts = requirements(needed(options.ignore))
    request = Request(parts, adjust_for=options.adjust_for, context_parts=requirements(MOMENTS), screen=True)
    summary = source._summarize(request)

    detector, known = fit(summary, source._keys(summary.labels), options)

    codes = assign_strata(detector, summary)
    scores, p_values = score(detector, summary, codes, known)
    limit = flag_limit(detector, summary, p_values, options.fdr)

    judged = Judged(detector, summary, codes, scores, p_values, limit)
    _warn_of_unscored(judged)
    return judged


def predict(fitted: Judged, source: GroupedSource) -> Judged:
    """Judge other groups as the fitted ones were, and flag them up to the same p-value."""
    detector = fitted.detector
    summary = source._summarize(detector.request(fitted.groups.measures))

    codes = assign_strata(detector, summary)
    scores, p_values = score(detector, summary, codes)

    judged = Judged(detector, summary, codes, scores, p_values, fitted.limit, history=fitted)
    _warn_of_keys(judged)
    _warn_of_unscored(judged)
    warn_of_drift(judged)
    return judged


def _warn_of_keys(new: Judged) -> None:
    if not new.groups.sizes.any():
        warn("The new rows make no group, so there is nothing to judge. Check that they were loaded.", DataWarning)
    clock = new.detector.clock
    if clock and len(new.labels) and clock.moments(new.labels).isna().all():
        warn(
            f"The fitted groups were periods, but the keys of the new ones ({listing(new.labels.names)}) hold no "
            "time, so they are judged without the calendar. Convert dates with pd.to_datetime.",
            DataWarning,
        )


def _warn_of_unscored(judged: Judged) -> None:
    if note := judged.without_peers():
        warn(
            f"{note} Leave {worded('within', '--within')} out to compare all groups with each other, or fit on "
            "more rows.",
            DataWarning,
        )
