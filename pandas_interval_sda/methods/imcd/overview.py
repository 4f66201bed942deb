"""What an overview says of a fit besides its rows: what was judged, how, and what was left out."""

import math

from ..._messages import counted, named, worded
from ...numerics.imcd.fit import IMCDFit, IMCDOptions
from ..overview import Overview, overview_of
from .findings import ScoredRows
from .fitting import far_despite_gaps


def overview(found: ScoredRows, most: int) -> Overview:
    columns, scored, left_out = found.columns, int(found.scored.sum()), []
    width = counted(len(columns.names), "interval column")
    title = f"{counted(int(found.flagged.sum()), 'outlier')} among {counted(scored, 'row')} of {width}"
    notes = [_method(found.settings, found.fit)]
    if guarded := found.fit.guarded:
        notes.append(
            f"The guard acted: {counted(guarded, 'fitted row')} beyond a clear gap would have passed the cutoff. "
            f"{worded('guard=False', '--no-guard')} gives the paper's rule alone."
        )
    if partial := int((~columns.complete & found.scored).sum()):
        notes.append(f"{counted(partial, 'incomplete row')} scored without the missing cells: {columns.gaps}.")
    if unscored := len(found.labels) - scored:
        left_out.append(f"{counted(unscored, 'incomplete row')} left out. Missing cells: {columns.gaps}.")
        left_out += filter(None, [far_despite_gaps(columns, found.fit)])
    if columns.passed_over:
        left_out.append(f"Passed over, since numbers are no intervals: {named('column', columns.passed_over, 20)}.")
    return overview_of(found, most, title=title, notes=notes, left_out=left_out)


def _method(settings: IMCDOptions, fit: IMCDFit) -> str:
    inside, outside = fit.thresholds
    lowered = ", lowered by the guard" if fit.gap.gave(outside) else ""
    rule = f"Cutoff {settings.cutoff} at {settings.level:g}{lowered}: d² > {_number(outside)}"
    if inside != outside:
        rule += f", or {_number(inside)} in the support"
    parts = [rule, f"subset of {settings.size:,} rows"]
    if settings.reweight:
        parts[-1] += f", {fit.final.support.sum():,} after reweighting"
    if weight := fit.final.model.metric.regularization:
        parts.append(f"regularization {weight:.3g}")
    if settings.consistent:
        parts.append("corrected for trimming")
    return "; ".join(parts) + "."


def _number(value: float) -> str:
    if math.isinf(value):
        return "∞"
    return f"{value:.2f}" if value < 1e6 else f"{value:.3g}"
