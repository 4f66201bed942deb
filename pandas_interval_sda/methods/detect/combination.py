"""From the scores of all the checks to a group's one p-value, which flags it, and its one score, which ranks it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Floats
from ...numerics.detect.profile import KNEE
from ...numerics.detect.robust import FAR_OUT, NOTABLE
from .checks import CHECKS
from .marginal import MarginalModel, MarginalScores


@dataclass(frozen=True)
class Combination:
    """The rule, with its constants. A fit carries its own, so changing these alters no stored fit."""

    # Each check's p-value is multiplied by this, since the other checks had their chances too.
    allowance: float = 3.0
    # A Mahalanobis distance has a heavier tail than the normal, so its p-value takes this share of its score.
    caution: float = 0.75
    # It flags only for categories whose expected angle is below this: a share of 0.25%.
    rare: float = 0.05
    # The norm of their normal scores must reach this. Two rows in rare categories do so, and one row does not.
    visible: float = 2.5
    # A score counts in full up to about this, and logarithmically beyond.
    knee: float = KNEE
    # A group with a p-value below this may be flagged, so it ranks above the ordinary ones, whichever check found it.
    notable: float = NOTABLE
    # A single statistic ranks a group once its normal score is beyond `far`, and up to `highest`: one glitch is not
    # more unusual than a group that is far out in everything.
    far: float = FAR_OUT
    highest: float = 4.5
    # Among the groups that those two rules lift, this share of the score still sets the order.
    tie_break: float = 0.1
    # A period that the table cuts short is seldom a fault, and scores at most this. An absent one scores more.
    incomplete: float = 3.0
    absent: float = FAR_OUT
    # In a group that is not flagged, a single statistic is given as a reason only if its p-value is below this.
    quotable: float = 0.05

    def sure_flag(self, groups: int) -> float:
        """Give a normal score of the size that is flagged at the default rate, however few others are."""
        return float(-special.ndtri(self.notable / groups))

    def marginal_p_values(self, model: MarginalModel, marginal: MarginalScores, pooled: dict[str, Floats]) -> Floats:
        """Give (groups, statistics), after Bonferroni's correction. `pooled` has some checks' Mahalanobis scores."""
        p_values = np.ones_like(marginal.evidence)
        # Most statistics are near the middle, and could never flag.
        far = marginal.evidence > 1
        ceiling = marginal.readings.stacked("ceiling")
        p_values[far] = special.ndtr(-np.minimum(marginal.evidence[far], ceiling[far]))
        p_values *= self.allowance * model.tests
        for name, scores in pooled.items():
            if CHECKS[name].applies_to == "texts":
                self._credit_rare_categories(p_values, marginal, marginal.readings.spans[name], scores, model.band)
        return p_values

    def _credit_rare_categories(
        self, p_values: Floats, marginal: MarginalScores, span: slice, scores: Floats, band: float
    ) -> None:
        """Let rare categories flag together, where none would alone. The one that is farthest out gets the p-value."""
        is_rare = marginal.expected.values[:, span] < self.rare
        evidence = marginal.evidence[:, span] * (is_rare & (marginal.z[:, span] > 0))
        # It will be the reason, and so must be out of its band.
        groups = np.flatnonzero((np.linalg.norm(evidence, axis=1) > self.visible) & (evidence.max(axis=1) >= band))
        farthest = span.start + evidence[groups].argmax(axis=1)
        together = self.allowance * special.ndtr(-self.caution * scores[groups])
        p_values[groups, farthest] = np.minimum(p_values[groups, farthest], together)

    def joint_p_values(self, by_bundle: Floats) -> Floats:
        """Give each group the least of its p-values in the joint check's bundles, after Bonferroni's correction."""
        return np.fmin.reduce(by_bundle * by_bundle.shape[1] * self.allowance, axis=1, initial=1)

    def scores(self, parts: list[tuple[float, Floats]], p_values: Floats, marginal: MarginalScores) -> Floats:
        """Rank the groups. `parts` has the weights and the scores of the checks that judge many statistics at once."""
        scores = np.zeros(len(p_values))
        for weight, part in parts:
            scores += weight * self.knee * np.arcsinh(part / self.knee)
        scores /= np.linalg.norm([weight for weight, _ in parts]) or 1

        notable = -special.ndtri(self.notable) + self.tie_break * scores
        scores = np.where(p_values < self.notable, np.maximum(scores, notable), scores)

        far = np.linalg.norm(marginal.evidence * (marginal.evidence > self.far), axis=1)
        glitch = self.highest * np.tanh(far / self.highest) + self.tie_break * scores
        scores = np.where(far > 0, np.maximum(scores, glitch), scores)

        return np.where(marginal.is_cut_short, np.minimum(scores, self.incomplete), scores)
