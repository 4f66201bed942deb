"""How far single statistics usually lie from what is expected of them, and the normal score of a given departure.

Arrays are (groups, statistics). What differs by side is (low and high, statistics). docs/method.md gives the reasons.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from ..cells.rows import spans
from ..summaries.order_statistics import pick
from .robust import KEPT, deviations, medians, ordered_lines, zeroed

# A scale from n groups is as good as a standard deviation from this share of them.
_EFFICIENCY = 0.8
# A side is longer, or heavier, than a normal's only beyond this over √groups, for the error of its quantiles.
_ERROR = 5.0
# A tail ends where it has this share of the groups beyond it, or at a gap of this ratio.
_END, _GAP = 0.01, 1.5
_NO_TAIL = 1e-6
# However large a group is, it keeps this share of the median group's variance.
_NARROWEST = 0.3
# A single row may have a tail as heavy as Student's with so many degrees of freedom.
_FREEDOM_PER_ROW = 3
_FAR = 1e12
_AT_ONCE = 1 << 16
# A check that puts too many groups beyond this normal score is damped, until it puts only this share there.
_FAR_OUT, _CALM = 4.0, 0.02


class Departures(NamedTuple):
    """Each `gap` from the expected value, and the `noise` that sampling so many rows (`counts`) alone would give it."""

    gaps: Floats
    noise: Floats
    counts: Floats


@dataclass(frozen=True, eq=False)
class Norms:
    """On each side a departure is ``scale * (exp(tail * t) - 1) / tail``, for Student's t with `freedom`.

    That holds at the `noise` of the median group. A quieter one keeps at least the `narrowest` share of that variance.
    `deviation` is the scale of both sides together, and a noisier group's rows have `per_row` degrees of freedom.
    """

    center: Floats
    deviation: Floats
    scale: Floats
    tail: Floats
    noise: Floats
    narrowest: Floats
    freedom: Floats
    per_row: Floats

    @classmethod
    def fit(
        cls,
        found: Departures,
        least: Floats,
        tails: Floats,
        noise: Floats,
        floored: Mask,
        spent: Floats,
        support: float,
    ) -> "Norms":
        """No scale is below `least`, and each tail is within `tails`. The expected values `spent` so many groups."""
        gaps, narrowest = found.gaps, np.where(floored, 1, _NARROWEST)
        # A noisier group has a wider band already, and must not also lengthen the tail.
        if len(uneven := np.flatnonzero((found.noise > 1.1 * noise).any(axis=0))):
            gaps, middle = gaps.copy(), medians(gaps[:, uneven])
            first = np.maximum(deviations(gaps[:, uneven] - middle), least[uneven])
            widening = np.sqrt(1 + _added(found.noise[:, uneven], noise[uneven], first, narrowest[uneven]))
            gaps[:, uneven] = middle + (gaps[:, uneven] - middle) / widening
        lines, counts = ordered_lines(gaps)
        last, groups = np.maximum(counts - 1, 0), np.maximum(counts, 2)
        center = zeroed(pick(lines, np.array([last // 2, counts // 2]).T)).mean(axis=1)
        lines -= center[:, None]
        # Each side's shoulder leaves out half of the groups beyond the support, and at least one.
        left_out = np.minimum(np.maximum(((1 - support) / 2 * counts).astype(int), 1), last // 2)
        ranks = np.minimum(np.arange(left_out.max() + 1), left_out[:, None])
        sides = [np.abs(zeroed(pick(lines, places))) for places in (ranks, last[:, None] - ranks)]
        reach = _reach(left_out, groups)
        outermost = np.maximum(sides, (least * reach)[:, None])
        shoulders = outermost[:, :, -1]

        kept = np.abs(lines) <= (KEPT * (1 + 2 / groups) * shoulders.mean(axis=0) / reach)[:, None]
        freedom = np.maximum(np.count_nonzero(kept, axis=1) - 1, 1)
        # Among few groups the rows' noise is a useful guess, and is given the weight of one group.
        deviation = np.maximum(np.sqrt(((np.where(kept, lines, 0) ** 2).sum(axis=1) + noise**2) / freedom), least)

        tail = np.clip(_tails(outermost, left_out, groups), np.maximum(tails[0], _NO_TAIL), tails[1])
        is_long = np.log(shoulders / shoulders[::-1]) / reach > 0.6 * _ERROR / np.sqrt(groups)
        scale = np.where(is_long | (tail > _NO_TAIL), shoulders * tail / np.expm1(tail * reach), deviation)
        overfit = np.sqrt((groups + spent) / np.maximum(groups - spent, 1))
        freedom = _EFFICIENCY * np.maximum(freedom - spent, 1) + 2
        per_row = np.full(len(center), _FREEDOM_PER_ROW)
        return cls(center, deviation * overfit, scale * overfit, tail, noise, narrowest, freedom, per_row)

    def _widening(self, noise: Floats, doubt: Floats) -> tuple[Floats, Floats]:
        """Give the variance that a noisier group adds, and the whole, both over that of the median group."""
        added = _added(noise, self.noise, self.deviation, self.narrowest)
        return added, 1 + added + (doubt / self.deviation) ** 2

    def scores(self, found: Departures, doubt: Floats) -> Floats:
        """Give signed normal scores. `doubt` is the standard error of the expected values."""
        result = found.gaps - self.center
        # Most tables have many statistics, such as their gaps, that are the same in every group.
        live = np.flatnonzero((np.abs(result) > 0).any(axis=0))
        for span in spans(len(live), _AT_ONCE // max(len(result), 1)):
            norms = Norms(**{name: array[..., live[span]] for name, array in vars(self).items()})
            result[:, live[span]] = norms._scores(*(array[:, live[span]] for array in (result, *found[1:], doubt)))
        return result

    def _scores(self, gaps: Floats, noise: Floats, counts: Floats, doubt: Floats) -> Floats:
        added, variance = self._widening(noise, doubt)
        scale, tail = (np.where(gaps > 0, side[1], side[0]) for side in (self.scale, self.tail))
        t = np.log1p(tail * np.minimum(np.abs(gaps) / (scale * np.sqrt(variance)), _FAR)) / tail
        # Welch's degrees of freedom: the added variance is that of few rows.
        by_rows = (np.maximum(added, 0) / variance) ** 2 / (self.per_row * np.maximum(counts, 1))
        freedom = 1 / (1 / self.freedom + by_rows)
        # Wallace's approximation of Student's tail.
        scores = np.sqrt(freedom * np.log1p(t**2 / freedom)) * (8 * freedom + 1) / (8 * freedom + 3)
        return np.where(gaps == 0, 0, np.sign(gaps) * scores)

    def gaps_at(self, score: Floats | float, noise: Floats, doubt: Floats) -> Floats:
        """Give the departures that lie so far out on the low and on the high side: (2, groups, statistics)."""
        widths = self.scale * np.expm1(np.minimum(self.tail * score, np.log(_FAR))) / self.tail
        return self.center + (widths * [[-1], [1]])[:, None] * np.sqrt(self._widening(noise, doubt)[1])


def _added(noise: Floats, usual: Floats, deviation: Floats, narrowest: Floats) -> Floats:
    """Give the variance that a noisier group adds, over that of the median group."""
    # Rows that follow a pattern, such as the hours of a day, vary less from group to group than chance would.
    return np.maximum((noise**2 - usual**2) / np.maximum(deviation, usual) ** 2, narrowest - 1)


def _reach(rank: Integers, groups: Integers) -> Floats:
    """Give the expected size of the normal value that so many others exceed, by Blom's formula."""
    return np.maximum(-special.ndtri((rank + 0.625) / (groups + 0.25)), 0.1)


def _tails(outermost: Floats, left_out: Integers, groups: Integers) -> Floats:
    """Measure each tail by how far its end lies beyond its shoulder. `outermost` is (sides, statistics, ranks).

    Groups that a gap sets apart from the rest are no part of the tail. Else a recurring fault would hide itself.
    """
    apart = outermost[:, :, :-1] > _GAP * np.maximum(outermost[:, :, 1:], 2 * outermost[:, :, -1:])
    apart = np.max(apart * np.arange(1, outermost.shape[2]), axis=2, initial=0)
    rank = np.minimum(np.maximum((_END * (groups - apart)).astype(int), 1), left_out - apart)
    ends = np.take_along_axis(outermost, (apart + rank)[:, :, None], axis=2)[:, :, 0]
    near, far = _reach(left_out - apart, groups - apart), _reach(rank, groups - apart)
    excess = np.log(ends / outermost[:, :, -1] * near / far)
    return (2 * excess - _ERROR / np.sqrt(groups)) / np.maximum(far - near, 0.5)


def binomial_scores(shares: Floats, counts: Floats) -> Floats:
    """Give the size of the normal score of observed against expected `shares`: the root of the corrected deviance."""
    observed, expected = shares
    observed = observed - np.clip(observed - expected, -0.5 / counts, 0.5 / counts)
    return np.sqrt(
        2 * counts * np.abs(special.rel_entr(observed, expected) + special.rel_entr(1 - observed, 1 - expected))
    )


def dampings(scores: Floats, support: float) -> Floats:
    """Give what to divide each of a check's statistics by, where too many groups are far out in one or another."""
    far, result = scores > _FAR_OUT, np.ones(scores.shape[1])
    if np.count_nonzero(far.any(axis=1)) <= max((1 - support) / 2 * len(far), 1):
        return result
    counts = far.sum(axis=0)
    for count in np.unique(counts)[::-1]:
        if np.count_nonzero(far[:, counts <= count].any(axis=1)) <= max(_CALM * len(far), 1):
            break
        busy = counts == count
        result[busy] = medians(np.where(far[:, busy], scores[:, busy], np.nan)) / 2
    return result
