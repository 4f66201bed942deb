"""Each statistic's expected value: its median, plus the terms that the table shows to matter for it.

The terms are fitted by backfitting, and each is kept for the statistics where an F test supports it.
Arrays are (groups, statistics), with NaN for no value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from .calendar import MONTH_DAY, CycleSmoother, PeakSmoother, Times, TrendSmoother
from .context import Design, Line
from .robust import FEW, GROUPS_PER_COLUMN, HUGE, KEPT, deviations, medians, zeroed

GUIDE, CONTEXT, TREND = "guide", "context", "trend"
# A term is kept if noise alone would gain as much with this probability. It is low, since a table has many statistics.
_SIGNIFICANCE = 1e-3
# Among fewer groups than this a false term does more harm, and must pass a stricter test.
_MANY = 90
# A median size gives a scale as well as a standard deviation from this share of the groups would.
_EFFICIENCY = 0.4
# The scatter may differ among so many classes of expected value.
_CLASSES = 4
# It is taken to differ if the widest is this many times the narrowest, beyond the error of their scales.
_UNEVEN = 1.5


class Covariates(NamedTuple):
    """What may explain the groups.

    Attributes
    ----------
    guides : (groups, statistics)
        A number that each statistic may follow, as a spread follows its level; NaN for a statistic with none.
    times : Times or None
    features : (groups, features) or None
        Those of the context. The effect of one that is `curved` may bend.
    """

    guides: Floats
    times: Times | None
    features: Floats | None
    curved: Mask | None


class Expected(NamedTuple):
    """The expected `values`, and the `width` of the scatter about them over the usual one.

    Their `standard_error` is divided by that width, as the residuals are.
    """

    values: Floats
    standard_error: Floats
    width: Floats


class _Candidate(NamedTuple):
    """A term that could apply to the statistics that it `suits`. ``fit(values, min_scale, statistics)`` makes it."""

    parameters: float
    suits: Mask | bool
    fit: Callable[[Floats, Floats, Integers], Any]


@dataclass(frozen=True, eq=False)
class Expectation:
    """The `center` of each statistic, and what is added to it.

    Attributes
    ----------
    terms : dict
        By name: a `Regression` on the context, a `Trend`, a `Line` in the guide, or a cycle's (slots, statistics).
    chosen : dict
        For each term, the positions of the statistics that it holds.
    knots, widths : (classes, statistics)
        The scatter is `widths` times the usual one where the terms add up to `knots`.
    parameters : (statistics,)
        How many each statistic's terms have.
    """

    center: Floats
    terms: dict[str, Any]
    chosen: dict[str, Integers]
    knots: Floats
    widths: Floats
    parameters: Floats

    @classmethod
    def fit(cls, values: Floats, covariates: Covariates, min_scale: Floats, even: Mask) -> "Expectation":
        """No scale is below `min_scale`. The `even` statistics have the same scatter at any expected value."""
        center = medians(values)
        residuals = np.clip(values - center, -HUGE, HUGE)
        candidates = _candidates(covariates)
        terms, chosen, effects = _backfit(residuals, candidates, covariates, min_scale)

        parameters = np.zeros(len(center))
        total = np.zeros_like(residuals)
        for name, statistics in chosen.items():
            parameters[statistics] += candidates[name].parameters
            total[:, statistics] += effects[name]
        knots, widths = _widths(total, residuals, min_scale, (parameters > 0) & ~even)
        return cls(center, terms, chosen, knots, widths, parameters)

    def at(self, covariates: Covariates) -> Expected:
        total = np.zeros_like(covariates.guides)
        variance = np.zeros_like(total)
        for name, term in self.terms.items():
            statistics = self.chosen[name]
            total[:, statistics] += _effect(name, term, statistics, covariates)
            variance[:, statistics] += _variance(name, term, statistics, covariates)
        width = np.ones_like(total)
        for uneven in np.flatnonzero((self.widths != 1).any(axis=0)):
            width[:, uneven] = np.interp(total[:, uneven], self.knots[:, uneven], self.widths[:, uneven])
        total += self.center
        standard_error = np.sqrt(variance, out=variance)
        standard_error /= width
        return Expected(total, standard_error, width)

    def terms_of(self, statistic: int) -> tuple[str, ...]:
        return tuple(name for name, chosen in self.chosen.items() if statistic in chosen)


def _candidates(covariates: Covariates) -> dict[str, _Candidate]:
    """Give the terms in the order in which they are fitted."""
    guides, times, features, curved = covariates
    found = {}
    if features is not None and curved is not None:
        design = Design.fit(features, curved)
        found[CONTEXT] = _Candidate(design.parameters, True, partial(_fit_all, partial(design.regress, features)))
    if times is not None:
        cycles = dict(times.cycles)
        # The trend of a few months could follow a monthly wave, so that goes first.
        smoothers: dict[str, Any] = {}
        if MONTH_DAY in cycles:
            smoothers[MONTH_DAY] = PeakSmoother(cycles.pop(MONTH_DAY), times.days)
        smoothers[TREND] = TrendSmoother(times)
        smoothers |= {name: CycleSmoother(slots, times.days) for name, slots in cycles.items()}
        for name, smoother in smoothers.items():
            if smoother.parameters > 0:
                found[name] = _Candidate(smoother.parameters, True, partial(_fit_all, smoother.fit))
    has_guide = np.count_nonzero(~np.isnan(guides), axis=0) > 0
    found[GUIDE] = _Candidate(1, has_guide, lambda values, scale, tried: Line.fit(guides[:, tried], values, scale))
    return found


def _fit_all(fit: Callable[[Floats, Floats], Any], values: Floats, min_scale: Floats, _: Integers) -> Any:
    """Fit a term that treats all statistics alike."""
    return fit(values, min_scale)


def _backfit(
    residuals: Floats, candidates: dict[str, _Candidate], covariates: Covariates, min_scale: Floats
) -> tuple[dict[str, Any], dict[str, Integers], dict[str, Floats]]:
    """Fit each term to what the others leave, and take it from the `residuals` in place.

    Give the terms, the statistics that each holds, and its effects on those.
    """
    terms: dict[str, Any] = {}
    chosen: dict[str, Integers] = {}
    effects: dict[str, Floats] = {}
    # A statistic has no pattern to show unless it varies in more than a few groups.
    is_open = np.count_nonzero(np.abs(residuals) > min_scale, axis=0) > FEW * len(residuals)
    rounds = 2 if len(candidates) > 1 else 1
    for _ in range(rounds):
        has_term = np.zeros_like(is_open)
        for name, candidate in candidates.items():
            # A cycle is fitted to what the trend leaves, and gains little from a second round.
            if name != MONTH_DAY and isinstance(terms.get(name), np.ndarray) and len(chosen[name]) == is_open.sum():
                continue
            if name in terms:
                residuals[:, chosen.pop(name)] += effects.pop(name)
                del terms[name]
            tried = np.flatnonzero(is_open & candidate.suits)
            if not len(tried):
                continue
            before = residuals[:, tried]
            term = candidate.fit(before, min_scale[tried], tried)
            effect = _effect(name, term, tried, covariates)
            kept = np.asarray(effect.any(axis=0))
            if kept.any():
                kept &= _is_significant(before, before - effect, min_scale[tried], candidate.parameters)
            if kept.any():
                terms[name] = _of_statistics(term, kept)
                chosen[name] = tried[kept]
                effects[name] = effect[:, kept]
                residuals[:, chosen[name]] -= effects[name]
                has_term[chosen[name]] = True
        # A term can hide another until it is taken away, so the statistics that have one get a second round.
        is_open = has_term
    return terms, chosen, effects


def _effect(name: str, term: Any, statistics: Integers, covariates: Covariates) -> Floats:
    if name == GUIDE:
        return term.at(covariates.guides[:, statistics])
    if name == CONTEXT:
        return term.at(covariates.features)
    assert covariates.times is not None
    if name == TREND:
        return zeroed(term.at(covariates.times.days))
    return term[np.minimum(covariates.times.cycles[name], len(term) - 1)]


def _variance(name: str, term: Any, statistics: Integers, covariates: Covariates) -> Floats:
    """Give that of a term's effect."""
    if name == GUIDE:
        return term.standard_error(covariates.guides[:, statistics]) ** 2
    if name == CONTEXT:
        return term.variance(covariates.features)
    assert covariates.times is not None
    if name == TREND:
        return term.standard_error(covariates.times.days) ** 2
    # A slot that was never seen could be like any of the known ones.
    is_unknown = covariates.times.cycles[name] >= len(term) - 1
    return np.outer(is_unknown, term.var(axis=0))


def _of_statistics(term: Any, kept: Mask) -> Any:
    """Keep some of a term's statistics, which are the last axis of its arrays."""
    if isinstance(term, np.ndarray):
        return term[:, kept]
    shared = ("knots", "window", "growth", "design")
    return replace(term, **{name: array[..., kept] for name, array in vars(term).items() if name not in shared})


def _is_significant(before: Floats, after: Floats, min_scale: Floats, parameters: float) -> Mask:
    """Make an F test of the fall in the sum of squares. Far values all count alike, so that outliers gain nothing."""
    before = np.abs(before - medians(before))
    after = np.abs(after - medians(after))
    groups = np.count_nonzero(~np.isnan(after), axis=0)
    freedom = np.maximum(groups - parameters - 1, 1)
    scale = np.maximum(deviations(after) * np.sqrt(groups / freedom), min_scale)
    cap = KEPT * scale
    gain = np.nansum(np.minimum(before, cap) ** 2 - np.minimum(after, cap) ** 2, axis=0) / scale**2
    significance = _SIGNIFICANCE * np.minimum(groups / _MANY, 1) ** 2
    return gain > parameters * special.fdtri(parameters, _EFFICIENCY * freedom, 1 - significance)


def _widths(expected: Floats, residuals: Floats, min_scale: Floats, explained: Mask) -> tuple[Floats, Floats]:
    """Learn how the scatter changes with the expected value, as it does between the night and the rush hour."""
    knots = np.zeros((_CLASSES, len(min_scale)))
    widths = np.ones_like(knots)
    size, surplus = divmod(len(residuals), _CLASSES)
    if size < 2 * GROUPS_PER_COLUMN or not explained.any():
        return knots, widths
    order = np.argsort(expected[:, explained], axis=0, kind="stable")[surplus:]
    ordered = np.take_along_axis(residuals[:, explained], order, axis=0)
    # Each class of each statistic becomes a column.
    classes = ordered.reshape(_CLASSES, size, -1).swapaxes(0, 1).reshape(size, -1)
    scales = np.maximum(deviations(classes - medians(classes)).reshape(_CLASSES, -1), min_scale[explained])
    is_uneven = np.ptp(np.log(scales), axis=0) > np.log(_UNEVEN) + KEPT / np.sqrt(size)
    knots[:, explained] = np.take_along_axis(expected[:, explained], order[size // 2 :: size], axis=0)
    widths[:, explained] = np.where(is_uneven, scales / np.median(scales, axis=0), 1)
    return knots, widths
