"""Read from a fit what its plots show: the outliers, the cutoffs and the classical distances."""

from typing import Any

import numpy as np

from .._messages import check_choice, show
from .._typing import Floats
from ..errors import OptionError
from ..methods.imcd.options import checked_level
from ..methods.imcd.result import IMCDResult
from ..numerics.cutoffs import rules as cutoffs
from .canvas import REGULAR
from .distances import Cutoff, Distances
from .selection import Marks, classes, label_count


def marks_of(fit: IMCDResult, by: Any, labels: Any) -> Marks:
    outliers = cutoffs.farthest_first(fit.squared_distances.to_numpy(), fit.threshold)
    groups, title = classes(by, fit._columns.index, None, REGULAR)
    return Marks(groups, title, outliers, label_count(labels))


def distances_of(fit: IMCDResult, mild: float | None, by: Any, labels: Any, log: bool | None) -> Distances:
    milder = None
    if mild is not None:
        milder = Cutoff(fit.threshold_at(mild), f"{fit.cutoff} {mild:g}")
        side, sign = ("above", 1) if cutoffs.RULES[fit.cutoff].higher_is_milder else ("below", -1)
        if sign * (mild - fit.level) <= 0:
            raise OptionError(
                f"mild={show(mild)} is not milder than the fit's {fit.cutoff} level. Pass a level {side} {fit.level:g}."
            )
    cutoff = Cutoff(fit.threshold, f"{fit.cutoff} {fit.level:g}")
    values = fit.squared_distances.to_numpy()
    return Distances(values, fit._columns.index, cutoff, milder, marks_of(fit, by, labels), log)


def classical_distances(fit: IMCDResult, cutoff: str, level: float | None) -> tuple[Floats, Cutoff]:
    check_choice(
        "classical_cutoff", cutoff, sorted(name for name, rule in cutoffs.RULES.items() if not rule.needs_null)
    )
    level = checked_level(cutoff, level)
    columns = fit._columns
    rows = columns.to_frame()[columns.complete].sda
    if fit.regularization:
        everything = rows.imcd(support_fraction=1, reweight=False, cutoff="chi2", regularization=fit.regularization)
        values = everything.squared_distances.to_numpy()
    else:
        values = rows.mahalanobis_distance(squared=True).to_numpy()
    threshold = cutoffs.RULES[cutoff].threshold(cutoffs.Evidence(values, len(columns.names)), level)
    return columns.spread(values, np.nan), Cutoff(threshold, f"classical, {cutoff} {level:g}")
