"""Estimate one latent for a column from sums that can be added across blocks and partitions."""

import numpy as np
from scipy import special

from .._typing import Floats
from ._base import Latent
from ._families import Beta, Triangular
from ._tabulated import KDE, bin_counts, smooth_quantiles

FITTED = ("kde", "triangular", "beta")
_NEWTON_STEPS = 200
# Jensen's gap of the logarithms, below which the values are all equal and no beta is most likely.
_LEAST_BETA_GAP = 1e-9


def tally(family: str, values: Floats, lower: Floats, upper: Floats, weights: Floats | None = None) -> Floats:
    """Sum what `fit` needs over the values that lie strictly between the bounds of their line."""
    # Compare the values, not their scaled form: rounding can move a bound to just inside ±1.
    inside = (values > lower) & (values < upper)
    ranges, weights = upper - lower, None if weights is None else weights[inside]
    size = np.count_nonzero(inside) if weights is None else weights.sum()

    def total(terms: Floats) -> float:
        return float(terms.sum() if weights is None else weights @ terms)

    if family == "beta":
        log_ranges = total(np.broadcast_to(np.log(ranges), inside.shape)[inside])
        logs = [total(np.log(gaps[inside])) - log_ranges for gaps in (values - lower, upper - values)]
        return np.array([size, *logs])
    shares = values - lower
    shares /= ranges
    shares = shares[inside]
    return bin_counts(shares, weights) if family == "kde" else np.array([size, total(shares)])


def tallied(family: str, sums: Floats) -> float:
    """Give the number of values in a tally."""
    return float(sums.sum() if family == "kde" else sums[0])


def fit(family: str, sums: Floats) -> Latent | None:
    """Estimate the latent, or give None if the values do not determine one."""
    if not sums.any():
        return None
    if family == "kde":
        return KDE._from_knots(smooth_quantiles(sums))
    if family == "triangular":
        return Triangular(np.clip(3 * (2 * sums[1] / sums[0] - 1), -1, 1))
    return _most_likely_beta(sums[1:] / sums[0])


def _most_likely_beta(mean_logs: Floats) -> Beta | None:
    """Solve the likelihood equations by Newton's method; SciPy's fit would need the values themselves."""
    gap = 1 - np.exp(mean_logs).sum()
    if gap < _LEAST_BETA_GAP:
        return None
    shapes = 0.5 + np.exp(mean_logs) / (2 * gap)
    for _ in range(_NEWTON_STEPS):
        gradient = special.digamma(shapes) - special.digamma(shapes.sum()) - mean_logs
        hessian = np.diag(special.polygamma(1, shapes)) - special.polygamma(1, shapes.sum())
        previous, shapes = shapes, np.maximum(shapes - np.linalg.solve(hessian, gradient), shapes / 2)
        if np.allclose(shapes, previous, rtol=1e-12, atol=0):
            break
    return Beta(*shapes)
