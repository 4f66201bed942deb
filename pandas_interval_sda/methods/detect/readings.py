"""The statistics of all the checks, side by side in one table."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers
from ...numerics.detect.calendar import Times
from .checks import CHECKS
from .checks.base import Learnt, Reading
from .clock import Clock
from .summary import GroupSummary


class Groups(NamedTuple):
    """What a model is fitted to, or scores: the `summary` of some groups, and their `times` if they are periods.

    `periods_beyond` counts the periods past the fitted ones. It is 0 at either end of those, and less within.
    """

    summary: GroupSummary
    times: Times | None
    periods_beyond: Floats

    @classmethod
    def of(cls, summary: GroupSummary, clock: Clock | None) -> "Groups":
        if clock is None:
            return cls(summary, None, np.full(len(summary), -1.0))
        return cls(summary, clock.times(summary.labels), clock.periods_beyond(summary.labels))

    def at(self, positions: Integers) -> "Groups":
        return Groups(self.summary[positions], self.times and self.times.of(positions), self.periods_beyond[positions])


class Readings:
    """What some checks read of some groups. Arrays are (groups, statistics), or have one entry for each statistic.

    Attributes
    ----------
    by_check : dict
        Each check's `Reading`.
    spans : dict
        Where each check's statistics lie among all.
    values : (groups, statistics)
        The statistics, on the scales where ordinary groups are about normal.
    """

    def __init__(self, learnt: dict[str, Learnt], summary: GroupSummary) -> None:
        self.by_check: dict[str, Reading] = {name: CHECKS[name].read(summary, own) for name, own in learnt.items()}
        readings = self.by_check.values()
        self._counts = [len(reading.columns) for reading in readings]
        edges = np.cumsum([0, *self._counts]).tolist()
        self.spans = {name: slice(start, stop) for name, start, stop in zip(learnt, edges, edges[1:], strict=False)}
        self.values = np.asfortranarray(np.hstack([reading.measure(reading.observed) for reading in readings]))

    def stacked(self, field: str, dtype: type = float) -> np.ndarray:
        """Give a field of the readings as (groups, statistics)."""
        result: np.ndarray = np.empty_like(self.values, dtype=dtype)
        for name, span in self.spans.items():
            result[:, span] = getattr(self.by_check[name], field)
        return result

    def by_statistic(self, of_checks: list) -> np.ndarray:
        """Repeat a value of each check for its statistics."""
        return np.repeat(of_checks, self._counts, axis=0)

    def of_checks(self, field: str) -> np.ndarray:
        """Give a field of each statistic's `Check`."""
        return self.by_statistic([getattr(CHECKS[name], field) for name in self.spans])

    @cached_property
    def columns(self) -> Integers:
        return np.concatenate([reading.columns for reading in self.by_check.values()])

    def check_of(self, statistic: int) -> str:
        return next(name for name, span in self.spans.items() if statistic < span.stop)
