"""Any statistic of a detection's checks, with the band that its sentences quote."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers
from ...methods.detect.checks import CHECKS
from ...methods.detect.judged import Judged
from ...methods.detect.measures import BOOLEAN
from ...methods.reasons import SHARE, SIZE, Reason

# Wording a group takes far longer than scoring it.
MOST_WORDED = 200


class Statistic(NamedTuple):
    """The one at `place` among those of a `check`. Its numbers are drawn divided by `per_unit`, along `title`."""

    check: str
    place: int
    column: int
    title: str
    per_unit: float = 1.0
    quantity: str | None = None


def locate_reason(view: Judged, reason: Reason) -> tuple[str, int]:
    """Give the check and the place of the statistic that a reason quotes; "" in a fit with no single checks."""
    [(_, findings)] = view.findings(np.array([reason.position]))
    if reason.statistic is None or findings.verdict.standing is None:
        return "", 0
    readings = findings.verdict.standing.readings
    check = readings.name_of(reason.statistic)
    return check, reason.statistic - readings.spans[check].start


def read(view: Judged, positions: Integers, check: str, places: Sequence[int]) -> Floats:
    """Give (observed, low, middle and high; groups, places) in stored units, with NaN for what a group lacks."""
    result, cells = np.full((4, len(positions), len(places)), np.nan), view.groups.statistics
    if check == "level":
        result[0] = cells.mean[positions][:, places]
    elif check == "size":
        result[0] = view.groups.sizes[positions, None]
    lines = pd.Index(positions)
    for members, findings in view.findings(positions):
        own, singles = lines.get_indexer(members), findings.yardstick.singles
        if singles and (standing := findings.verdict.standing):
            result[0, own] = standing.readings.by_check[check].observed[:, places]
            result[1:, own] = findings.bands[:, :, standing.readings.spans[check]][:, :, places]
        elif check == "level":
            for at, column in enumerate(places):
                band = findings.yardstick.joint.level_band(column, np.maximum(cells.count[members, column], 1))
                result[1:, own, at] = np.nan if band is None else band
    return result


def possible(fitted: Judged, column: int, values: Floats) -> Floats:
    """Keep a band to the values that a column can have: none below 0 if it has none, and a boolean's up to 1."""
    is_signed = (fitted.groups.statistics.lowest[:, column] < 0).any()
    return np.clip(
        values, -np.inf if is_signed else 0, 1 if fitted.groups.measures.kinds[column] == BOOLEAN else np.inf
    )


def as_worded(fitted: Judged, view: Judged, positions: Integers, statistic: Statistic) -> Floats:
    """Give (observed, low, middle and high; groups) as they are drawn. A flagged group has its sentence's band."""
    values = read(view, positions, statistic.check, [statistic.place])[:, :, 0]
    if statistic.check == "level":
        values[1:] = possible(fitted, statistic.column, values[1:])
    elif statistic.quantity == SHARE and "low" not in CHECKS[statistic.check].sides:
        values[1] *= 0
    elif statistic.quantity == SIZE:
        whole = np.array([np.ceil(values[1]), np.floor(values[3])])
        values[1::2] = np.where(whole[0] <= whole[1], whole, values[1::2])
    # Where the columns together flag a group, its sentence quotes their model's band.
    flagged = np.flatnonzero(view.flagged[positions])
    worded = flagged[np.argsort(-view.scores[positions[flagged]], kind="stable")[:MOST_WORDED]]
    lines = dict(zip(positions[worded].tolist(), worded, strict=True))
    own = view.groups.measures.columns[statistic.column], CHECKS[statistic.check].aspect
    for reason in view.reasons(positions[worded]):
        if (reason.column, reason.aspect) == own and reason.observed == values[0, lines[reason.position]]:
            values[[1, 3], lines[reason.position]] = reason.typical_low, reason.typical_high
    return values / statistic.per_unit
