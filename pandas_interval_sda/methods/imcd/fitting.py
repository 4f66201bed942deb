"""Run ``imcd()``, and put what it met into words."""

import functools
import math

import numpy as np
from scipy import stats

from ..._messages import argument, choices, counted, listing, named, show, warn, worded
from ..._typing import Mask
from ...errors import CutoffWarning, DataWarning, SingularWarning
from ...numerics.cells.hyperplanes import Hyperplane
from ...numerics.cutoffs.rules import RULES, exceeds
from ...numerics.imcd import fit as imcd
from ...numerics.imcd.fit import IMCDFit, IMCDOptions
from ...numerics.imcd.marginal import least_distances
from ..columns import IntervalColumns

# Flags gather in small groups if those are at most this large beside the others, and chance would seldom do that.
_SMALL_RATIO = 2 / 3
_SMALL_CHANCE = 0.005


def fit(columns: IntervalColumns, settings: IMCDOptions, rng: np.random.Generator) -> IMCDFit:
    result, incidents = imcd.fit(columns.complete_cells(), settings, rng)
    warn_of_gaps(columns, result, settings.missing, "The fit leaves out")
    _warn_of_planes(columns, result.raw.model.metric.planes, incidents)
    if incidents.reweighting_singular:
        warn(
            "The rows that reweighting keeps have a singular covariance (they are too few, or agree in a column), "
            "so the raw subset stands. Pass a milder level, or reweight=False.",
            SingularWarning,
        )
    if math.isinf(result.thresholds.outside):
        warn_of_infinite_threshold(settings.level)
    elif incidents.reweighting_unbounded:
        warn_of_infinite_threshold(settings.level, "reweighting kept every row")
    # An exact fit has its own warning, which explains its flags.
    if not any(incidents.rows_off):
        flagged = result.flagged
        _warn_of_many_flags(columns, settings, flagged, incidents.tied)
        _warn_of_small_groups(columns, flagged)
    return result


def warn_of_gaps(columns: IntervalColumns, result: IMCDFit, missing: str, opening: str) -> None:
    """Warn of the rows that get no distance."""
    if columns.complete.all():
        return
    if missing == "omit":
        labels = columns.index[~columns.complete]
        far = far_despite_gaps(columns, result)
        warn(
            f"{opening} {counted(len(labels), 'row')} with a missing cell ({listing(labels)}). Such a row has no "
            f"distance and reads is_outlier=False, however unusual it is. {far and f'{far} '}The gaps: {columns.gaps}. "
            f"Pass {argument('missing', 'marginal')} to score each row on the cells that it has, or use "
            f"{worded('cellmcd()', '--cellwise')}, which judges single cells.",
            DataWarning,
        )
    elif len(labels := columns.index[np.all([column.missing for column in columns.cells], axis=0)]):
        warn(
            f"{opening} {counted(len(labels), 'row')} with no cell at all ({listing(labels)}). Such a row has no "
            "distance and reads is_outlier=False. Remove such rows with df.dropna(how='all').",
            DataWarning,
        )


def far_despite_gaps(columns: IntervalColumns, result: IMCDFit) -> str:
    """Name the incomplete rows that one cell alone puts beyond the threshold, if there are any."""
    positions = np.flatnonzero(~columns.complete)
    distances = least_distances(result.final.model, columns.rows(positions))
    far = np.flatnonzero(exceeds(distances, result.thresholds.outside))
    if not len(far):
        return ""
    labels = columns.index[positions[far[np.argsort(-distances[far], kind="stable")]]]
    verdict = "is an outlier" if len(far) == 1 else "are outliers"
    return f"Among them, {named('row', labels)} {verdict} whatever the missing cells held."


def _warn_of_many_flags(columns: IntervalColumns, settings: IMCDOptions, flagged: Mask, tied: list[int]) -> None:
    """`flagged` is (complete rows,). A fit to all the rows makes no claim to leave the outliers out."""
    count, left_out = int(flagged.sum()), len(flagged) - settings.size
    if not count > left_out > 0:
        return
    labels = columns.index[columns.complete][flagged]
    others = [name for name, rule in RULES.items() if rule.is_relative and name != settings.cutoff]
    ties = f" Where most cells are equal, every other one is far: {_leave_out(columns, tied)}." if tied else ""
    warn(
        f"{count:,} of the {len(flagged):,} fitted rows are flagged ({listing(labels)}), "
        f"but the subset leaves out only {left_out:,}. Either outliers have shaped the estimate, or the cutoff takes "
        "skew and heavy tails for outliers, so do not trust these flags. If so many can be outliers, lower "
        f"{worded('support_fraction', '--support-fraction')}. Otherwise pass {choices('cutoff', others)} or a stricter "
        f"level, or transform skewed columns first, as with df.sda.map_values(np.log).{ties}",
        CutoffWarning,
    )


def _warn_of_small_groups(columns: IntervalColumns, flagged: Mask) -> None:
    """`flagged` is (complete rows,). A group is as small as the cell with the fewest values."""
    if not (counts := [column.counts for column in columns.cells if column.counts.any()]):
        return
    sizes = functools.reduce(np.minimum, counts)[columns.complete]
    chosen, others = sizes[flagged & (sizes > 0)], sizes[~flagged & (sizes > 0)]
    if not (len(chosen) and len(others)) or np.log(chosen).mean() - np.log(others).mean() > math.log(_SMALL_RATIO):
        return
    if stats.mannwhitneyu(chosen, others, alternative="less", method="asymptotic").pvalue < _SMALL_CHANCE:
        labels = columns.index[columns.complete][flagged][np.argsort(sizes[flagged], kind="stable")]
        warn(
            f"The flags gather in the smallest groups ({listing(labels)}): the median flagged group has "
            f"{counted(int(np.median(chosen)), 'value')}, and the median other one {int(np.median(others)):,}. The "
            "interval of a small group is narrow and unsteady, so these may be flagged for their size alone. "
            f"Use {worded('df.groupby(...).sda.detect()', '`sda detect`')} on the raw rows, which allows for size.",
            DataWarning,
        )


def warn_of_infinite_threshold(level: float, effect: str = "no finite distance is flagged") -> None:
    warn(
        f"No distance can reach a farness of {level:g}: the fitted transform is bounded, as happens when outliers "
        f"are many. The threshold is infinite, so {effect}. Try {argument('cutoff', 'fdr')} or 'adjbox', or a lower "
        "level.",
        CutoffWarning,
    )


def _leave_out(columns: IntervalColumns, places: list[int]) -> str:
    names = columns.names[places].tolist()
    return f"leave out {named('column', names, len(names))} with {worded(f'df.drop(columns={names})', '--columns')}"


def _warn_of_planes(columns: IntervalColumns, planes: tuple[Hyperplane, ...], incidents: imcd.Incidents) -> None:
    def relation(plane: Hyperplane) -> str:
        others = [columns.names[i] for i in np.flatnonzero(plane.normal) if i != plane.column]
        cause = f"a linear function of {listing(others)}" if others else "constant"
        return f"column {show(columns.names[plane.column])} is {cause}"

    count, rows_off = int(columns.complete.sum()), incidents.rows_off
    redundant = [plane for plane, off in zip(planes, rows_off, strict=True) if not off]
    if len(planes) == len(columns.names) and not any(rows_off):
        warn("All rows are equal, so there are no outliers. Check how the frame was made.", SingularWarning)
    elif redundant:
        names = [columns.names[plane.column] for plane in redundant]
        warn(
            f"The distances leave out the redundant {named('column', names, len(names))}: "
            f"{'; '.join(map(relation, redundant))}. Drop what is redundant to silence this warning.",
            SingularWarning,
        )
    if exact := [(plane, off) for plane, off in zip(planes, rows_off, strict=True) if off]:
        relations = "; ".join(f"in {count - off} of {count} rows, {relation(plane)}" for plane, off in exact)
        remedy = _leave_out(columns, sorted({*(plane.column for plane, _ in exact), *incidents.tied}))
        warn(
            f"This is an exact fit: {relations}. The other rows are infinitely far, and are flagged before any gross "
            f"outlier. If that is not what you mean, {remedy}. "
            f"Or use {worded('cellmcd()', '--cellwise')}, raise {worded('support_fraction', '--support-fraction')}, "
            f"or pass {argument('regularization', 'auto')}.",
            SingularWarning,
        )
