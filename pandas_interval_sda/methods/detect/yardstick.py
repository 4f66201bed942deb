"""What is typical of one kind of group, by all the checks, and the score and the p-value of any group under that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats
from ...numerics.detect.cloud import Cloud
from ...numerics.summaries.statistics import GroupStatistics
from .checks import CHECKS, joint
from .singles import Facts, Singles, Standing


@dataclass(frozen=True)
class Weights:
    """How the checks are combined. A fit carries its own, so changing these alters no stored fit."""

    # What each check's p-value is multiplied by, since the other checks had their chances too.
    allowance: float = 3.0
    # A score counts in full up to about this, and logarithmically beyond.
    knee: float = 2.0
    # A single statistic ranks a group once its normal score is beyond `far`, and up to `highest`: one glitch is not
    # more unusual than a group that is far out in everything.
    far: float = 4.0
    highest: float = 4.5
    # A group with a p-value below this may be flagged, so it ranks above the ordinary ones, whichever check found it.
    notable: float = 0.01
    # A cloud's distances have a heavier tail than the normal, so its p-value takes this share of the score.
    caution: float = 0.75
    # It flags only for categories that are `rare`, and whose normal scores reach `visible`: two rows do, and one not.
    rare: float = 0.05
    visible: float = 2.5
    # The scores of a period that the table cuts short, at most, and of one that is absent.
    incomplete: float = 3.0
    absent: float = 4.0


class Verdict(NamedTuple):
    """Some groups under a yardstick. `chances` has a p-value for each single statistic, and `joint_chance` one a group.

    `cells` are the groups' less what was expected of them, as the joint check sees them.
    """

    scores: Floats
    p_values: Floats
    standing: Standing | None
    chances: Floats
    cells: GroupStatistics
    joint_scores: Floats
    joint_chance: Floats


@dataclass(frozen=True, eq=False)
class Yardstick:
    """`clouds` pool the statistics of some checks, and count in the score by their `cloud_weights`.

    With no `singles`, the joint check's scores and p-values stand as they are.
    """

    singles: Singles | None
    joint: joint.JointCheck
    clouds: dict[str, Cloud]
    cloud_weights: dict[str, float]
    weights: Weights

    @classmethod
    def fit(
        cls, groups: Facts, ignore: list[str], support: float, rng: np.random.Generator
    ) -> "tuple[Yardstick, Verdict]":
        singles, standing = Singles.fit(groups, ignore, support)
        cells, check = singles.adjusted(groups.tally.cells, standing), joint.JointCheck([])
        if groups.tally.numbers and not set(ignore) & set(joint.ASPECTS):
            check = joint.JointCheck.fit(cells, singles.learnt["level"]["rounding"], support, rng)
        heeded = (name for name in singles.learnt if CHECKS[name].aspect not in ignore)
        pooled = {name: CHECKS[name].pooled for name in heeded if CHECKS[name].pooled}
        clouds = {name: Cloud.fit(standing.departures.gaps[:, standing.readings.spans[name]]) for name in pooled}
        fitted = cls(singles, check, clouds, pooled, Weights())
        return fitted, fitted._verdict(standing, cells)

    def judge(self, groups: Facts) -> Verdict:
        """Judge each group by its own statistics alone."""
        cells = groups.tally.cells
        if self.singles is None:
            scores, p_values = self.joint.score(cells)
            return Verdict(scores[:, 0], p_values[:, 0], None, scores[:, :0], cells, scores, p_values[:, 0])
        standing = self.singles.standing(groups)
        return self._verdict(standing, self.singles.adjusted(cells, standing))

    def _verdict(self, standing: Standing, cells: GroupStatistics) -> Verdict:
        assert self.singles is not None
        weights, evidence = self.weights, standing.evidence

        def soften(scores: Floats) -> Floats:
            return weights.knee * np.arcsinh(scores / weights.knee)

        doubts = 1 - standing.leeway("level") ** -2 if self.joint.bundles else None
        joint_scores, by_bundle = self.joint.score(cells, doubts)
        joint_chance = np.fmin.reduce(by_bundle * by_bundle.shape[1] * weights.allowance, axis=1, initial=1)
        scores = soften(np.nan_to_num(np.fmax.reduce(joint_scores, axis=1, initial=np.nan)))
        chances, counts = np.ones_like(evidence), evidence > 1
        chances[counts] = special.ndtr(-np.minimum(evidence[counts], standing.readings.stacked("ceiling")[counts]))
        chances *= weights.allowance * self.singles.tests
        for name, cloud in self.clouds.items():
            span = standing.readings.spans[name]
            together = cloud.scores(standing.departures.gaps[:, span] / standing.leeway(name))
            together[standing.incomplete] = 0
            scores += self.cloud_weights[name] * soften(together)
            if CHECKS[name].applies_to == "texts":
                is_rare = standing.expected.values[:, span] < weights.rare
                rare = evidence[:, span] * (is_rare & (standing.scores[:, span] > 0))
                rows = np.flatnonzero(np.linalg.norm(rare, axis=1) > weights.visible)
                best = span.start + rare[rows].argmax(axis=1)
                chance = weights.allowance * special.ndtr(-weights.caution * together[rows])
                chances[rows, best] = np.minimum(chances[rows, best], chance)
        parts = [self.cloud_weights[name] for name, cloud in self.clouds.items() if cloud.whitening.size]
        scores /= np.linalg.norm([len(self.joint.bundles) > 0, *parts]) or 1
        p_values = np.minimum(chances.min(axis=1), joint_chance)
        least = -special.ndtri(weights.notable)
        scores = np.where(p_values < weights.notable, np.maximum(scores, least + scores / 10), scores)
        far = np.linalg.norm(evidence * (evidence > weights.far), axis=1)
        alone = weights.highest * np.tanh(far / weights.highest) + scores / 10
        scores = np.where(far > 0, np.maximum(scores, alone), scores)
        scores = np.where(standing.cut_short, np.minimum(scores, weights.incomplete), scores)
        return Verdict(scores, p_values, standing, chances, cells, joint_scores, joint_chance)
