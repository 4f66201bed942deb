"""What the monitor follows in each period, and how large a change must be to matter."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ..detect.measures import DURATION, NUMBER, TEXT

# The scales on which a statistic is forecast. A `SHARE` is held as the arcsine of its root, whose sampling error
# does not depend on it, and a `FRACTION` as it is. A change of `LEVEL` counts in its column's widths.
PLAIN, FRACTION, SHARE, LOG, LEVEL = "plain", "fraction", "share", "log", "level"
MOMENT = "moment"
# The statistic "kind" is a place in this. Stored monitors depend on the order.
KINDS = ("nothing", NUMBER, TEXT, DURATION, MOMENT)


class Measure(NamedTuple):
    """A kind of statistic. Those of one column that have the same `cause` give one alert.

    Attributes
    ----------
    sides : (low, high)
        Whether a value below the band is an alert, and one above.
    floor : float
        The least change that matters, on the `scale`.
    errors : float
        The band is at least this many times the forecast's usual error.
    noise : float
        The standard error of sampling, times the root of the count. Rows come in clumps, so it is on the high side.
    holiday : float
        A holiday excuses a change up to this.
    """

    aspect: str
    cause: str
    scale: str
    sides: tuple[bool, bool]
    floor: float
    errors: float = 3.0
    noise: float = 0.0
    holiday: float = 0.0


_LOW, _HIGH, _BOTH = (True, False), (False, True), (True, True)
_YES_OR_NO = 0.5
_ANY = math.inf

# The gravest come first. docs/method.md explains each. Stored monitors depend on them, so a change needs a version.
MEASURES = {
    "present": Measure("absent", "present", PLAIN, _LOW, _YES_OR_NO, holiday=_ANY),
    "kind": Measure("schema", "kind", PLAIN, _BOTH, 0),
    "lost": Measure("schema", "lost", SHARE, _HIGH, 0.1, noise=0.5),
    "stale": Measure("stale", "stale", PLAIN, _HIGH, _YES_OR_NO),
    "duplicates": Measure("duplicates", "rows", SHARE, _HIGH, 0.2, noise=0.5),
    "size": Measure("size", "rows", LOG, _BOTH, 0.35, errors=1.7, noise=1, holiday=_ANY),
    "end": Measure("timing", "timing", FRACTION, _BOTH, 0.125, errors=2, noise=3, holiday=_ANY),
    "start": Measure("timing", "timing", FRACTION, _BOTH, 0.125, noise=3, holiday=_ANY),
    "quarter": Measure("timing", "timing", FRACTION, _BOTH, 0.2, errors=4, noise=0.6, holiday=_ANY),
    "gaps": Measure("gaps", "gaps", SHARE, _HIGH, 0.25, noise=0.6),
    "segment gaps": Measure("gaps", "gaps", SHARE, _HIGH, 1.05, noise=0.6),
    "pile": Measure("shape", "values", SHARE, _HIGH, 0.25, noise=0.6),
    "newcomer": Measure("shape", "values", SHARE, _HIGH, 0.25, noise=0.6),
    "zeros": Measure("shape", "values", SHARE, _HIGH, 0.3, noise=0.65),
    "level": Measure("level", "values", LEVEL, _BOTH, 0.3, errors=4, noise=0.4, holiday=_ANY),
    "width": Measure("spread", "values", LOG, _BOTH, 0.9, errors=4, noise=1.2, holiday=_ANY),
    "magnitude": Measure("level", "values", LOG, _BOTH, 1.6, errors=4, noise=1),
    "negatives": Measure("shape", "values", SHARE, _HIGH, 0.3, noise=0.6, holiday=_ANY),
    "tails": Measure("spread", "values", LOG, _HIGH, 1.6, errors=4, noise=2, holiday=_ANY),
    "whole": Measure("shape", "values", PLAIN, _HIGH, _YES_OR_NO),
    "repeats": Measure("duplicates", "values", SHARE, _HIGH, 0.2, noise=0.5),
    "mix": Measure("mix", "values", SHARE, _BOTH, 0.175, noise=0.9, holiday=_ANY),
    "segment level": Measure("level", "values", LEVEL, _BOTH, 2, errors=12, noise=0.5, holiday=10),
}
ASPECTS = list(dict.fromkeys(measure.aspect for measure in MEASURES.values()))
GRAVITY = {name: place for place, name in enumerate(MEASURES)}


class Statistic(NamedTuple):
    """One of `MEASURES`, of a `column` or of the rows. A category is the `label` of a `text` column."""

    name: str
    column: Hashable = None
    text: Hashable = None
    label: str | None = None

    @property
    def measure(self) -> Measure:
        return MEASURES[self.name]

    @property
    def mix(self) -> "Statistic":
        """The share of its category."""
        return Statistic("mix", self.text, self.text, self.label)

    @property
    def order(self) -> tuple[int, str]:
        return GRAVITY[self.name], repr(self)


def to_scale(values: Floats, scale: str) -> Floats:
    with np.errstate(all="ignore"):
        if scale == SHARE:
            return np.arcsin(np.sqrt(values))
        values = np.log(values) if scale == LOG else values
        return np.where(np.isfinite(values), values, np.nan)


def from_scale(values: Floats, scale: str) -> Floats:
    with np.errstate(over="ignore"):
        if scale == SHARE:
            return np.sin(np.clip(values, 0, np.pi / 2)) ** 2
        if scale == FRACTION:
            return np.clip(values, 0, 1)
        return np.exp(values) if scale == LOG else values
