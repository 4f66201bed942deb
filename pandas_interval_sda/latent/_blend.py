"""The latent of a barycenter whose cells have different latents."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Integers
from ._base import Latent
from ._curves import Curves
from ._quadrature import cross_moment
from ._sums import add, thinned
from ._tabulated import KDE, Empirical, Histogram, tidy_knots

# A mean of histograms has all their levels, up to this many.
_MOST_LEVELS = 4096
_BISECTIONS = 53  # one for each bit of a float's mantissa


@dataclass(frozen=True, repr=False)
class Blend(Latent):
    """The latent whose quantile function is a weighted mean of other latents' quantile functions."""

    _family = "blend"
    terms: tuple[tuple[Latent, float], ...]

    def __repr__(self) -> str:
        return f"<Blend of {len(self.terms)}, mean={self.mean:.3f}, second_moment={self.second_moment:.3f}>"

    @property
    def mean(self) -> float:
        return sum(weight * latent.mean for latent, weight in self.terms)

    @property
    def second_moment(self) -> float:
        return cross_moment(self, self)

    def _ppf(self, t: Floats) -> Floats:
        total = np.zeros_like(t)
        for latent, weight in self.terms:
            total += weight * latent._ppf(t)
        return np.clip(total, -1, 1)

    def _cdf(self, u: Floats) -> Floats:
        level = np.zeros_like(u)
        for step in 0.5 ** np.arange(1, _BISECTIONS + 1):
            level += step * (self._ppf(level + step) <= u)
        return np.where(u >= self.ppf(1), 1.0, level)

    def _pdf(self, u: Floats) -> Floats:
        step = 1e-6
        below, above = np.maximum(u - step, -1), np.minimum(u + step, 1)
        return (self._cdf(above) - self._cdf(below)) / (above - below)

    def _mirrored(self) -> Latent:
        return Blend(_in_order((latent._mirrored(), weight) for latent, weight in self.terms))

    def _steep_points(self) -> Floats:
        return np.concatenate([latent._steep_points() for latent, _ in self.terms])

    def _terms(self) -> tuple[tuple[Latent, float], ...]:
        return self.terms


def blend(weighted: Iterable[tuple[Latent, float]]) -> Latent:
    """Average quantile functions with positive weights, and give the simplest latent that results."""
    weights: dict[Latent, float] = defaultdict(float)
    for latent, weight in weighted:
        for term, share in latent._terms():
            weights[term] += float(weight) * share
    for family in (KDE, Empirical):
        alike = [latent for latent in weights if isinstance(latent, family)]
        if len(alike) > 1:
            shares = [weights.pop(latent) for latent in alike]
            knots = np.average([latent._knots for latent in alike], axis=0, weights=shares)
            weights[family._from_knots(tidy_knots(knots))] = sum(shares)
    if len(histograms := [latent for latent in weights if isinstance(latent, Histogram)]) > 1:
        shares = [weights.pop(latent) for latent in histograms]
        curves = Curves.join([latent._curve for latent in histograms])
        weights[Histogram(mean_curves(curves, np.array(shares), np.zeros(len(shares), dtype=np.intp)))] = sum(shares)
    if len(weights) == 1:
        return next(iter(weights))
    total = sum(weights.values())
    return Blend(_in_order((latent, weight / total) for latent, weight in weights.items()))


def mean_curves(curves: Curves, weights: Floats, groups: Integers) -> Curves:
    """Average histograms' latents with positive weights. Every group from 0 to the last has one."""
    return thinned(add(curves.scaled(), weights / np.bincount(groups, weights)[groups], groups), _MOST_LEVELS)


def _in_order(terms: Iterable[tuple[Latent, float]]) -> tuple[tuple[Latent, float], ...]:
    """Order the terms, so that equal blends compare equal."""
    return tuple(sorted(terms, key=lambda term: term[0]._text(repr)))
