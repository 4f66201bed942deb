"""Run ``imcd()``, and put what it met into words."""

import math

import numpy as np

from ..._messages import counted, listing, named, show, warn
from ...errors import CutoffWarning, DataWarning, SingularWarning
from ...numerics.cells.hyperplanes import Hyperplane
from ...numerics.imcd import fit as imcd
from ...numerics.imcd.fit import IMCDFit, IMCDOptions
from ..columns import IntervalColumns


def fit(columns: IntervalColumns, settings: IMCDOptions, rng: np.random.Generator) -> IMCDFit:
    if len(incomplete := columns.index[~columns.complete]):
        gapped = columns.names[[column.missing.any() for column in columns.cells]]
        warn(
            f"The fit leaves out {counted(len(incomplete), 'row')} with a missing cell ({listing(incomplete)}) "
            f"in {named('column', gapped)}; such a row has no distance and is not flagged. "
            "Fill the cells, or drop their columns, to include it.",
            DataWarning,
        )
    result, findings = imcd.fit(columns.complete_cells(), settings, rng)
    _warn_of_planes(columns, result.raw.model.metric.planes, findings.rows_off)
    if findings.reweighting_singular:
        warn(
            "The rows that reweighting keeps have a singular covariance (they are too few, or agree in a column), "
            "so the raw subset stands. Pass a milder level, or reweight=False.",
            SingularWarning,
        )
    if math.isinf(result.threshold):
        warn_of_infinite_threshold(settings.level)
    elif findings.reweighting_unbounded:
        warn_of_infinite_threshold(settings.level, "reweighting kept every row")
    return result


def warn_of_infinite_threshold(level: float, effect: str = "no finite distance is flagged") -> None:
    warn(
        f"No distance can reach a farness of {level:g}: the fitted transform is bounded, as happens when outliers "
        f"are many. The threshold is infinite, so {effect}. Try cutoff='fdr' or 'adjbox', or a lower level.",
        CutoffWarning,
    )


def _warn_of_planes(columns: IntervalColumns, planes: tuple[Hyperplane, ...], rows_off: list[int]) -> None:
    def relation(plane: Hyperplane) -> str:
        others = [columns.names[i] for i in np.flatnonzero(plane.normal) if i != plane.column]
        cause = f"a linear function of {listing(others)}" if others else "constant"
        return f"column {show(columns.names[plane.column])} is {cause}"

    count = int(columns.complete.sum())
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
    if exact := [
        f"in {count - off} of {count} rows, {relation(p)}" for p, off in zip(planes, rows_off, strict=True) if off
    ]:
        warn(
            f"This is an exact fit: {'; '.join(exact)}. The other rows are infinitely far, and are flagged. "
            "If that is not what you mean, drop the column, raise support_fraction, or pass regularization='auto'.",
            SingularWarning,
        )
