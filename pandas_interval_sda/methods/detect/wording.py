"""Put an explanation into the words and the units of its columns."""

from collections.abc import Hashable, Mapping

import numpy as np

from ...numerics.detect.explanation import Explanation, Sign
from ..reasons import Reason, drivers, legible
from .groups import Groups
from .measures import BOOLEAN, DURATION

_DURATIONS = {"days": 86_400.0, "h": 3600.0, "min": 60.0, "s": 1.0, "ms": 1e-3, "µs": 1e-6}
_ASPECTS = {
    Sign.LEVEL: "level",
    Sign.SPREAD: "spread",
    Sign.LEVEL_BESIDE_OTHERS: "relation",
    Sign.SPREAD_BESIDE_OTHERS: "relation",
    Sign.LOWEST: "level",
    Sign.HIGHEST: "level",
}
_SPREADS = (Sign.SPREAD, Sign.SPREAD_BESIDE_OTHERS)


def unit_of(kind: str, size: float) -> tuple[str, float]:
    """Give the unit in which to show values of about this size, and how many stored units make one."""
    if kind == DURATION:
        return next((unit for unit in _DURATIONS.items() if size >= 2 * unit[1]), ("s", 1.0))
    return ("%", 0.01) if kind == BOOLEAN else ("", 1.0)


def reasons_of(
    groups: Groups, position: int, explained: Explanation, line: int, units: Mapping[Hashable, str]
) -> list[Reason]:
    """Word the drivers of the group at `position`, which is at `line` of the explanation."""
    reasons: list[Reason] = []
    cells = groups.statistics
    for column in drivers(explained.shares[line]):
        name, kind = groups.measures.names[column], groups.measures.kinds[column]
        sign, observed = Sign(explained.signs[line, column]), float(explained.observed[line, column])
        low, middle, high = explained.band[:, line, column].tolist()
        if kind == BOOLEAN:
            low, high = np.clip([low, high], 0, 1).tolist()
        # A cell that is within its band adds nothing to a sentence that came before it.
        if (typical := low <= observed <= high) and reasons:
            continue
        unit, per_unit = unit_of(kind, max(abs(observed), abs(high)))
        extremes = cells.quantiles[position, column, [0, -1]] / per_unit
        direction, count = "high" if observed > middle else "low", int(cells.count[position, column])
        reasons.append(
            Reason(
                position,
                name,
                _ASPECTS[sign],
                direction,
                observed,
                low,
                high,
                float(explained.shares[line, column]),
                _measure(sign, kind, count, *extremes),
                rows=count,
                unit=unit or units.get(name, ""),
                per_unit=per_unit,
                claim=_claim(sign, direction, typical),
            )
        )
    return reasons


def _measure(sign: Sign, kind: str, count: int, lowest: float, highest: float) -> str:
    if sign in _SPREADS:
        ends = dict.fromkeys(legible(lowest, highest))
        return f"±{{}} about its mean ({'always ' if len(ends) == 1 else 'from '}{' to '.join(ends)})"
    if sign in (Sign.LOWEST, Sign.HIGHEST):
        return f"{{}} at its {sign.name.lower()}"
    return "true in {}" if kind == BOOLEAN else "{} on average" if count > 1 else "{}"


def _claim(sign: Sign, direction: str, typical: bool) -> str:
    if typical:
        return "stands out most, but is within its band"
    if sign == Sign.SPREAD_BESIDE_OTHERS:
        return f"varies {'widely' if direction == 'high' else 'little'} for its other columns"
    return f"has a {direction} value" if sign in (Sign.LOWEST, Sign.HIGHEST) else ""
