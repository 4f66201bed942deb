"""Fit the null distribution of d², and with it the estimate, by trimming until the set of rows is stable."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._typing import Mask
from ..cells.rows import Rows
from ..cutoffs.null_distribution import TRIMMING, NullDistribution
from ..mcd.raw_estimate import SubsetEstimate, rescaled

_MOST_ROUNDS = 30


def calibrate(
    rows: Rows, estimate: SubsetEstimate, refit: Callable[[Mask], SubsetEstimate | None] | None
) -> tuple[SubsetEstimate, NullDistribution]:
    """Give a consistent estimate and its null distribution.

    `refit` makes the estimate of a subset, or gives None if that is singular. Without `refit` the estimate
    stays as it is, and only the null distribution is scaled to its distances.
    """
    support = estimate.support
    null = NullDistribution.match(rows, support, estimate.mean, estimate.metric)
    typical = float(np.median(estimate.distances[np.isfinite(estimate.distances)]))
    if not estimate.metric.regular.any():
        return estimate, null
    null = replace(null, factor=typical / null.median or 1.0)
    for round_ in range(_MOST_ROUNDS):
        distances = estimate.distances
        kept = np.where(estimate.support, null.inside_tail(distances), null.outside_tail(distances)) > TRIMMING
        if round_ and np.array_equal(kept, support):
            break
        refitted = estimate if refit is None else refit(kept)
        if refitted is None or not distances[kept].any():
            break
        estimate, support = refitted, kept
        null = NullDistribution.match(rows, support, estimate.mean, estimate.metric)
        null = replace(null, factor=np.mean(estimate.distances[support]) / null.trimmed_mean)
    if refit is None:
        return estimate, null
    return rescaled(estimate, null.factor), replace(null, factor=1.0)
