"""Choose and read the picture of each column of one group, as its reasons call for."""

from functools import partial
from typing import Any

import numpy as np

from ..._messages import show
from ..._typing import Floats, Integers, Mask
from ...errors import InvalidValueError
from ...methods.detect.judged import Judged
from ...methods.reasons import Reason, written
from ...numerics.summaries.statistics import LEVELS
from ..drawing.canvas import Key
from .periods import Periods
from .profiles import Panel, QuantileCurves, draw_among_groups, draw_curves, draw_in_time
from .statistics import Statistic, is_boolean, unit

# A group's distribution is set beside those of this share of its kind, the nearest in size and expected level.
_PEER_SHARE = 0.25
_LEAST_PEERS, _MOST_PEERS = 20, 2000
_PEER_BAND = (0.05, 0.5, 0.95)


def panels_of(found: Judged, periods: Periods | None, position: int, columns: list[int] | None = None) -> list[Panel]:
    """Picture one group's columns: by default those of its reasons, then its numbers from the least typical."""
    if (code := int(found.codes[position])) < 0:
        has_value = found.groups.has_value[position]
        cause = "too few fitted groups of its kind to compare with" if has_value else "no value"
        raise InvalidValueError(f"Group {show(found.labels[position])} has {cause}. Choose another group.")
    names, alone = found.names.tolist(), np.array([position])
    reasons = {names.index(reason.column): reason for reason in found.reasons(alone)}
    levels = found.statistics(alone, "level", range(found.groups.numbers))[:, 0]
    if columns is None:
        with np.errstate(all="ignore"):
            remoteness = np.nan_to_num(np.abs(levels[0] - levels[2]) / (levels[3] - levels[1]))
        order = np.lexsort((-remoteness, np.isnan(levels[0]))).tolist() or list(range(len(names) - 1))
        columns = list(dict.fromkeys([*reasons, *order * bool(found.groups.sizes[position])]))

    def panel(column: int) -> Panel:
        reason = reasons.get(column)
        claim, statistic = reason.words.claim if reason else "", Statistic.of(found, column, code, reason)
        if statistic.check != "level":
            return Panel(written(names[column]), claim, partial(_draw_single, found, periods, position, statistic))
        draw = partial(_draw_values, found, position, column, levels[:, column], reason)
        return Panel(unit(found, column, reason)[0], claim, draw, bool(np.isnan(levels[0, column])))

    return list(map(panel, columns))


def _peers(found: Judged, position: int, among: Mask) -> Integers:
    """Give fitted groups of a shown one's kind, thinned evenly if they are many."""
    peers = np.flatnonzero((found.fitted.codes == found.codes[position]) & among)
    return peers[:: 1 + len(peers) // _MOST_PEERS]


def _draw_single(found: Judged, periods: Periods | None, at: int, statistic: Statistic, ax: Any, color: str) -> Key:
    if periods and (near := periods.around(at, statistic)):
        return draw_in_time(*near, ax, color)
    others = statistic.read(found.fitted, _peers(found, at, found.fitted.groups.sizes > 0))[0]
    return draw_among_groups(statistic, others, statistic.as_worded(found, np.array([at]))[[0, 1, 3], 0], ax, color)


def _typical_quantiles(found: Judged, position: int, column: int, expected: float) -> Floats:
    """Give (low, middle and high, levels), which span 90% of the unflagged groups that are most like a shown one.

    Those are of its kind, near it in size and in expected level, and are moved to its expected level.
    """
    cells, count = found.fitted.groups.cells, found.groups.cells.count[position, column]
    if not len(peers := _peers(found, position, found.fitted.ordinary & (cells.count[:, column] > 0))):
        return np.full((len(_PEER_BAND), len(LEVELS)), np.nan)
    shifts = np.nan_to_num(expected - found.fitted.statistics(peers, "level", [column])[2, :, 0])
    gaps = np.abs([np.log(cells.count[peers, column] / max(count, 1)), shifts / (np.ptp(shifts) or np.inf)]).sum(0)
    rank = min(max(int(_PEER_SHARE * len(gaps)), _LEAST_PEERS), len(gaps)) - 1
    alike = gaps <= np.partition(gaps, rank)[rank]
    quantiles = cells.quantiles[peers[alike], column] + shifts[alike, None]
    return np.clip(np.quantile(quantiles, _PEER_BAND, axis=0), *found.ranges[found.codes[position], :, column])


def _draw_values(
    found: Judged, position: int, column: int, level: Floats, reason: Reason | None, ax: Any, color: str
) -> Key:
    """Put a reason's band where its number is: at the mean, at one end of the values, or as the spread."""
    per_unit, quantiles = unit(found, column, reason)[1], found.groups.cells.quantiles[position, column]
    typical, spread = _typical_quantiles(found, position, column, level[2]), None
    mean, mean_band = level[0], level[[1, 3]]
    quoted: Floats = np.empty(0)
    if reason:
        (check, place), band = reason.statistic, np.array([reason.typical_low, reason.typical_high])
        if check == "spread":
            spread = np.append(reason.observed, band) / per_unit
        elif check == "level":
            mean_band = band
        else:
            typical[::2, 0 if place == column else -1] = quoted = band
    shown = slice(0 if is_boolean(found, column) else None)
    curves = LEVELS[shown], quantiles[shown] / per_unit, typical[:, shown] / per_unit
    return draw_curves(
        QuantileCurves(*curves, mean / per_unit, mean_band / per_unit, spread, quoted / per_unit), ax, color
    )
