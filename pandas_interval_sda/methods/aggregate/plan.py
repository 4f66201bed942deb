"""The steps of ``aggregate()``, which pandas and Dask share: plan, summarize, and make the cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._compat import Grouping
from ..._messages import check_choice, counted, is_real, listing, named, show, warn
from ..._typing import Floats, Integers
from ...array.array import SymbolicInterval
from ...array.validation import Place, as_floats, bounded_cells, conversion_advice, is_real_dtype
from ...errors import ColumnError, DataTypeError, DataWarning, LatentWarning, OptionError, SDAWarning
from ...latent import FITTED, Latent, LatentTable, Uniform, fit, tallied
from ...numerics.cells.column import Cells
from ...numerics.summaries.aggregation import BoundRule, GroupBounds, summarize
from ..columns import assemble

_LATENT_NAMES = ("kde", "cell", "uniform", "triangular", "beta")
_TEXT_SAMPLE = 200
_MOST_TIED = 0.5
# Digits in groups, or with a decimal comma, as in 1,500.25, 1 500 and 1,5.
_WRITTEN_NUMBER = re.compile(r"[-+\u2212]?(?:\d{1,3}(?:,\d\d)*(?:[,.'\s\u2019]\d{3})+|\d+)(?:[.,]\d+)?")

Warn = Callable[[str, type[SDAWarning]], None]


@dataclass(frozen=True)
class Totals:
    """What one column's latent and warnings need to know of all its groups. Totals of partitions add up.

    `wide_cells` counts the cells that have a range, and `wide_values` their raw values.
    """

    sums: Floats
    infinite: int
    cells: int
    own_latents: int
    wide_cells: int
    wide_values: int

    @classmethod
    def of(cls, summary: GroupBounds) -> "Totals":
        own = 0 if summary.knots is None else np.count_nonzero(~np.isnan(summary.knots[:, 0]))
        wide = summary.upper > summary.lower
        tallies = np.count_nonzero(summary.counts), own, np.count_nonzero(wide), summary.counts.sum(where=wide)
        return cls(summary.sums, summary.infinite, *map(int, tallies))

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
        positions = _numeric_positions(frame, selected)
        names = frame.columns[positions]
        return cls(positions, names, rule, _latents(latent, names))

    def summarize(
        self, values: Sequence[pd.Series | Floats], groups: Integers, count: int, threads: bool = True
    ) -> list[GroupBounds]:
        """Summarize the planned columns."""
        columns = [np.ascontiguousarray(as_floats(column, "values")) for column in values]
        families = [latent if isinstance(latent, str) else None for latent in self.latents]
        return summarize(columns, families, groups, count, self.rule, threads)

    def fit_latents(self, totals: Sequence[Totals], warn: Warn = warn) -> list[Latent]:
        """Give each column's shared latent, and warn of what was passed over or assumed."""
        latents, assumed, infinite, tied = [], [], [], {}
        for name, latent, total in zip(self.names, self.latents, totals, strict=True):
            found = latent if isinstance(latent, Latent) else fit(latent, total.sums) if latent in FITTED else None
            latents.append(found or Uniform())
            if found is None and total.cells and not total.own_latents:
                assumed.append(name)
            share = total.tied_share(latent, self.rule) if found is not None and isinstance(latent, str) else 0
            if share > _MOST_TIED:
                tied[name] = share
            if total.infinite:
                infinite.append(f"{counted(total.infinite, 'infinite value')} in column {show(name)}")
        if infinite:
            warn(f"Treated as missing: {', '.join(infinite)}. Replace or drop them to silence this.", DataWarning)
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


def aggregate(grouping: Grouping, bounds: Any, interpolation: str, latent: Any) -> pd.DataFrame | pd.Series:
    frame, values = grouping.frame, grouping.values
    plan = Plan.make(frame, grouping.selected, bounds, interpolation, latent)
    numeric = [frame.iloc[:, position] for position in plan.positions]
    summaries = plan.summarize(numeric, grouping.groups, len(grouping.labels))
    result = plan.to_frame(summaries, plan.fit_latents(list(map(Totals.of, summaries))), grouping.labels)
    return grouping.label(result.iloc[:, 0].rename(values.name) if values.ndim == 1 else result)


def _cells(summary: GroupBounds, latent: Latent, place: Place) -> Cells:
    cells = bounded_cells(summary.lower, summary.upper, place).with_counts(summary.counts)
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
    return [Uniform() if item == "uniform" else item for item in chosen]


def _numeric_positions(frame: pd.DataFrame, selected: bool) -> Integers:
    numeric = np.array([is_real_dtype(dtype) for dtype in frame.dtypes], dtype=bool)
    if not len(frame) and not numeric.any():
        # A frame made with no rows has only object columns, whatever it is meant to hold.
        numeric = (frame.dtypes == np.dtype(object)).to_numpy()
    others = np.flatnonzero(~numeric)
    if selected and len(others):
        raise DataTypeError(
            f"Only numbers can be aggregated, and {named('column', frame.columns[others])} "
            f"{'is' if len(others) == 1 else 'are'} of type {listing([str(frame.dtypes.iloc[i]) for i in others])}. "
            f"Select other columns, or make these numbers first. {_conversions(frame.iloc[:, others])}"
        )
    warn_of_numbers_as_text(frame)
    if not numeric.any() and len(frame):
        raise DataTypeError(
            f"There is no numeric column to aggregate besides the keys; the others are "
            f"{listing(frame.columns) or 'none'}. {_conversions(frame) or 'Add columns of numbers.'}"
        )
    return np.flatnonzero(numeric)


def warn_of_numbers_as_text(frame: pd.DataFrame, warn: Warn = warn) -> None:
    if texts := [position for position, (_, column) in enumerate(frame.items()) if _holds_numbers(column)]:
        warn(
            f"Numbers stored as text or as objects are left out: {named('column', frame.columns[texts])}. "
            f"{_conversions(frame.iloc[:, texts])}",
            DataWarning,
        )


def _conversions(frame: pd.DataFrame) -> str:
    """Say how each kind of these columns becomes numbers."""
    advice = list(dict.fromkeys(conversion_advice(column) for _, column in frame.items()))
    if any(_number_shares(column)[1] for _, column in frame.items()):
        advice.append(
            "For text such as '1,500' or '1,5', first read the file with thousands=',' or decimal=',', "
            "or remove the marks with .str.replace."
        )
    return " ".join(advice)


def _holds_numbers(column: pd.Series) -> bool:
    return sum(_number_shares(column)) > 0.5


def _number_shares(column: pd.Series) -> tuple[float, float]:
    """Give the shares of a column's texts that pandas reads as numbers, and that are numbers with other marks."""
    if not pd.api.types.is_string_dtype(column.dtype):
        return 0, 0
    sample = column.iloc[:: max(len(column) // _TEXT_SAMPLE, 1)].dropna()
    sample = (sample if len(sample) else column.dropna().head(_TEXT_SAMPLE)).astype(str)
    if not len(sample):
        return 0, 0
    plain = pd.to_numeric(sample, errors="coerce").notna().to_numpy(dtype=bool)
    marked = np.array([_WRITTEN_NUMBER.fullmatch(text.strip()) is not None for text in sample])
    return float(plain.mean()), float((marked & ~plain).mean())
