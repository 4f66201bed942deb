"""Each statistic's expected value: the sum of the terms that the table shows to matter for it.

Arrays are (groups, statistics), with NaN for no value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats, Integers, Mask
from .calendar import CycleSmoother, Times, TrendSmoother
from .context import Design, Line
from .robust import KEPT, deviations, medians, zeroed

GUIDE, CONTEXT, TREND = "guide", "context", "trend"
# A term is kept if noise alone would gain as much with this chance.
_CHANCE = 5e-3
# Among fewer groups than this a false term does more harm, and must pass a stricter test.
_MANY = 200
# A median size gives a scale as well as a standard deviation from this share of the groups would.
_EFFICIENCY = 0.4
# The scatter may differ among so many classes of expected value, each of at least so many groups.
_CLASSES, _LEAST_CLASS = 4, 20
# It is taken to differ if the widest is this many times the narrowest, beyond an error of this over √(their groups).
_UNEVEN, _WIDTH_ERROR = 1.5, 3.0
# A statistic has no pattern to show unless it varies in this share of the groups.
_VARIED = 0.02
_FAR = 1e9


class Setting(NamedTuple):
    """What may explain the groups. `guides` is NaN for a statistic with none; `curved` features may bend."""

    guides: Floats
    times: Times | None
    features: Floats | None
    curved: Mask | None


class Expected(NamedTuple):
    """The expected `values`, the `width` of the scatter about them over the usual one, and their error over that."""

    values: Floats
    doubt: Floats
    width: Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """`error` is the scatter about the fit, and `scatter` that of the statistic before it."""

    design: Design
    coefficients: Floats
    error: Floats
    scatter: Floats

    def variance(self, features: Floats) -> Floats:
        """Give that of the expected values. Outside the fitted contexts, half of what is extrapolated is doubt."""
        design = self.design
        beyond = design.regressors(features) - design.regressors(np.clip(features, *design.limits))
        unknown = np.outer(design.outside(features), self.scatter)
        return np.outer(design.leverage(features), self.error**2) + unknown**2 + (beyond @ self.coefficients / 2) ** 2


@dataclass(frozen=True, eq=False)
class Expectation:
    """Each of the `terms` holds only the statistics that are `chosen` for it, by position.

    The scatter is `widths` at the expected values `knots`, both (classes, statistics). `spent` counts parameters.
    """

    center: Floats
    terms: dict[str, Any]
    chosen: dict[str, Integers]
    knots: Floats
    widths: Floats
    spent: Floats

    @classmethod
    def fit(cls, values: Floats, setting: Setting, least: Floats, even: Mask) -> "Expectation":
        """Fit each term in turn to what the others leave. No scale is below `least`, and the `even` have only one."""
        center = medians(values)
        gaps, offered = np.clip(values - center, -_FAR, _FAR), _offered(setting)
        terms: dict[str, Any] = {}
        chosen: dict[str, Integers] = {}
        effects: dict[str, Floats] = {}
        open_to = np.count_nonzero(np.abs(gaps) > least, axis=0) > _VARIED * len(gaps)
        for _ in range(1 + (len(offered) > 1)):
            explained = np.zeros(len(center), dtype=bool)
            for name, (parameters, suits, fit) in offered.items():
                # A cycle is fitted to what the trend leaves, and gains little from a second round.
                if isinstance(terms.get(name), np.ndarray) and len(chosen[name]) == open_to.sum():
                    continue
                if name in effects:
                    gaps[:, chosen.pop(name)] += effects.pop(name)
                    del terms[name]
                if not len(tried := np.flatnonzero(open_to & suits)):
                    continue
                before = gaps[:, tried]
                term = fit(before, least[tried], tried)
                effect = _effect(name, term, tried, setting)
                if (good := _matters(before, before - effect, least[tried], parameters)).any():
                    terms[name], chosen[name], effects[name] = _part(term, good), tried[good], effect[:, good]
                    gaps[:, chosen[name]] -= effects[name]
                    explained[chosen[name]] = True
            # A term can hide another until it is taken away, so the statistics that have one get a second round.
            open_to = explained
        spent, total = np.zeros(len(center)), np.zeros_like(gaps)
        for name, statistics in chosen.items():
            spent[statistics] += offered[name][0]
            total[:, statistics] += effects[name]
        knots, widths = _widths(total, gaps, least, (spent > 0) & ~even)
        return cls(center, terms, chosen, knots, widths, spent)

    def at(self, setting: Setting) -> Expected:
        total, variance = np.zeros_like(setting.guides), np.zeros_like(setting.guides)
        for name, term in self.terms.items():
            chosen = self.chosen[name]
            total[:, chosen] += _effect(name, term, chosen, setting)
            if name == TREND and setting.times:
                variance[:, chosen] += term.doubt(setting.times.days) ** 2
            elif name == CONTEXT:
                variance[:, chosen] += term.variance(setting.features)
            elif name == GUIDE:
                variance[:, chosen] += term.doubt(setting.guides[:, chosen]) ** 2
            elif setting.times and name in setting.times.cycles:
                variance[:, chosen] += np.outer(setting.times.cycles[name] >= len(term) - 1, term.var(axis=0))
        width, uneven = np.ones_like(total), np.flatnonzero((self.widths != 1).any(axis=0))
        for column in uneven:
            width[:, column] = np.interp(total[:, column], self.knots[:, column], self.widths[:, column])
        return Expected(self.center + total, np.sqrt(variance) / width, width)

    def terms_of(self, statistic: int) -> tuple[str, ...]:
        return tuple(name for name, chosen in self.chosen.items() if statistic in chosen)


_Offer = tuple[float, Mask | bool, Callable[[Floats, Floats, Integers], Any]]


def _offered(setting: Setting) -> dict[str, _Offer]:
    """For each term that could apply: its number of parameters, the statistics that it suits, and how to fit it."""
    offered: dict[str, _Offer] = {}
    guides, times, features, curved = setting
    if features is not None and curved is not None:
        design = Design.fit(features, curved)

        def regress(values: Floats, least: Floats, _: Integers) -> Regression:
            coefficients = design.coefficients(features, values, least)
            error = deviations(values - design.regressors(features) @ coefficients)
            return Regression(design, coefficients, error, np.maximum(deviations(values - medians(values)), least))

        offered[CONTEXT] = len(design.inverse) - 1, True, regress
    if times is not None:
        smoothers: dict[str, Any] = {name: CycleSmoother(slots, times.days) for name, slots in times.cycles.items()}
        for name, smoother in {TREND: TrendSmoother(times), **smoothers}.items():
            if smoother.parameters > 0:
                offered[name] = smoother.parameters, True, partial(_smooth, smoother)
    has_guide = np.count_nonzero(~np.isnan(guides), axis=0) > 0
    offered[GUIDE] = 1, has_guide, lambda values, least, tried: Line.fit(guides[:, tried], values, least)
    return offered


def _smooth(smoother: CycleSmoother | TrendSmoother, values: Floats, least: Floats, _: Integers) -> Any:
    return smoother.fit(values, least)


def _effect(name: str, term: Any, chosen: Integers, setting: Setting) -> Floats:
    if name == GUIDE:
        return term.at(setting.guides[:, chosen])
    if name == CONTEXT:
        return term.design.regressors(setting.features) @ term.coefficients
    assert setting.times is not None
    if name == TREND:
        return zeroed(term.at(setting.times.days))
    return term[np.minimum(setting.times.cycles[name], len(term) - 1)]


def _part(term: Any, kept: Mask) -> Any:
    """Keep some of a term's statistics, which are the last axis of its arrays."""
    if isinstance(term, np.ndarray):
        return term[:, kept]
    shared = ("knots", "window", "design")
    return replace(term, **{name: array[..., kept] for name, array in vars(term).items() if name not in shared})


def _matters(before: Floats, after: Floats, least: Floats, parameters: float) -> Mask:
    """Make an F test of the fall in the sum of squares. Far values all count alike, so that outliers gain nothing."""
    before, after = np.abs(before - medians(before)), np.abs(after - medians(after))
    groups = np.count_nonzero(~np.isnan(after), axis=0)
    left = np.maximum(groups - parameters - 1, 0.1)
    scale = np.maximum(deviations(after) * np.sqrt(groups / left), least)
    gain = np.nansum(np.minimum(before, KEPT * scale) ** 2 - np.minimum(after, KEPT * scale) ** 2, axis=0) / scale**2
    return gain > parameters * special.fdtri(
        parameters, _EFFICIENCY * left, 1 - _CHANCE * np.minimum(groups / _MANY, 1) ** 2
    )


def _widths(expected: Floats, gaps: Floats, least: Floats, explained: Mask) -> tuple[Floats, Floats]:
    """Learn how the scatter changes with the expected value, as it does between the night and the rush hour."""
    knots, widths = np.zeros((_CLASSES, len(least))), np.ones((_CLASSES, len(least)))
    size = len(gaps) // _CLASSES
    if size >= _LEAST_CLASS and explained.any():
        order = np.argsort(expected[:, explained], axis=0, kind="stable")[len(gaps) % _CLASSES :]
        ordered = np.take_along_axis(gaps[:, explained], order, axis=0)
        classes = ordered.reshape(_CLASSES, size, -1).swapaxes(0, 1).reshape(size, -1)
        scales = np.maximum(deviations(classes - medians(classes)).reshape(_CLASSES, -1), least[explained])
        uneven = np.ptp(np.log(scales), axis=0) > np.log(_UNEVEN) + _WIDTH_ERROR / np.sqrt(size)
        knots[:, explained] = np.take_along_axis(expected[:, explained], order[size // 2 :: size], axis=0)
        widths[:, explained] = np.where(uneven, scales / np.median(scales, axis=0), 1)
    return knots, widths
