"""The marginal model: each statistic alone, against what is expected of it.

A statistic less its expected value is a residual, and the distribution of the fitted residuals gives its normal score.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ...numerics.detect.expectation import Covariates, Expectation, Expected
from ...numerics.detect.residuals import ResidualDistribution, Residuals, binomial_scores, dampings
from ...numerics.detect.robust import BAND, NEARLY_ALL, TINY, medians, quantiles, zeroed
from .checks import CHECKS, applicable
from .checks.base import Learnt
from .context import Context
from .readings import Groups, Readings


class MarginalScores(NamedTuple):
    """Some groups under a `MarginalModel`. Arrays are (groups, statistics).

    Attributes
    ----------
    z : array
        The normal scores, with their signs.
    evidence : array
        Their sizes where they count against a group, and else 0: few gaps are no fault, and aspects can be ignored.
    deviation : (statistics,)
        The usual size of the residuals.
    is_incomplete : (groups,)
        Marks the periods that have too few rows, at an end of the fitted ones or beyond it.
    is_cut_short : (groups,)
        Marks those of them at an end.
    """

    readings: Readings
    expected: Expected
    residuals: Residuals
    z: Floats
    evidence: Floats
    deviation: Floats
    is_incomplete: Mask
    is_cut_short: Mask

    def widening(self, check: str) -> Floats:
        """Give the factor by which the error of the expected values widens the bands of a check."""
        span = self.readings.spans[check]
        return np.hypot(1, self.expected.standard_error[:, span] / self.deviation[span])

    def comparable_residuals(self, check: str) -> Floats:
        """Give a check's residuals as if the expected values were as sure for every group."""
        return self.residuals.values[:, self.readings.spans[check]] / self.widening(check)


@dataclass(frozen=True, eq=False)
class MarginalModel:
    """Arrays have one entry for each statistic.

    Attributes
    ----------
    learnt : dict
        What each check keeps of the fitted groups, by the check's name.
    damping : array
        Divides the normal scores of a statistic in which too many groups are far out.
    heeded : array
        False for the statistics of the aspects that are ignored.
    tests : array
        The Bonferroni multiplier: the statistics of the same check that ever vary, times the sides that count.
    is_steady : array
        Marks the statistics that are the same in nearly all groups. Their bands have no width.
    incomplete : float
        A period is incomplete if its size has a normal score this far below 0, which is enough to flag it.
    band : float
        The normal score at the ends of a typical band.
    """

    learnt: dict[str, Learnt]
    context: Context | None
    expectation: Expectation
    distribution: ResidualDistribution
    damping: Floats
    heeded: Mask
    tests: Floats
    is_steady: Mask
    incomplete: float
    band: float = BAND

    @classmethod
    def fit(
        cls, groups: Groups, ignore: list[str], support: float, incomplete: float
    ) -> "tuple[MarginalModel, MarginalScores]":
        """Also give the scores of these groups, which the fit has all but computed."""
        summary = groups.summary
        # Several checks learn the same.
        learn_once = cache(lambda learn: learn(summary))
        learnt = {name: learn_once(CHECKS[name].learn) for name in applicable(summary)}
        context = None if summary.context is None else Context.learn(summary.context)
        readings = Readings(learnt, summary)

        sampling_error = readings.stacked("sampling_error")
        typical_error = medians(np.where(np.isnan(readings.values), np.nan, sampling_error))
        floored = readings.of_checks("floored")
        min_scale = _min_scales(readings, typical_error * floored)

        covariates = _covariates(groups, readings, context)
        # The angle of a share has the same scatter at any level.
        even = readings.stacked("are_shares", bool)[0]
        expectation = Expectation.fit(readings.values, covariates, min_scale, even)
        expected = _possible(expectation.at(covariates), readings)

        residuals = _residuals(readings, expected, sampling_error)
        tail_limits = readings.of_checks("lightest_tail"), readings.of_checks("heaviest_tails").T
        distribution = ResidualDistribution.fit(
            residuals, min_scale, tail_limits, typical_error, floored, expectation.parameters, support
        )
        undamped = cls(
            learnt,
            context,
            expectation,
            distribution,
            damping=np.ones(len(min_scale)),
            heeded=~np.isin(readings.of_checks("aspect"), ignore),
            tests=_tests(readings, residuals.values - distribution.center),
            is_steady=(quantiles(np.abs(residuals.values), [NEARLY_ALL])[0] == 0) & (typical_error == 0),
            incomplete=incomplete,
        )
        scores = undamped._scores(groups, readings, expected, residuals)

        damping = np.concatenate([dampings(scores.evidence[:, span], support) for span in readings.spans.values()])
        for array in (scores.z, scores.evidence):
            array /= damping
        return replace(undamped, damping=damping), scores

    def score(self, groups: Groups) -> MarginalScores:
        readings = Readings(self.learnt, groups.summary)
        expected = _possible(self.expectation.at(_covariates(groups, readings, self.context)), readings)
        residuals = _residuals(readings, expected, readings.stacked("sampling_error"))
        return self._scores(groups, readings, expected, residuals)

    def _scores(self, groups: Groups, readings: Readings, expected: Expected, residuals: Residuals) -> MarginalScores:
        z = self.distribution.normal_scores(residuals, expected.standard_error)
        is_incomplete = (groups.periods_beyond >= 0) & (z[:, readings.spans["size"].start] < -self.incomplete)
        if is_incomplete.any():
            # Such a period is flagged for its size. Its other statistics are news only beyond what that explains.
            bias = _largest_bias(readings, expected, residuals.counts)[is_incomplete]
            standard_error = np.hypot(expected.standard_error[is_incomplete], bias / self.band)
            expected.standard_error[is_incomplete] = standard_error
            short = Residuals(*(array[is_incomplete] for array in residuals))
            z[is_incomplete] = self.distribution.normal_scores(short, standard_error)
        self._cap_at_binomial(z, readings, expected, residuals.counts)
        z /= self.damping
        return MarginalScores(
            readings,
            expected,
            residuals,
            z,
            evidence=self._evidence(z, readings),
            deviation=self.distribution.deviation,
            is_incomplete=is_incomplete,
            is_cut_short=is_incomplete & (groups.periods_beyond == 0),
        )

    def _cap_at_binomial(self, z: Floats, readings: Readings, expected: Expected, counts: Floats) -> None:
        """Take no share of few rows to be less likely than sampling makes it. Its angle would overstate that."""
        far = (np.abs(z) > self.band) & readings.stacked("are_binomial", bool)
        shares = np.sin([readings.values[far], expected.values[far]]) ** 2
        ceiling = np.maximum(binomial_scores(shares, counts[far]), self.band)
        z[far] = np.clip(z[far], -ceiling, ceiling)

    def _evidence(self, z: Floats, readings: Readings) -> Floats:
        low_counts = readings.by_statistic(["low" in CHECKS[name].sides for name in self.learnt])
        high_counts = readings.by_statistic(["high" in CHECKS[name].sides for name in self.learnt])
        on_its_side = (low_counts & self.heeded) & (z < 0) | (high_counts & self.heeded) & (z > 0)
        evidence = np.where(readings.stacked("applies", bool) & on_its_side, z, 0)
        return np.abs(evidence, out=evidence)


def _min_scales(readings: Readings, floor: Floats) -> Floats:
    of_checks = [np.broadcast_to(reading.min_scale, len(reading.columns)) for reading in readings.by_check.values()]
    return np.maximum(np.maximum(np.concatenate(of_checks), floor), TINY)


def _covariates(groups: Groups, readings: Readings, context: Context | None) -> Covariates:
    guides = readings.stacked("guide")
    if context is None or groups.summary.context is None:
        return Covariates(guides, groups.times, None, None)
    return Covariates(guides, groups.times, *context.features(groups.summary.context))


def _possible(expected: Expected, readings: Readings) -> Expected:
    """Keep an expected share from going below none, or above all."""
    for name, reading in readings.by_check.items():
        if reading.are_shares:
            values = expected.values[:, readings.spans[name]]
            values.clip(*reading.measure(np.array([0.0, 1.0])), out=values)
    return expected


def _residuals(readings: Readings, expected: Expected, sampling_error: Floats) -> Residuals:
    return Residuals(
        values=(readings.values - expected.values) / expected.width,
        sampling_error=sampling_error / np.maximum(expected.width, 1),
        counts=readings.stacked("counts"),
    )


def typical_errors(readings: Readings, expected: Expected) -> Floats:
    """Give the sampling errors that typical groups with as many rows would have. No value of the groups enters."""
    errors = readings.stacked("sampling_error")
    for name, reading in readings.by_check.items():
        if reading.typical_error is not None:
            errors[:, readings.spans[name]] = reading.typical_error
    return errors / np.maximum(expected.width, 1)


def _largest_bias(readings: Readings, expected: Expected, counts: Floats) -> Floats:
    """Whichever rows a period lacks, a mean moves by at most a row's deviation times √(lacking / present)."""
    size = readings.spans["size"]
    lacking = np.maximum(np.expm1(expected.values[:, size] - readings.values[:, size]), 0)
    row_deviations = typical_errors(readings, expected) * np.sqrt(counts)
    return zeroed(row_deviations * np.sqrt(lacking)) * readings.of_checks("needs_whole")


def _tests(readings: Readings, centered: Floats) -> Floats:
    # A statistic that never varied has had no chance to raise a false alarm.
    varies = np.count_nonzero(np.abs(centered) > 0, axis=0) > 0
    tests = [max(varies[span].sum(), 1) * len(CHECKS[name].sides) for name, span in readings.spans.items()]
    return readings.by_statistic(tests)
