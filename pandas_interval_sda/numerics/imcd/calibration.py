"""Correct an estimate for the clean rows that trimming left out, by the null distribution of d²."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._typing import Floats, Mask
from ..cells.rows import Rows
from ..cutoffs.null_distribution import TRIMMING, NullDistribution
from ..mcd.raw_estimate import SubsetEstimate, rescaled

_MOST_ROUNDS = 30


def calibrate(
    rows: Rows,
    estimate: SubsetEstimate,
    refit: Callable[[Mask], SubsetEstimate | None] | None,
    allowed: Mask | bool = True,
) -> tuple[SubsetEstimate, NullDistribution]:
    """Give a consistent estimate and its null distribution, by trimming until the set of rows is stable.

    `refit` makes the estimate of a subset (rows,), or gives None if that is singular. Without `refit` the estimate
    stays as it is, and only the null distribution is scaled to its distances. Only `allowed` rows are kept.
    """
    support = estimate.support
    null = NullDistribution.match(rows, support, estimate.mean, estimate.metric)
    if not estimate.metric.regular.any():
        return estimate, null
    null = null.scaled_to(estimate.distances)
    for round_ in range(_MOST_ROUNDS):
        distances = estimate.distances
        kept = np.where(estimate.support, null.inside_tail(distances), null.outside_tail(distances)) > TRIMMING
        kept &= allowed
        if round_ and np.array_equal(kept, support):
            break
        refitted = estimate if refit is None else refit(kept)
        if refitted is None or not distances[kept].any():
            break
        estimate, support = refitted, kept
        null = NullDistribution.match(rows, support, estimate.mean, estimate.metric)
        null = replace(null, factor=np.mean(estimate.distances[support]) / null.trimmed_mean())
    if refit is None:
        return estimate, null
    return rescaled(estimate, null.factor), replace(null, factor=1.0)


def consistent_raw(rows: Rows, raw: SubsetEstimate) -> SubsetEstimate:
    """Correct the raw estimate as if every row that it left out were clean."""
    null = NullDistribution.match(rows, raw.support, raw.mean, raw.metric)
    return _corrected(raw, null, _share_left_out(raw))


def consistent_reweighted(
    rows: Rows, final: SubsetEstimate, kept: Floats, limit: float, is_relative: bool
) -> SubsetEstimate:
    """Correct an estimate from the rows whose raw d², `kept` (support,), is at most `limit`.

    The share of clean rows beyond the limit is its tail under the null distribution. A limit that `is_relative` to the
    distances is read on their own scale, since outliers make the raw correction too large.
    """
    null = NullDistribution.match(rows, final.support, final.mean, final.metric)
    trimming = 0.0 if is_relative else float(null.inside_tail(np.array(limit)))
    for _ in range(_MOST_ROUNDS if is_relative and kept.any() else 0):
        scaled = replace(null, factor=kept.mean() / null.trimmed_mean(trimming))
        trimming = min(float(scaled.inside_tail(np.array(limit))), _share_left_out(final))
    return _corrected(final, null, trimming)


def _share_left_out(estimate: SubsetEstimate) -> float:
    """Rows off a hyperplane do not count, since they were not trimmed from the same distribution."""
    return float(1 - estimate.support.sum() / np.isfinite(estimate.distances).sum())


def _corrected(estimate: SubsetEstimate, null: NullDistribution, trimming: float) -> SubsetEstimate:
    return rescaled(estimate, null.trimmed_mean(0) / null.trimmed_mean(trimming))
