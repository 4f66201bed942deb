"""The checks' statistics side by side, each judged alone against what is expected of it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Integers, Mask
from ...numerics.detect.calendar import Times
from ...numerics.detect.expectation import Expectation, Expected, Setting
from ...numerics.detect.norms import Departures, Norms, binomial_scores, dampings
from ...numerics.detect.robust import medians, quantiles, zeroed
from ...numerics.summaries.statistics import GroupStatistics
from .checks import CHECKS, applicable
from .checks.base import Learnt, Reading, positive
from .context import Context
from .summary import GroupSummary

# A typical band holds about 95% of the typical groups.
BAND = 1.96
# The checks whose statistics the joint check reads.
MOMENTS = ("level", "spread", "extreme")


class Facts(NamedTuple):
    """Some groups of one kind. `beyond` counts the periods past the fitted ones: 0 at either end, less within."""

    tally: GroupSummary
    context: GroupSummary | None
    times: Times | None
    beyond: Floats

    def of(self, groups: Integers) -> "Facts":
        context, times = None if self.context is None else self.context[groups], self.times and self.times.of(groups)
        return Facts(self.tally[groups], context, times, self.beyond[groups])


class Readings:
    """What the checks read of some groups. The arrays are (groups, statistics), or have one entry a statistic."""

    def __init__(self, learnt: dict[str, Learnt], tally: GroupSummary) -> None:
        self.by_check: dict[str, Reading] = {name: CHECKS[name].read(tally, own) for name, own in learnt.items()}
        readings = self.by_check.values()
        self.widths = [len(reading.columns) for reading in readings]
        edges = np.cumsum([0, *self.widths]).tolist()
        self.spans = {name: slice(start, stop) for name, start, stop in zip(learnt, edges, edges[1:], strict=False)}
        self.values = np.asfortranarray(np.hstack([reading.measure(reading.observed) for reading in readings]))

    def stacked(self, field: str, dtype: type = float) -> np.ndarray:
        result: np.ndarray = np.empty_like(self.values, dtype=dtype)
        for name, span in self.spans.items():
            result[:, span] = getattr(self.by_check[name], field)
        return result

    def marks(self, field: str) -> np.ndarray:
        """Give an attribute of each statistic's check."""
        return np.repeat([getattr(CHECKS[name], field) for name in self.spans], self.widths, axis=0)

    @cached_property
    def columns(self) -> Integers:
        return np.concatenate([reading.columns for reading in self.by_check.values()])

    def name_of(self, statistic: int) -> str:
        return next(name for name, span in self.spans.items() if statistic < span.stop)


class Standing(NamedTuple):
    """Where some groups stand in each statistic. `scores` are signed, and `evidence` is their size where it counts.

    `deviation` is the usual size of each statistic's departures.
    `incomplete` marks the periods at an edge or beyond it that have too few rows, and `cut_short` those at the edge.
    """

    readings: Readings
    expected: Expected
    departures: Departures
    deviation: Floats
    scores: Floats
    evidence: Floats
    incomplete: Mask
    cut_short: Mask

    def leeway(self, check: str) -> Floats:
        """Give the factor by which doubt about what to expect widens the bands of a check."""
        span = self.readings.spans[check]
        return np.hypot(1, self.expected.doubt[:, span] / self.deviation[span])


@dataclass(frozen=True, eq=False)
class Singles:
    """What each check has `learnt`, by name.

    A statistic's score is divided by its `damping`, and counts if it is `heeded`. Its check makes so many `tests`.
    A `steady` one is the same in nearly all groups, and its band has no width.
    """

    learnt: dict[str, Learnt]
    context: Context | None
    expectation: Expectation
    norms: Norms
    damping: Floats
    heeded: Mask
    tests: Floats
    steady: Mask

    @classmethod
    def fit(cls, groups: Facts, ignore: list[str], support: float) -> "tuple[Singles, Standing]":
        once = cache(lambda learn: learn(groups.tally))
        learnt = {name: once(CHECKS[name].learn) for name in applicable(groups.tally)}
        context = None if groups.context is None else Context.learn(groups.context)
        readings = Readings(learnt, groups.tally)
        noise, floored = readings.stacked("noise"), readings.marks("floored")
        least = np.concatenate([np.broadcast_to(r.least, len(r.columns)) for r in readings.by_check.values()])
        typical_noise = medians(np.where(np.isnan(readings.values), np.nan, noise))
        least = np.maximum(np.maximum(least, typical_noise * floored), 1e-9)
        setting = _setting(groups, readings, context)
        # The angle of a share has the same scatter at any level.
        expectation = Expectation.fit(readings.values, setting, least, readings.stacked("are_shares", bool)[0])
        expected = _possible(expectation.at(setting), readings)
        departures = _departures(readings, expected, noise)
        norms = Norms.fit(
            departures, least, readings.marks("tails").T, typical_noise, floored, expectation.spent, support
        )
        # A statistic that never varied has had no chance to raise a false alarm.
        varies = np.count_nonzero(np.abs(departures.gaps - norms.center) > 0, axis=0) > 0
        tests = [max(varies[span].sum(), 1) * len(CHECKS[name].sides) for name, span in readings.spans.items()]
        steady = (quantiles(np.abs(departures.gaps), [0.95])[0] == 0) & (typical_noise == 0)
        heeded = ~np.isin(readings.marks("aspect"), ignore)
        undamped = cls(
            learnt, context, expectation, norms, np.ones(len(least)), heeded, np.repeat(tests, readings.widths), steady
        )
        standing = undamped._standing(groups, readings, expected, departures)
        damping = np.concatenate([dampings(standing.evidence[:, span], support) for span in readings.spans.values()])
        for array in (standing.scores, standing.evidence):
            array /= damping
        return replace(undamped, damping=damping), standing

    def standing(self, groups: Facts) -> Standing:
        readings = Readings(self.learnt, groups.tally)
        expected = _possible(self.expectation.at(_setting(groups, readings, self.context)), readings)
        return self._standing(groups, readings, expected, _departures(readings, expected, readings.stacked("noise")))

    def _standing(self, groups: Facts, readings: Readings, expected: Expected, departures: Departures) -> Standing:
        doubt, size = expected.doubt, readings.spans["size"].start
        scores = self.norms.scores(departures, doubt)
        incomplete = (groups.beyond >= 0) & (scores[:, size] < -BAND)
        if incomplete.any():
            # Whichever rows are lacking, a mean moves by at most a row's deviation times √(lacking / present).
            part = Departures(*(array[incomplete] for array in departures))
            lacking = np.expm1((expected.values - readings.values)[incomplete, size, None])
            bias = zeroed(part.noise * np.sqrt(part.counts * np.maximum(lacking, 0))) / BAND
            doubt[incomplete] = np.hypot(doubt[incomplete], bias * readings.marks("needs_whole"))
            scores[incomplete] = self.norms.scores(part, doubt[incomplete])
        far = (np.abs(scores) > BAND) & readings.stacked("are_binomial", bool)
        ceiling = binomial_scores(np.sin([readings.values[far], expected.values[far]]) ** 2, departures.counts[far])
        scores[far] = np.clip(scores[far], -np.maximum(ceiling, BAND), np.maximum(ceiling, BAND))
        scores /= self.damping
        sides = [[side in CHECKS[name].sides for side in ("low", "high")] for name in self.learnt]
        low, high = np.repeat(sides, readings.widths, axis=0).T & self.heeded
        evidence = np.where(readings.stacked("speaks", bool) & (high & (scores > 0) | low & (scores < 0)), scores, 0)
        np.abs(evidence, out=evidence)
        cut_short = incomplete & (groups.beyond == 0)
        return Standing(readings, expected, departures, self.norms.deviation, scores, evidence, incomplete, cut_short)

    def bands(self, standing: Standing) -> Floats:
        """Give what is typical of each statistic, in the user's units: (low, middle and high, groups, statistics)."""
        low, high = self.norms.gaps_at(BAND * self.damping, standing.departures.noise, standing.expected.doubt)
        gaps = np.array([low, np.broadcast_to(self.norms.center, low.shape), high])
        gaps = np.where(self.steady, gaps[1], gaps)
        values = standing.expected.values + standing.expected.width * gaps
        parts = [
            reading.restore(values[..., standing.readings.spans[name]])
            for name, reading in standing.readings.by_check.items()
        ]
        return np.sort(np.concatenate(parts, axis=2), axis=0)

    def _adjusted(self, standing: Standing, name: str) -> Floats:
        reading, span = standing.readings.by_check[name], standing.readings.spans[name]
        gaps = standing.departures.gaps[:, span] / standing.leeway(name)
        return np.where(
            self.expectation.spent[span] > 0, reading.restore(self.expectation.center[span] + gaps), reading.observed
        )

    def unadjusted(self, standing: Standing, name: str, line: int, place: int, band: Floats) -> Floats:
        """Undo `adjusted` for some numbers of one group and statistic."""
        reading = standing.readings.by_check[name]
        span, statistic = standing.readings.spans[name], standing.readings.spans[name].start + place
        if not self.expectation.spent[statistic]:
            return band
        width = standing.expected.width[line, span] * standing.leeway(name)[line]
        gaps = reading.measure(band[:, None]) - self.expectation.center[span]
        return reading.restore(standing.expected.values[line, span] + gaps * width)[:, place]

    def adjusted(self, cells: GroupStatistics, standing: Standing) -> GroupStatistics:
        """Give the cells as they would be if nothing special were expected of them. An incomplete period has none."""
        if "level" in self.learnt and self.expectation.terms:
            mean, spread, ends = (self._adjusted(standing, name) for name in MOMENTS)
            quantiles = cells.quantiles.copy()
            quantiles[:, :, 0], quantiles[:, :, -1] = np.hsplit(ends, 2)
            # What a context explains of the groups it also explains of their rows, which so vary less.
            span = standing.readings.spans["level"]
            left = np.fmin(self.norms.deviation / positive(self.norms.noise), 1)[span] if self.context else 1
            cells = replace(cells, mean=mean, deviation=cells.deviation * left, spread=spread, quantiles=quantiles)
        return cells.without(np.broadcast_to(standing.incomplete[:, None], cells.count.shape))


def _setting(groups: Facts, readings: Readings, context: Context | None) -> Setting:
    features = context.features(groups.context) if context and groups.context is not None else (None, None)
    return Setting(readings.stacked("guide"), groups.times, *features)


def _possible(expected: Expected, readings: Readings) -> Expected:
    """Keep an expected share from going below none, or above all."""
    for name, reading in readings.by_check.items():
        if reading.are_shares:
            values = expected.values[:, readings.spans[name]]
            values.clip(*reading.measure(np.array([0.0, 1.0])), out=values)
    return expected


def _departures(readings: Readings, expected: Expected, noise: Floats) -> Departures:
    return Departures(
        (readings.values - expected.values) / expected.width,
        noise / np.maximum(expected.width, 1),
        readings.stacked("counts"),
    )
