"""The whole estimator: the raw subset, reweighting and the cutoff."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Floats, Mask
from ...latent import PANELS
from ..cells.column import Cells, barycenter
from ..cells.metric import ScaledMetric
from ..cells.model import DistanceModel
from ..cells.rows import Rows, embed, panels_for_a_search
from ..cells.scaling import standardize
from ..cells.values import collapsed
from ..cutoffs.guard import Gap, find_apart
from ..cutoffs.null_distribution import NullDistribution
from ..cutoffs.rules import RULES, Evidence, Thresholds, exceeds
from ..mcd.raw_estimate import SubsetEstimate, SubsetFitter, raw_estimate
from .calibration import calibrate, consistent_raw, consistent_reweighted


@dataclass(frozen=True)
class IMCDOptions:
    """Checked options. `size` is m, and `regularization` None means that it is to be chosen."""

    size: int
    cutoff: str
    level: float
    reweight: bool
    regularization: float | None
    n_starts: int
    missing: str = "omit"
    consistent: bool = False
    guard: bool = True


@dataclass(frozen=True, eq=False)
class ScoredModel:
    """An estimate in the columns' own units, the rows behind it (rows,), and every row's d² (rows,)."""

    model: DistanceModel
    support: Mask
    distances: Floats

    def evidence(self, null: NullDistribution | None) -> Evidence:
        return Evidence(self.distances, int(self.model.metric.regular.sum()), null, self.support)


@dataclass(frozen=True, eq=False)
class IMCDFit:
    """`logdet` is the raw one. `null` is there only if the cutoff needs it.

    `gap` lies before the rows that stand apart. `guarded` counts those rows if the guard had to act, and is else 0.
    """

    raw: ScoredModel
    final: ScoredModel
    logdet: float
    thresholds: Thresholds
    null: NullDistribution | None
    gap: Gap
    guarded: int

    @property
    def flagged(self) -> Mask:
        return exceeds(self.final.distances, self.thresholds.by_row(self.final.support))


@dataclass(frozen=True)
class Incidents:
    """What the user should be warned of: the rows off each hyperplane, and how reweighting went.

    In the `tied` columns most cells are equal, so that any other cell is very far.
    """

    rows_off: list[int]
    tied: list[int]
    reweighting_singular: bool
    reweighting_unbounded: bool


def fit(columns: Sequence[Cells], settings: IMCDOptions, rng: np.random.Generator) -> tuple[IMCDFit, Incidents]:
    """Fit to rows that have no missing cell: `columns` holds (rows,) cells for each."""
    columns = collapsed(columns)
    # Regularization solves, for each row, a system as large as its coordinates are many.
    panels = panels_for_a_search(len(columns), len(columns[0])) if settings.regularization == 0 else PANELS
    rows = embed(columns, panels)
    scaling = standardize(rows)
    fitter, raw = raw_estimate(rows, scaling, settings.size, settings.regularization, settings.n_starts, rng)
    regular_count = int(raw.metric.regular.sum())

    infinitely_far = rows[np.isinf(raw.distances)].minus(raw.mean)
    rows_off = [int(plane.is_off(infinitely_far).sum()) for plane in fitter.planes]
    is_exact_fit = len(infinitely_far) > 0 or not regular_count
    logdet = -np.inf if is_exact_fit else _logdet(raw.metric, scaling.scale)

    apart = np.zeros(len(rows), dtype=bool)
    if settings.guard:
        apart = find_apart(raw.distances, regular_count, None if fitter.regularization else settings.size)
    if settings.consistent:
        raw = consistent_raw(rows, raw)
    rule = RULES[settings.cutoff]
    reweight = _trim_until_stable if rule.needs_null else _reweight_once
    reweighted = reweight(rows, fitter, raw, apart, settings)

    def in_own_units(estimate: SubsetEstimate) -> ScoredModel:
        means = [barycenter(column, estimate.support) for column in columns]
        model = DistanceModel(means, scaling.scale, estimate.metric, panels)
        return ScoredModel(model, estimate.support, estimate.distances)

    first = in_own_units(raw)
    last = first if reweighted.estimate is raw else in_own_units(reweighted.estimate)
    unguarded = rule.thresholds(last.evidence(reweighted.null), settings.level)
    gap = Gap.before(apart, last.distances)
    thresholds = gap.lower_both(unguarded)
    guarded = int(apart.sum()) if reweighted.guarded or thresholds != unguarded else 0
    result = IMCDFit(first, last, logdet, thresholds, reweighted.null, gap, guarded)
    tied = [column for column, at_median in scaling.ties.items() if 0.5 < at_median.mean() < 1]
    return result, Incidents(rows_off, tied, reweighted.singular, reweighted.unbounded)


class _Reweighted(NamedTuple):
    """`guarded` says that the rule alone would have taken back a row that stands apart."""

    estimate: SubsetEstimate
    null: NullDistribution | None = None
    singular: bool = False
    unbounded: bool = False
    guarded: bool = False


def _reweight_once(
    rows: Rows, fitter: SubsetFitter, raw: SubsetEstimate, apart: Mask, settings: IMCDOptions
) -> _Reweighted:
    """Estimate again from the rows that the raw estimate does not flag."""
    if not settings.reweight:
        return _Reweighted(raw)
    rule = RULES[settings.cutoff]
    evidence = Evidence(raw.distances, int(raw.metric.regular.sum()), support=raw.support)
    unguarded = rule.raw_threshold(evidence, settings.level)
    limit = Gap.before(apart, raw.distances).lower(unguarded)
    kept = ~exceeds(raw.distances, limit)
    final = fitter.estimate_if_regular(kept)
    if final and settings.consistent:
        final = consistent_reweighted(rows, final, raw.distances[kept], limit, rule.is_relative)
    return _Reweighted(final or raw, singular=final is None, unbounded=limit == np.inf, guarded=limit < unguarded)


def _trim_until_stable(
    rows: Rows, fitter: SubsetFitter, raw: SubsetEstimate, apart: Mask, settings: IMCDOptions
) -> _Reweighted:
    """Calibrate the estimate, for a rule that needs the null distribution."""
    if not settings.reweight:
        return _Reweighted(*calibrate(rows, raw, None))
    final, null = calibrate(rows, raw, fitter.estimate_if_regular)
    guarded = bool((final.support & apart).any())
    if guarded:
        final, null = calibrate(rows, raw, fitter.estimate_if_regular, allowed=~apart)
    singular = bool(raw.metric.regular.any()) and final.support is raw.support
    return _Reweighted(final, null, singular, guarded=guarded)


def _logdet(metric: ScaledMetric, scale: Floats) -> float:
    covariance = metric.covariance[np.ix_(metric.regular, metric.regular)]
    return float(np.linalg.slogdet(covariance)[1] + 2 * np.log(scale[metric.regular]).sum())


def null_distribution(columns: Sequence[Cells], stage: ScoredModel) -> NullDistribution:
    """Fit the null distribution to the distances of an estimate that was made under another cutoff."""
    rows = embed(collapsed(columns), stage.model.panels)
    standardize(rows)
    mean, _ = rows.moments(stage.support)
    return calibrate(rows, SubsetEstimate(stage.support, mean, stage.model.metric, stage.distances), None)[1]
