"""What an overview says of a fit besides its rows: what was judged, how, and what was left out."""

import math

import numpy as np

from ..._messages import counted, named
from ..._typing import Floats, Mask
from ...numerics.imcd.fit import IMCDFit, IMCDOptions
from ..columns import IntervalColumns


def title(columns: IntervalColumns, distances: Floats, flagged: Mask) -> str:
    outliers, scored = int(flagged.sum()), np.count_nonzero(~np.isnan(distances))
    width = counted(len(columns.names), "interval column")
    return f"{counted(outliers, 'outlier')} among {counted(int(scored), 'row')} of {width}"


def notes(columns: IntervalColumns, settings: IMCDOptions, fit: IMCDFit, distances: Floats) -> list[str]:
    inside, outside = fit.thresholds
    rule = f"Cutoff {settings.cutoff} at {settings.level:g}: d² > {_number(outside)}"
    if inside != outside:
        rule += f", or {_number(inside)} in the support"
    parts = [rule, f"subset of {settings.size:,} rows"]
    if settings.reweight:
        parts[-1] += f", {fit.final.support.sum():,} after reweighting"
    if weight := fit.final.model.metric.regularization:
        parts.append(f"regularization {weight:.3g}")
    if settings.consistent:
        parts.append("corrected for trimming")
    lines = ["; ".join(parts) + "."]
    if partial := np.count_nonzero(~columns.complete & ~np.isnan(distances)):
        lines.append(f"{counted(int(partial), 'incomplete row')} scored without the missing cells: {columns.gaps}.")
    return lines


def left_out(columns: IntervalColumns, distances: Floats) -> list[str]:
    lines = []
    if unscored := np.count_nonzero(np.isnan(distances)):
        lines.append(f"{counted(int(unscored), 'incomplete row')} left out. Missing cells: {columns.gaps}.")
    if columns.passed_over:
        lines.append(f"Passed over, since numbers are no intervals: {named('column', columns.passed_over, 20)}.")
    return lines


def _number(value: float) -> str:
    if math.isinf(value):
        return "∞"
    return f"{value:.2f}" if value < 1e6 else f"{value:.3g}"
