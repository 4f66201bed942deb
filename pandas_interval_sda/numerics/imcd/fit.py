"""The whole estimator: the raw subset, reweighting and the cutoff."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Floats, Mask
from ...latent import PANELS
from ..cells.column import Cells, barycenter
from ..cells.metric import ScaledMetric
from ..cells.model import DistanceModel
from ..cells.rows import embed, panels_for_a_search
from ..cells.scaling import standardize
from ..cells.values import collapsed
from ..cutoffs.null_distribution import NullDistribution
from ..cutoffs.rules import RULES, Evidence, Thresholds, exceeds
from ..mcd.raw_estimate import SubsetEstimate, raw_estimate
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
    """`logdet` is the raw one. `null` is there only if the cutoff needs it."""

    raw: ScoredModel
    final: ScoredModel
    logdet: float
    thresholds: Thresholds
    null: NullDistribution | None

    @property
    def flagged(self) -> Mask:
        return exceeds(self.final.distances, self.thresholds.by_row(self.final.support))


@dataclass(frozen=True)
class Incidents:
    """What the user should be warned of: the rows off each hyperplane, and how reweighting went."""

    rows_off: list[int]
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
    rule, regular_count = RULES[settings.cutoff], int(raw.metric.regular.sum())

    infinitely_far = rows[np.isinf(raw.distances)].minus(raw.mean)
    rows_off = [int(plane.is_off(infinitely_far).sum()) for plane in fitter.planes]
    is_exact_fit = len(infinitely_far) > 0 or not regular_count
    logdet = -np.inf if is_exact_fit else _logdet(raw.metric, scaling.scale)
    if settings.consistent:
        raw = consistent_raw(rows, raw)

    final, null, singular, unbounded = raw, None, False, False
    if rule.needs_null:
        final, null = calibrate(rows, raw, fitter.estimate_if_regular if settings.reweight else None)
        singular = settings.reweight and regular_count > 0 and final.support is raw.support
    elif settings.reweight:
        limit = rule.raw_threshold(Evidence(raw.distances, regular_count, support=raw.support), settings.level)
        kept = ~exceeds(raw.distances, limit)
        reweighted = fitter.estimate_if_regular(kept)
        if reweighted and settings.consistent:
            reweighted = consistent_reweighted(rows, reweighted, raw.distances[kept], limit, rule.is_relative)
        final, singular, unbounded = reweighted or raw, reweighted is None, limit == np.inf

    def in_own_units(estimate: SubsetEstimate) -> ScoredModel:
        means = [barycenter(column, estimate.support) for column in columns]
        model = DistanceModel(means, scaling.scale, estimate.metric, panels)
        return ScoredModel(model, estimate.support, estimate.distances)

    first = in_own_units(raw)
    last = first if final is raw else in_own_units(final)
    thresholds = rule.thresholds(last.evidence(null), settings.level)
    return IMCDFit(first, last, logdet, thresholds, null), Incidents(rows_off, singular, unbounded)


def _logdet(metric: ScaledMetric, scale: Floats) -> float:
    covariance = metric.covariance[np.ix_(metric.regular, metric.regular)]
    return float(np.linalg.slogdet(covariance)[1] + 2 * np.log(scale[metric.regular]).sum())


def null_distribution(columns: Sequence[Cells], stage: ScoredModel) -> NullDistribution:
    """Fit the null distribution to the distances of an estimate that was made under another cutoff."""
    rows = embed(collapsed(columns), stage.model.panels)
    standardize(rows)
    mean, _ = rows.moments(stage.support)
    return calibrate(rows, SubsetEstimate(stage.support, mean, stage.model.metric, stage.distances), None)[1]
