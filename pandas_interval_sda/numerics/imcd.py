"""The whole estimator: the raw subset, reweighting and the cutoff."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Mask
from . import cutoffs
from .calibration import calibrate
from .cells import Cells, barycenter
from .metric import Metric
from .model import Model
from .null_distribution import NullDistribution
from .raw_estimate import Estimate, raw_estimate
from .rows import embed
from .scaling import standardize


@dataclass(frozen=True)
class Settings:
    """Checked options. `size` is m, and `regularization` None means that it is to be chosen."""

    size: int
    cutoff: str
    level: float
    reweight: bool
    regularization: float | None
    n_starts: int


@dataclass(frozen=True, eq=False)
class Stage:
    """An estimate in the columns' own units, the rows behind it, and every row's d²."""

    model: Model
    support: Mask
    distances: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """`logdet` is the raw one. `null` is there for the ``"fdr"`` cutoff only."""

    raw: Stage
    final: Stage
    logdet: float
    threshold: float
    null: NullDistribution | None


@dataclass(frozen=True)
class Findings:
    """What the user should be warned of: the rows off each hyperplane, and how reweighting went."""

    rows_off: list[int]
    reweighting_singular: bool
    reweighting_unbounded: bool


def fit(columns: Sequence[Cells], settings: Settings, rng: np.random.Generator) -> tuple[Fit, Findings]:
    """Fit to rows that have no missing cell."""
    rows = embed(columns)
    scaling = standardize(rows)
    estimator, raw = raw_estimate(rows, scaling, settings.size, settings.regularization, settings.n_starts, rng)
    regular = raw.metric.regular

    def threshold(estimate: Estimate) -> float:
        return cutoffs.threshold(estimate.distances, settings.cutoff, settings.level, int(regular.sum()))

    final, null, singular, unbounded = raw, None, False, False
    if settings.cutoff == "fdr":
        final, null = calibrate(rows, raw, estimator.estimate_if_regular if settings.reweight else None)
        singular = settings.reweight and bool(regular.any()) and final.support is raw.support
        limit = null.threshold(final.distances, settings.level)
    else:
        limit = threshold(raw)
        if settings.reweight:
            reweighted = estimator.estimate_if_regular(~cutoffs.exceeds(raw.distances, limit))
            singular, unbounded = reweighted is None, limit == np.inf
            if reweighted is not None:
                final, limit = reweighted, threshold(reweighted)

    def stage(estimate: Estimate) -> Stage:
        means = [barycenter(column, estimate.support) for column in columns]
        return Stage(Model(means, scaling.scale, estimate.metric), estimate.support, estimate.distances)

    off = rows[np.isinf(raw.distances)].minus(raw.mean)
    rows_off = [int(plane.is_off(off).sum()) for plane in estimator.planes]
    logdet = _logdet(raw.metric, scaling.scale) if regular.any() and not len(off) else -np.inf
    return Fit(stage(raw), stage(final), logdet, limit, null), Findings(rows_off, singular, unbounded)


def _logdet(metric: Metric, scale: Floats) -> float:
    covariance = metric.covariance[np.ix_(metric.regular, metric.regular)]
    return float(np.linalg.slogdet(covariance)[1] + 2 * np.log(scale[metric.regular]).sum())


def null_distribution(columns: Sequence[Cells], stage: Stage) -> NullDistribution:
    """Fit the null distribution to the distances of an estimate that was made under another cutoff."""
    rows = embed(columns)
    standardize(rows)
    mean, _ = rows.moments(stage.support)
    return calibrate(rows, Estimate(stage.support, mean, stage.model.metric, stage.distances), None)[1]
