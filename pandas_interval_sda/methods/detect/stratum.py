"""What is typical of one stratum: the groups that agree in the keys of ``within``, or else all groups."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._typing import Floats
from ...numerics.detect.mahalanobis import MahalanobisScore
from ...numerics.summaries.statistics import GroupStatistics
from .checks import CHECKS, MOMENTS
from .checks.base import positive
from .checks.joint import ASPECTS, JointCheck
from .combination import Combination
from .marginal import MarginalModel, MarginalScores
from .readings import Groups


class Evidence(NamedTuple):
    """Some groups under a `StratumModel`: the `scores` and the `p_values`, and all that went into them.

    Attributes
    ----------
    marginal_p_values : (groups, statistics)
    adjusted : GroupStatistics
        The cells as the joint check sees them, less what the calendar and the context explain.
    joint_scores : (groups, bundles)
    joint_p_values : (groups,)
    """

    scores: Floats
    p_values: Floats
    marginal: MarginalScores | None
    marginal_p_values: Floats
    adjusted: GroupStatistics
    joint_scores: Floats
    joint_p_values: Floats


@dataclass(frozen=True, eq=False)
class StratumModel:
    """Three views of a group, and the `combination` that makes one verdict of them.

    Attributes
    ----------
    marginal : MarginalModel or None
        Judges each statistic alone. A fit of format version 1 has none.
    joint : JointCheck
        Judges the levels, spreads and extremes of all columns together.
    pooled : dict
        For some checks, by name, judges all their statistics together. It counts in the score by `pooled_weights`.
    """

    marginal: MarginalModel | None
    joint: JointCheck
    pooled: dict[str, MahalanobisScore]
    pooled_weights: dict[str, float]
    combination: Combination

    @classmethod
    def fit(
        cls, groups: Groups, ignore: list[str], support: float, incomplete: float, rng: np.random.Generator
    ) -> "tuple[StratumModel, Evidence]":
        """Also give what `score` would for these groups, without reading their statistics again."""
        marginal, scores = MarginalModel.fit(groups, ignore, support, incomplete)

        adjusted = _adjusted(groups.summary.cells, marginal, scores)
        joint = JointCheck([])
        if groups.summary.numbers and not set(ignore) & set(ASPECTS):
            joint = JointCheck.fit(adjusted, marginal.learnt["level"]["rounding"], support, rng)

        heeded = [name for name in marginal.learnt if CHECKS[name].aspect not in ignore]
        weights = {name: CHECKS[name].pooled for name in heeded if CHECKS[name].pooled}
        residuals = scores.residuals.values
        pooled = {name: MahalanobisScore.fit(residuals[:, scores.readings.spans[name]]) for name in weights}

        model = cls(marginal, joint, pooled, weights, Combination())
        return model, model._combined(marginal, scores, adjusted)

    def score(self, groups: Groups) -> Evidence:
        """Judge each group by its own statistics alone."""
        cells = groups.summary.cells
        if self.marginal is None:
            scores, p_values = self.joint.score(cells)
            return Evidence(scores[:, 0], p_values[:, 0], None, scores[:, :0], cells, scores, p_values[:, 0])
        marginal = self.marginal.score(groups)
        return self._combined(self.marginal, marginal, _adjusted(cells, self.marginal, marginal))

    def _combined(self, model: MarginalModel, marginal: MarginalScores, adjusted: GroupStatistics) -> Evidence:
        # This share of an adjusted level's variance is the error of its expected value, which no other column shares.
        extra_variance = 1 - marginal.widening("level") ** -2 if self.joint.bundles else None
        joint_scores, by_bundle = self.joint.score(adjusted, extra_variance)
        pooled = {
            name: np.where(marginal.is_incomplete, 0, distance.scores(marginal.comparable_residuals(name)))
            for name, distance in self.pooled.items()
        }

        marginal_p_values = self.combination.marginal_p_values(model, marginal, pooled)
        joint_p_values = self.combination.joint_p_values(by_bundle)
        p_values = np.minimum(marginal_p_values.min(axis=1), joint_p_values)

        parts = [(1.0, np.nan_to_num(np.fmax.reduce(joint_scores, axis=1)))] if self.joint.bundles else []
        parts += [(self.pooled_weights[name], pooled[name]) for name in pooled if self.pooled[name].varies]
        scores = self.combination.scores(parts, p_values, marginal)
        return Evidence(scores, p_values, marginal, marginal_p_values, adjusted, joint_scores, joint_p_values)


def _adjusted(cells: GroupStatistics, model: MarginalModel, scores: MarginalScores) -> GroupStatistics:
    """Give the cells as they would be if nothing special were expected of them. An incomplete period has none."""

    def adjust(check: str) -> Floats:
        reading = scores.readings.by_check[check]
        span = scores.readings.spans[check]
        about_center = reading.restore(model.expectation.center[span] + scores.comparable_residuals(check))
        return np.where(model.expectation.parameters[span] > 0, about_center, reading.observed)

    if "level" in model.learnt and model.expectation.terms:
        mean, spread, ends = map(adjust, MOMENTS)
        quantiles = cells.quantiles.copy()
        quantiles[:, :, 0], quantiles[:, :, -1] = np.hsplit(ends, 2)
        cells = replace(cells, mean=mean, spread=spread, quantiles=quantiles)
        if model.context:
            # What a context explains of the groups it also explains of their rows, which so vary less.
            left = np.fmin(model.distribution.deviation / positive(model.distribution.sampling_error), 1)
            cells = replace(cells, deviation=cells.deviation * left[scores.readings.spans["level"]])
    return cells.without(np.broadcast_to(scores.is_incomplete[:, None], cells.count.shape))
