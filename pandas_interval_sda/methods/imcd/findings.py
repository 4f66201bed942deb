"""Rows under a fit, whether fitted or new."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Floats, Integers, Mask
from ...numerics.cutoffs import rules as cutoffs
from ...numerics.cutoffs.farness import Farness
from ...numerics.cutoffs.null_distribution import NullDistribution
from ...numerics.imcd.fit import IMCDFit, IMCDOptions, null_distribution
from ..columns import IntervalColumns
from ..findings import Findings
from ..latents import with_fitted_latents
from ..reasons import Reason
from . import fitting, options, reasons
from .scoring import Scorer


@dataclass(frozen=True, eq=False)
class ScoredRows(Findings):
    """The scores are squared distances. `support` marks the rows behind the estimate."""

    noun, score_name = "row", "d²"

    scorer: Scorer
    settings: IMCDOptions
    fit: IMCDFit
    columns: IntervalColumns
    support: Mask
    scores: Floats
    history: "ScoredRows | None" = None
    units: Mapping[Hashable, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        flagged = cutoffs.exceeds(self.scores, self.limits)
        vars(self).update(labels=self.columns.index, names=self.columns.names, flagged=flagged)

    def judge(self, new: Any) -> "ScoredRows":
        """Score new rows, on the fit's columns and with its latents in place of their batch's. None gives these."""
        if new is None:
            return self
        rows = self.columns.match(new, "The new frame")
        rows = with_fitted_latents(rows, self.fit.final.model.barycenter, self.columns)
        outside = np.zeros(len(rows.index), dtype=bool)
        return replace(self, columns=rows, support=outside, scores=self.scorer.new_distances(rows), history=self)

    @property
    def limits(self) -> Floats:
        """Each row's threshold."""
        return self.fit.thresholds.by_row(self.support)

    @cached_property
    def farness(self) -> Farness:
        return Farness.fit(self.fit.final.distances)

    @cached_property
    def null(self) -> NullDistribution:
        options.check_unregularized("The p-values", self.fit.final.model.metric.regularization)
        return self.fit.null or null_distribution(self.scorer.fitted.complete_cells(), self.fit.final)

    def thresholds_at(self, level: float | None, cutoff: str | None = None) -> cutoffs.Thresholds:
        cutoff = self.settings.cutoff if cutoff is None else cutoff
        level, rule = options.checked_level(cutoff, level), cutoffs.RULES[cutoff]
        options.check_cutoff_holds(cutoff, self.fit.final.model.metric.regularization)
        thresholds = rule.thresholds(self.fit.final.evidence(self.fitted.null if rule.needs_null else None), level)
        thresholds = self.fit.gap.lower_both(thresholds)
        if math.isinf(thresholds.outside):
            fitting.warn_of_infinite_threshold(level)
        return thresholds

    def shapley(self, rows: Any = slice(None), parts: bool = False) -> Floats:
        """Split the d² of some rows: (rows, columns), or (rows, parts, columns). A missing cell's share is NaN."""
        return self.scorer.shapley(self.columns.take(rows), self.support[rows], parts)

    def drivers(self, positions: Integers, columns: list[int]) -> Integers:
        shares = self.shapley(positions)[:, columns]
        known = ~np.isnan(shares)
        return np.where(known.any(axis=1), np.where(known, shares, -np.inf).argmax(axis=1), -1)

    def reasons(self, positions: Integers) -> list[Reason]:
        positions = positions[self.scored[positions]]
        rows, inside = self.columns.take(positions), self.support[positions]
        found = reasons.find(self.scorer, self.fitted.flagged, rows, inside, self.units)
        return [reason._replace(position=int(positions[reason.position])) for reason in found]

    def to_frame(self) -> pd.DataFrame:
        table = {
            "is_outlier": self.flagged,
            "squared_distances": self.scores,
            "farness": self.fitted.farness.scores(self.scores),
            "support": self.support,
        }
        if cutoffs.RULES[self.settings.cutoff].inside:
            table["threshold"] = self.limits
        if null := self.fit.null:
            table["p_values"] = (null.outside_tail if self.is_new else null.p_values)(self.scores)
        return pd.DataFrame(table, index=self.labels.copy(), copy=True)
