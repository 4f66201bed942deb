"""The steps of ``aggregate()``, which pandas and Dask share: plan, summarize, and make the cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import check_choice, is_real, listing, named, show, warn
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...array.validation import Place, as_floats, bounded_cells
from ...errors import ColumnError, InvalidValueError, LatentWarning, OptionError
from ...latent import FITTED, KDE, Latent, LatentTable, Uniform, fit, tallied
from ...numerics.cells.column import Cells
from ...numerics.summaries.aggregation import BoundRule, GroupBounds, summarize
from ..columns import assemble, is_interval
from .pooling import pooled, warn_of_column_kdes
from .selection import Warn, positions_to_aggregate, warn_of_infinite
from .weights import find_weights, without_weightless

_LATENT_NAMES = ("kde", "cell", "uniform", "triangular", "beta")
_MOST_TIED = 0.5
_MOST_WEIGHT = 2.0**62


@dataclass(frozen=True)
class Totals:
    """What one column's latent and warnings need to know of all its groups. Totals of partitions add up.

    `wide_cells` counts the cells that have a range, and `wide_values` their raw values. `weight` and `sample_size`
    are as in `GroupBounds`.
    """

    sums: Floats
    infinite: int
    cells: int
    own_latents: int
    wide_cells: int
    wide_values: float
    weight: float
    sample_size: float

    @classmethod
    def of(cls, summary: GroupBounds) -> "Totals":
        own = 0 if summary.knots is None else np.count_nonzero(~np.isnan(summary.knots[:, 0]))
        wide = summary.upper > summary.lower
        cells = int(np.count_nonzero(summary.counts)), int(own), int(np.count_nonzero(wide))
        values = float(summary.counts.sum(where=wide)), summary.weight, summary.sample_size
        return cls(summary.sums, summary.infinite, *cells, *values)

    def in_rows(self) -> "Totals":
        """Scale weights up to a sample's size: shares that add up to 1 would be smoothed like a single value."""
        if not self.weight:
            return self
        sums = self.sums / self.weight * self.sample_size if self.weight < self.sample_size else self.sums
        return replace(self, sums=sums, wide_values=self.wide_values / self.weight * self.sample_size)

    def tied_share(self, family: str, rule: BoundRule) -> float:
        """Give the share of the values that a fitted latent ignores only because they are tied at a bound."""
        # A bound keeps out its own value even if no other equals it; an inner one may keep out one more.
        ends = 3 if rule.inner else 1
        inside_if_untied = (rule.upper - rule.lower) * (self.wide_values - self.wide_cells) - ends * self.wide_cells
        return (inside_if_untied - tallied(family, self.sums)) / self.wide_values

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Plan:
    """Which columns become intervals, and how. A latent is given, or is the name of what to estimate."""

    positions: Integers
    names: pd.Index
    rule: BoundRule
    latents: list[Latent | str]

    @classmethod
    def make(cls, frame: pd.DataFrame, selected: bool, bounds: Any, interpolation: str, latent: Any) -> "Plan":
        rule = _bound_rule(bounds, interpolation)
        positions = positions_to_aggregate(frame, selected)
        names = frame.columns[positions]
        return cls(positions, names, rule, _latents(latent, names))

    def split(self, frame: pd.DataFrame) -> "tuple[Plan, Plan]":
        """Give the plans of the columns of numbers, and of those that already hold intervals."""
        holds_cells = np.array([is_interval(dtype) for dtype in frame.dtypes.iloc[self.positions]], dtype=bool)
        numbers, cells = (
            Plan(self.positions[chosen], self.names[chosen], self.rule, list(compress(self.latents, chosen)))
            for chosen in (~holds_cells, holds_cells)
        )
        return numbers, cells

    def summarize(
        self,
        values: Sequence[pd.Series | Floats],
        groups: Integers,
        count: int,
        threads: bool = True,
        weights: Floats | None = None,
    ) -> list[GroupBounds]:
        """Summarize the planned columns."""
        if weights is not None:
            if weights.max(initial=0) > _MOST_WEIGHT or weights.sum() > _MOST_WEIGHT:
                raise InvalidValueError("The weights add up to more than a count can hold. Divide them by their mean.")
            groups = groups if weights.all() else (groups + 1) * (weights > 0) - 1
        columns = [np.ascontiguousarray(as_floats(column, "values")) for column in values]
        families = [latent if isinstance(latent, str) else None for latent in self.latents]
        return summarize(columns, families, groups, count, self.rule, threads, weights)

    def fit_latents(self, totals: Sequence[Totals], warn: Warn = warn) -> list[Latent]:
        """Give each column's shared latent, and warn of what was passed over or assumed."""
        latents, assumed, tied = [], [], {}
        for name, latent, total in zip(self.names, self.latents, totals, strict=True):
            total = total.in_rows()
            found = latent if isinstance(latent, Latent) else fit(latent, total.sums) if latent in FITTED else None
            latents.append(found or Uniform())
            if found is None and total.cells and not total.own_latents:
                assumed.append(name)
            share = total.tied_share(latent, self.rule) if found is not None and isinstance(latent, str) else 0
            if share > _MOST_TIED:
                tied[name] = share
        warn_of_infinite(self.names, (total.infinite for total in totals), warn)
        if assumed:
            warn(
                f"Too few values lie strictly inside the intervals of {named('column', assumed)} to estimate a "
                "latent, so uniform is assumed. Use larger groups, or pass latent='uniform', or latent='cell' if "
                "the values are tied at the bounds.",
                LatentWarning,
            )
        if tied:
            choices = ", ".join(f"{show(name)}: 'cell'" for name in tied)
            warn(
                f"Most values of {named('column', tied)} are tied at a bound of their interval (up to "
                f"{max(tied.values()):.0%}). A shared latent is estimated only from the values strictly inside, so "
                "means, variances and distances ignore the tied ones. To count them, pass "
                f"latent={{{choices}}}, or latent='cell' for all columns.",
                LatentWarning,
            )
        return latents

    def to_frame(self, summaries: Sequence[GroupBounds], latents: Sequence[Latent], labels: pd.Index) -> pd.DataFrame:
        arrays = [
            SymbolicInterval._from_cells(_cells(summary, latent, Place(name, labels)))
            for name, summary, latent in zip(self.names, summaries, latents, strict=True)
        ]
        return assemble(arrays, labels, self.names)


def aggregate(
    grouping: Grouping, bounds: Any, interpolation: str, latent: Any, weights: Any
) -> pd.DataFrame | pd.Series:
    weights, frame = (None, grouping.frame) if weights is None else find_weights(grouping, weights)
    plan, pooling = Plan.make(frame, grouping.selected, bounds, interpolation, latent).split(frame)
    numeric = [frame.iloc[:, position] for position in plan.positions]
    summaries = plan.summarize(numeric, grouping.groups, len(grouping.labels), weights=weights)
    result = plan.to_frame(summaries, plan.fit_latents(list(map(Totals.of, summaries))), grouping.labels)
    warn_of_column_kdes(frame.iloc[:, pooling.positions])
    for position, name, chosen in zip(pooling.positions, pooling.names, pooling.latents, strict=True):
        cells = pooled(frame.iloc[:, position], grouping.groups, grouping.labels, plan.rule, chosen, weights)
        place = np.count_nonzero(np.append(plan.positions, pooling.positions) < position)
        result.insert(place, name, cells, allow_duplicates=True)
    result = grouping.label(result.iloc[:, 0].rename(grouping.values.name) if grouping.values.ndim == 1 else result)
    return result if weights is None else without_weightless(result, grouping, weights)


def _cells(summary: GroupBounds, latent: Latent, place: Place) -> Cells:
    cells = bounded_cells(summary.lower, summary.upper, place).with_counts(np.maximum(summary.counts.round(), 1))
    if summary.knots is None:
        return cells.sharing(latent)
    own = ~np.isnan(summary.knots[:, 0])
    codes = np.where(own, -np.cumsum(own), 0).astype(np.int32)
    return cells.with_latents(codes, LatentTable(knots=summary.knots if own.all() else summary.knots[own]))


def _bound_rule(bounds: Any, interpolation: str) -> BoundRule:
    check_choice("interpolation", interpolation, ("linear", "inner"))
    levels = (0, 1) if isinstance(bounds, str) and bounds == "minmax" else bounds
    levels = list(levels) if isinstance(levels, tuple | list | np.ndarray) else []
    if not (len(levels) == 2 and all(map(is_real, levels)) and 0 <= levels[0] <= levels[1] <= 1):
        raise OptionError(
            f"bounds={show(bounds)} is not valid. Pass 'minmax', or two rising quantiles from 0 to 1, "
            "such as (0.01, 0.99)."
        )
    return BoundRule(float(levels[0]), float(levels[1]), interpolation == "inner")


def _latents(latent: Any, names: pd.Index) -> list[Latent | str]:
    chosen = [latent] * len(names)
    if isinstance(latent, Mapping):
        if unknown := [name for name in latent if name not in names.tolist()]:
            raise ColumnError(
                f"latent= names {named('column', unknown)}, but the numeric columns are {listing(names)}."
            )
        chosen = [latent.get(name, "kde") for name in names]
    for item in chosen:
        if not (isinstance(item, Latent) or (isinstance(item, str) and item in _LATENT_NAMES)):
            raise OptionError(
                f"latent={show(item)} is not valid. Choose {listing(_LATENT_NAMES, last='or')}, a distribution "
                "such as sda.latent.Triangular(0.2), or a dict of these by column."
            )
    chosen = [item._as_given() if isinstance(item, KDE) else item for item in chosen]
    return [Uniform() if item == "uniform" else item for item in chosen]
