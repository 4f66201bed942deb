"""The lines that a fit's plots draw: its own cutoff, a milder one, and that of the classical distances."""

from typing import NamedTuple

import numpy as np

from ..._messages import check_choice, show
from ..._typing import Floats, Mask
from ...errors import OptionError
from ...methods.imcd.findings import ScoredRows
from ...methods.imcd.options import checked_level
from ...numerics.cutoffs.rules import RULES, Evidence, Thresholds, exceeds


class Cutoff(NamedTuple):
    """Some rules have a lower threshold for the rows `inside` the support. `exceeded` marks the rows beyond theirs."""

    threshold: float
    name: str
    inside: float | None = None
    exceeded: Mask | bool = False


def cutoffs_of(found: ScoredRows, mild: float | None = None) -> list[Cutoff]:
    """Give the fit's own, and then any of a milder level."""
    rule, level = found.settings.cutoff, found.settings.level

    def cutoff(thresholds: Thresholds, level: float) -> Cutoff:
        inside = thresholds.inside if thresholds.inside != thresholds.outside and not found.is_new else None
        exceeded = exceeds(found.scores, thresholds.by_row(found.support))
        name = "guard" if found.fit.gap.gave(thresholds.outside) else f"{rule} {level:g}"
        return Cutoff(thresholds.outside, name, inside, exceeded)

    milder = [] if mild is None else [cutoff(found.thresholds_at(mild), mild)]
    side, sign = ("above", 1) if RULES[rule].higher_is_milder else ("below", -1)
    if mild is not None and sign * (mild - level) <= 0:
        raise OptionError(
            f"mild={show(mild)} is not milder than the fit's {rule} level. Pass a level {side} {level:g}."
        )
    return [cutoff(found.fit.thresholds, level), *milder]


def classical_distances(found: ScoredRows, new: object, cutoff: str, level: float | None) -> tuple[Floats, Cutoff]:
    """Measure from the plain estimate of all the complete fitted rows. A row with a missing cell gets NaN."""
    check_choice("classical_cutoff", cutoff, sorted(name for name, rule in RULES.items() if not rule.needs_null))
    level = checked_level(cutoff, level)
    fitted, weight = found.fitted.columns, float(found.fit.final.model.metric.regularization)
    rows = fitted.to_frame()[fitted.complete].sda
    if weight or found.is_new:
        everything = rows.imcd(support_fraction=1, reweight=False, cutoff="chi2", regularization=weight)._rows
        own = everything.scores
    else:
        own = rows.mahalanobis_distance(squared=True).to_numpy()
    threshold = RULES[cutoff].thresholds(Evidence(own, len(fitted.names)), level).inside
    values = everything.judge(new).scores if found.is_new else fitted.spread(own, np.nan)
    return values, Cutoff(threshold, f"classical, {cutoff} {level:g}")
