"""The distribution of single statistics about their expected values, and the normal score of a given residual.

Arrays are (groups, statistics). What differs by side is (low and high, statistics). docs/method.md has the formulas.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from ..cells.rows import spans
from ..summaries.order_statistics import pick
from .robust import FAR_OUT, FEW, HEAVY_TAIL, HUGE, KEPT, deviations, medians, ordered_lines, zeroed

# A scale from n groups is as good as a standard deviation from this share of them.
_EFFICIENCY = 0.8
# A tail is heavier than a normal's only beyond this over √groups, for the error of its quantiles.
_ERROR = 5.0
# A tail ends where it has this share of the groups beyond it.
_END = 0.01
# Groups that lie this many times as far out as the next one are no part of the tail.
_GAP = 1.5
# However large a group is, it keeps this share of the median group's variance.
_NARROWEST = 0.3
# Among a handful of groups two ranks may all but coincide, so their normal scores are taken to differ by this.
_LEAST_SCORE = 0.5
# Tukey's formula divides by the tail, so a normal one is taken to be this.
_NO_TAIL = 1e-6
# Shrinking is not worth its time unless some group's sampling error is this many times the typical one.
_UNEVEN = 1.1
# So many numbers are scored at once, which keeps them in the cache.
_AT_ONCE = 1 << 16


class Residuals(NamedTuple):
    """The `values` less the expected ones, and the `sampling_error` that so many rows (`counts`) give them."""

    values: Floats
    sampling_error: Floats
    counts: Floats


@dataclass(frozen=True, eq=False)
class ResidualDistribution:
    """Tukey's g distribution: on each side, a residual is ``center ± scale * (exp(tail * t) - 1) / tail``.

    Attributes
    ----------
    deviation : (statistics,)
        The scale of both sides together.
    sampling_error : (statistics,)
        That of the median group, for which `scale` holds. A group with a larger one has a wider distribution.
    narrowest : (statistics,)
        The share of the median group's variance that a group keeps, however small its sampling error is.
    freedom, freedom_per_row : (statistics,)
        The degrees of freedom of Student's t, and those that each row gives the variance that sampling adds.
    """

    center: Floats
    deviation: Floats
    scale: Floats
    tail: Floats
    sampling_error: Floats
    narrowest: Floats
    freedom: Floats
    freedom_per_row: Floats

    @classmethod
    def fit(
        cls,
        residuals: Residuals,
        min_scale: Floats,
        tail_limits: tuple[Floats, Floats],
        typical_error: Floats,
        floored: Mask,
        parameters: Floats,
        support: float,
    ) -> "ResidualDistribution":
        """Fit to the residuals from expected values that have so many `parameters`.

        A statistic that is `floored` is never narrower than at the `typical_error` of sampling.
        """
        narrowest = np.where(floored, 1, _NARROWEST)
        lines, counts = ordered_lines(_as_of_median_group(residuals, typical_error, min_scale, narrowest))
        middle = np.array([np.maximum(counts - 1, 0) // 2, counts // 2]).T
        center = zeroed(pick(lines, middle)).mean(axis=1)
        lines -= center[:, None]
        groups = np.maximum(counts, 2)

        outermost, left_out = _outermost(lines, counts, support)
        reach = _normal_rank(left_out, groups)
        outermost = np.maximum(outermost, (min_scale * reach)[:, None])
        shoulders = outermost[:, :, -1]

        kept = np.abs(lines) <= (KEPT * (1 + 2 / groups) * shoulders.mean(axis=0) / reach)[:, None]
        freedom = np.maximum(np.count_nonzero(kept, axis=1) - 1, 1)
        # Among few groups the sampling error is a useful guess, and is given the weight of one group.
        squares = (np.where(kept, lines, 0) ** 2).sum(axis=1) + typical_error**2
        deviation = np.maximum(np.sqrt(squares / freedom), min_scale)

        lightest, heaviest = tail_limits
        tail = np.clip(_tails(outermost, left_out, groups), np.maximum(lightest, _NO_TAIL), heaviest)
        # A side that is like a normal's has the better estimate of both sides. Any other passes through its shoulder.
        is_longer = np.log(shoulders / shoulders[::-1]) / reach > KEPT / np.sqrt(groups)
        through_shoulder = shoulders * tail / np.expm1(tail * reach)
        scale = np.where(is_longer | (tail > _NO_TAIL), through_shoulder, deviation)

        # Fitted terms make the fitted groups' residuals too small, and add their own error to a new group's.
        overfit = np.sqrt((groups + parameters) / np.maximum(groups - parameters, 1))
        return cls(
            center=center,
            deviation=deviation * overfit,
            scale=scale * overfit,
            tail=tail,
            sampling_error=typical_error,
            narrowest=narrowest,
            freedom=_EFFICIENCY * np.maximum(freedom - parameters, 1) + 2,
            freedom_per_row=np.full(len(center), HEAVY_TAIL),
        )

    def normal_scores(self, residuals: Residuals, standard_error: Floats) -> Floats:
        """Give the signed normal values that have the same tails. `standard_error` is that of the expected values."""
        result = residuals.values - self.center
        # Most tables have many statistics, such as their shares of gaps, that are the same in every group.
        varying = np.flatnonzero((np.abs(result) > 0).any(axis=0))
        for span in spans(len(varying), _AT_ONCE // max(len(result), 1)):
            some = varying[span]
            part = ResidualDistribution(**{name: array[..., some] for name, array in vars(self).items()})
            centered = Residuals(result[:, some], residuals.sampling_error[:, some], residuals.counts[:, some])
            result[:, some] = part._normal_scores(centered, standard_error[:, some])
        return result

    def _normal_scores(self, centered: Residuals, standard_error: Floats) -> Floats:
        added, variance = self._variances(centered.sampling_error, standard_error)
        is_high = centered.values > 0
        scale = np.where(is_high, self.scale[1], self.scale[0])
        tail = np.where(is_high, self.tail[1], self.tail[0])
        size = np.minimum(np.abs(centered.values) / (scale * np.sqrt(variance)), HUGE)
        t = np.log1p(tail * size) / tail

        # Welch's degrees of freedom: the added variance is estimated from the group's own rows, which may be few.
        of_rows = (np.maximum(added, 0) / variance) ** 2 / (self.freedom_per_row * np.maximum(centered.counts, 1))
        freedom = 1 / (1 / self.freedom + of_rows)
        return np.where(centered.values == 0, 0, np.sign(centered.values) * _student_to_normal(t, freedom))

    def band(self, score: Floats | float, sampling_error: Floats, standard_error: Floats) -> Floats:
        """Give the residuals that lie so far out on the low and on the high side: (2, groups, statistics)."""
        widths = self.scale * np.expm1(np.minimum(self.tail * score, np.log(HUGE))) / self.tail
        _, variance = self._variances(sampling_error, standard_error)
        return self.center + (widths * [[-1], [1]])[:, None] * np.sqrt(variance)

    def _variances(self, sampling_error: Floats, standard_error: Floats) -> tuple[Floats, Floats]:
        """Give the variance that a group's sampling adds, and its whole variance, both over the median group's."""
        added = _added_variance(sampling_error, self.sampling_error, self.deviation, self.narrowest)
        return added, 1 + added + (standard_error / self.deviation) ** 2


def _added_variance(sampling_error: Floats, typical_error: Floats, deviation: Floats, narrowest: Floats) -> Floats:
    # Rows that follow a pattern, such as the hours of a day, vary less from group to group than chance would.
    typical_variance = np.maximum(deviation, typical_error) ** 2
    return np.maximum((sampling_error**2 - typical_error**2) / typical_variance, narrowest - 1)


def _as_of_median_group(residuals: Residuals, typical_error: Floats, min_scale: Floats, narrowest: Floats) -> Floats:
    """Shrink the residuals of small groups. Those have a wider band already, and must not also lengthen the tail."""
    uneven = np.flatnonzero((residuals.sampling_error > _UNEVEN * typical_error).any(axis=0))
    if not len(uneven):
        return residuals.values
    values = residuals.values.copy()
    middle = medians(values[:, uneven])
    centered = values[:, uneven] - middle
    deviation = np.maximum(deviations(centered), min_scale[uneven])
    added = _added_variance(residuals.sampling_error[:, uneven], typical_error[uneven], deviation, narrowest[uneven])
    values[:, uneven] = middle + centered / np.sqrt(1 + added)
    return values


def _outermost(lines: Floats, counts: Integers, support: float) -> tuple[Floats, Integers]:
    """Give the sizes (sides, statistics, ranks) of the residuals from each end of sorted lines in to its shoulder.

    Also count the groups beyond the shoulder: half of those outside the `support`, and at least one.
    """
    last = np.maximum(counts - 1, 0)
    left_out = np.minimum(np.maximum(((1 - support) / 2 * counts).astype(int), 1), last // 2)
    ranks = np.minimum(np.arange(left_out.max() + 1), left_out[:, None])
    sides = [pick(lines, ranks), pick(lines, last[:, None] - ranks)]
    return np.abs(zeroed(np.array(sides))), left_out


def _normal_rank(rank: Integers, groups: Integers) -> Floats:
    """Give the expected size of the normal value that so many others exceed, by Blom's formula."""
    return np.maximum(-special.ndtri((rank + 0.625) / (groups + 0.25)), _LEAST_SCORE)


def _student_to_normal(t: Floats, freedom: Floats) -> Floats:
    """Give the normal value with the tail of Student's t, by Wallace's formula."""
    return np.sqrt(freedom * np.log1p(t**2 / freedom)) * (8 * freedom + 1) / (8 * freedom + 3)


def _tails(outermost: Floats, left_out: Integers, groups: Integers) -> Floats:
    """Measure each tail by how much farther its end lies beyond its shoulder than a normal's does."""
    shoulders = outermost[:, :, -1]
    # Groups that a gap sets apart from the rest are no part of the tail. Else a recurring fault would hide itself.
    before_gap = outermost[:, :, :-1] > _GAP * np.maximum(outermost[:, :, 1:], 2 * shoulders[:, :, None])
    apart = np.max(before_gap * np.arange(1, outermost.shape[2]), axis=2, initial=0)
    rest = groups - apart

    end_rank = np.minimum(np.maximum((_END * rest).astype(int), 1), left_out - apart)
    ends = np.take_along_axis(outermost, (apart + end_rank)[:, :, None], axis=2)[:, :, 0]
    normal_shoulder = _normal_rank(left_out - apart, rest)
    normal_end = _normal_rank(end_rank, rest)
    excess = np.log(ends / shoulders * normal_shoulder / normal_end)
    return (2 * excess - _ERROR / np.sqrt(groups)) / np.maximum(normal_end - normal_shoulder, _LEAST_SCORE)


def binomial_scores(shares: Floats, counts: Floats) -> Floats:
    """Give the size of the normal score of observed against expected `shares`: the root of the corrected deviance."""
    observed, expected = shares
    half_a_row = 1 / 2 / counts
    observed = observed - np.clip(observed - expected, -half_a_row, half_a_row)
    divergence = special.rel_entr(observed, expected) + special.rel_entr(1 - observed, 1 - expected)
    return np.sqrt(2 * counts * np.abs(divergence))


def dampings(scores: Floats, support: float) -> Floats:
    """Give what to divide each of a check's statistics by, where too many groups are far out in one or another.

    That is how the table is, as when each aircraft has its own routes. The statistics that are most often far out are
    damped, until only a few groups are left there.
    """
    is_far = scores > FAR_OUT
    result = np.ones(scores.shape[1])
    if np.count_nonzero(is_far.any(axis=1)) <= max((1 - support) / 2 * len(scores), 1):
        return result
    counts = is_far.sum(axis=0)
    for count in np.unique(counts)[::-1]:
        if np.count_nonzero(is_far[:, counts <= count].any(axis=1)) <= max(FEW * len(scores), 1):
            break
        busy = counts == count
        result[busy] = medians(np.where(is_far[:, busy], scores[:, busy], np.nan)) / 2
    return result
