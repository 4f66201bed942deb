"""Step 2, fit: from a `GroupSummary` to a `Detector`, which has a model of each stratum."""

import copy
from collections.abc import Hashable
from itertools import compress

import numpy as np
import pandas as pd

from ..._messages import counted, listing, named, warn, worded
from ..._progress import Progress
from ..._typing import Integers, Mask
from ...errors import DataWarning, TooFewRowsError
from ...numerics.detect.joint import LEAST_GROUPS
from .clock import Clock
from .combination import Combination
from .context import check_context
from .detector import Detector
from .keys import Keys
from .options import Options
from .readings import Groups
from .schedule import Schedule
from .scoring import Scores
from .strata import members_of, strata_of
from .stratum import StratumModel
from .summary import GroupSummary


def fit(summary: GroupSummary, keys: Keys, options: Options) -> tuple[Detector, Scores]:
    """Also give the scores of the groups that were learnt from, which come with the fit. The others have NaN."""
    labels = summary.labels
    passed_over = [labels.names.index(name) for name in options.within]
    clock = Clock.of(labels, passed_over, summary.sizes) if options.calendar else None
    teaches = summary.sizes > 0
    if clock:
        # A group whose time is missing, or a stray, is judged but teaches nothing.
        teaches &= clock.periods_beyond(labels) <= 0
    strata, members = _strata_to_fit(summary, teaches, options.within)
    _check_columns(summary)

    groups = Groups.of(summary, clock)
    incomplete = Combination().sure_flag(int(teaches.sum()))
    models = []
    known = Scores.unknown(len(summary))
    with Progress("Fitting", len(strata), "kinds") as progress:
        for own in members:
            # The same draws for each stratum, so that its model does not depend on the others.
            rng = copy.deepcopy(options.rng)
            model, evidence = StratumModel.fit(
                groups.at(own), options.ignore, options.support_fraction, incomplete, rng
            )
            models.append(model)
            known.scores[own] = evidence.scores
            known.p_values[own] = evidence.p_values
            progress.advance()

    schedule = Schedule.of(clock, labels, summary.sizes * teaches) if clock else None
    detector = Detector(keys, options.within, options.ignore, options.support_fraction, strata, models, clock, schedule)
    return detector, known


def _strata_to_fit(summary: GroupSummary, teaches: Mask, within: list[Hashable]) -> tuple[pd.Index, list[Integers]]:
    """Give the strata that have enough groups to learn from, and the positions of those groups."""
    of_groups = strata_of(summary.labels, within)
    has_value = summary.has_value & teaches
    strata = of_groups[has_value].unique()
    codes = strata.get_indexer(of_groups)
    counts = np.bincount(codes[has_value], minlength=len(strata))
    enough = counts >= LEAST_GROUPS
    if not enough.any():
        raise _too_few(int(counts.max(initial=0)), within)
    # Samples and ties follow the order of the groups, which under ``sort=False`` is that of the rows.
    order = _in_order_of_labels(summary.labels)
    members = members_of(np.where(teaches, codes, -1)[order], len(strata))
    return strata[enough], [order[own] for own in compress(members, enough)]


def _in_order_of_labels(labels: pd.Index) -> Integers:
    levels = [labels.get_level_values(level) for level in range(labels.nlevels)]
    try:
        return np.lexsort([level.factorize(sort=True)[0] for level in reversed(levels)])
    except TypeError:  # Such labels as enums have no order.
        return np.arange(len(labels))


def _check_columns(summary: GroupSummary) -> None:
    if blank := list(compress(summary.measures.columns, summary.counts.sum(axis=0) == 0)):
        warn(
            f"There is no value in {named('column', blank)}, so the groups are judged on the others. "
            "Leave what is empty out of the selection to silence this.",
            DataWarning,
        )
    if summary.context is not None:
        check_context(summary.context)


def _too_few(most: int, within: list[Hashable]) -> TooFewRowsError:
    scope = f" of the same {listing(within)}" if within else ""
    found = f"no kind has more than {most}" if within else f"there {'is' if most == 1 else 'are'} {most}"
    return TooFewRowsError(
        f"{worded('detect()', '`sda detect`')} needs at least {counted(LEAST_GROUPS, 'group')}{scope} with a value to "
        f"learn what is typical, and {found}. Group more finely, or add "
        f"rows{worded(', or leave within out', ', or leave --within out') if within else ''}."
    )
