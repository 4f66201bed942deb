"""Integrals of products of quantile functions."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from .._typing import Floats
from ._base import Latent
from ._tabulated import KDE_LEVELS

_NODES_PER_PANEL = 3


class Quadrature(NamedTuple):
    """A quadrature rule on [0, 1]. Its weights are positive, so a matrix of moments is never indefinite."""

    nodes: Floats
    weights: Floats

    def split(self, curves: Floats) -> tuple[Floats, Floats]:
        """Split quantile functions at the nodes into means, and shapes whose dot products are covariances."""
        means = curves @ self.weights
        return means, (curves - means[:, None]) * np.sqrt(self.weights)

    def curves(self, latents: Iterable[Latent]) -> Floats:
        """Evaluate each latent's quantile function at the nodes."""
        return np.array([latent._ppf(self.nodes) for latent in latents]).reshape(-1, len(self.nodes))


def _gauss_legendre(edges: Floats) -> Quadrature:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_PANEL)
    half = np.diff(edges)[:, None] / 2
    return Quadrature((edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel())


@cache
def _standard() -> tuple[Floats, Quadrature]:
    # Panels end at every knot of a tabulated latent, and shrink towards the levels 0, 1/2 and 1, where the
    # closed forms have an infinite slope.
    near = 0.5 ** np.arange(9, 36)
    edges = np.unique(np.concatenate([KDE_LEVELS, near, 1 - near, 0.5 - near, 0.5 + near]))
    return edges, _gauss_legendre(edges)


def rule_for(latents: Iterable[Latent], *more_edges: Floats) -> Quadrature:
    """Give a rule that integrates the product of any two of these quantile functions to 1e-7 or better."""
    edges, rule = _standard()
    finer = np.concatenate([edges, *more_edges, *(latent._steep_points() for latent in latents)])
    return rule if len(finer) == len(edges) else _gauss_legendre(np.unique(finer))


def moments(latents: Sequence[Latent]) -> tuple[Floats, Floats]:
    """Give the latents' means (ψ) and the covariances of their quantile functions (Ξ)."""
    positions: dict[Latent, int] = {}
    index = [positions.setdefault(latent, len(positions)) for latent in latents]
    rule = rule_for(positions)
    _, shapes = rule.split(rule.curves(positions))
    # The closed-form means differ from the rule's by far less than its tolerance, and are exactly 0 if due.
    means = np.array([latent.mean for latent in positions])
    return means[index], (shapes @ shapes.T)[np.ix_(index, index)]


def cross_moment(first: Latent, second: Latent) -> float:
    """Integrate the product of two latents' quantile functions over [0, 1].

    Parameters
    ----------
    first, second : Latent
        Distributions of any two families.

    Returns
    -------
    float
        The paper's 𝓔(U₁, U₂), to 1e-7 or better.

    Examples
    --------
    >>> from pandas_interval_sda.latent import InverseTriangular, Uniform, cross_moment
    >>> round(cross_moment(Uniform(), InverseTriangular()), 7)
    0.4
    """
    means, covariances = moments([first, second])
    return float(covariances[0, 1] + means[0] * means[1])
