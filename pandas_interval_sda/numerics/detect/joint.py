"""The joint model: from a group's distance from the typical profile to its score and its p-value."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._typing import Floats
from ..summaries.statistics import GroupStatistics
from .components import chi2_median
from .profile import Profile, Tuning
from .robust import KEPT, NEARLY_ALL, NOTABLE

#: Fewer groups than this cannot show what is typical.
LEAST_GROUPS = 5
# The shoulder is the quantile this far above the support fraction: 85% by default.
_ABOVE_SUPPORT = 0.1
# These floors serve tables in which most groups are all but equal.
_LEAST_SCALE = 0.7
_LEAST_TYPICAL = 0.1


@dataclass(frozen=True)
class EmpiricalNull:
    """The normal that has the median and the shoulder of a statistic among the groups."""

    center: float
    scale: float

    @classmethod
    def fit(cls, values: Floats, shoulder: float) -> "EmpiricalNull":
        center, upper = np.quantile(values, [1 / 2, shoulder])
        return cls(float(center), max(float((upper - center) / special.ndtri(shoulder)), _LEAST_SCALE))

    def standardize(self, values: Floats) -> Floats:
        return (values - self.center) / self.scale


@dataclass(frozen=True, eq=False)
class PooledRows:
    """The mean and the standard deviation (columns,) of the groups' rows, taken together."""

    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, cells: GroupStatistics) -> "PooledRows":
        weights = cells.count / np.maximum(cells.count.sum(axis=0), 1)
        mean = np.nansum(weights * cells.mean, axis=0)
        sizes = np.sqrt(weights) * np.hypot(cells.deviation, cells.mean - mean)
        return cls(mean, np.hypot.reduce(np.nan_to_num(sizes), axis=0))

    def p_values(self, cells: GroupStatistics, profile: Profile) -> Floats:
        """Give the probability that as many rows, dealt at random, would lie as far to one side in some column."""
        shifts = np.abs(cells.mean - self.mean)
        clearances = np.maximum(np.maximum(cells.lowest - self.mean, self.mean - cells.highest), 0)
        with np.errstate(all="ignore"):
            # A cell's own root mean square stands in for the pool's if larger, so a few wild rows do not suffice.
            t = shifts / np.maximum(self.deviation, np.hypot(cells.deviation, shifts)) * np.sqrt(cells.count)
            # That can never convict a handful of rows. Cantelli's bound can, if every one of them is far out.
            all_beyond = (1 + (clearances / self.deviation) ** 2) ** -cells.count
        tested = (cells.count > 0) & profile.used & profile.level.varies
        least = np.fmin.reduce(np.fmin(special.ndtr(-t), all_beyond), axis=1, where=tested, initial=1)
        tests = 2 * np.maximum(tested.sum(axis=1), 1)
        return np.minimum(tests * least, 1)


class _RelativeTotals(NamedTuple):
    """Each group's total over the typical one, and its degrees of freedom."""

    ratios: Floats
    dof: Floats
    tuning: Tuning

    def normal_tail(self, groups: int) -> Floats:
        """Give the tail of χ², widened to that of F for the error of a fit to so many groups."""
        dof = self.dof / self.tuning.overlap
        return special.fdtrc(dof, groups, self.ratios * chi2_median(dof) / dof)

    @property
    def linear(self) -> Floats:
        return (self.ratios - 1) * np.sqrt(self.dof / 2)

    @property
    def logarithmic(self) -> Floats:
        return np.log(self.ratios + self.tuning.log_offset) * np.sqrt(self.dof / 2)


@dataclass(frozen=True, eq=False)
class JointModel:
    """`typical` is the median total, over that of χ². `random_share` of the groups look like random draws of rows.

    `far_groups` counts those that are far by the normal model alone, if they are so many that they reach the shoulder.
    """

    profile: Profile
    groups: int
    typical: float
    shoulder: float
    linear: EmpiricalNull
    logarithmic: EmpiricalNull
    pool: PooledRows
    random_share: float
    far_groups: int

    @classmethod
    @np.errstate(over="ignore")
    def fit(cls, cells: GroupStatistics, rounding: Floats, support: float, rng: np.random.Generator) -> "JointModel":
        """Fit to groups that each have a value."""
        profile = Profile.fit(cells, rounding, support, rng)
        totals, dof = profile.totals(cells)
        typical = max(float(np.median(totals / chi2_median(dof))), _LEAST_TYPICAL)
        relative = _RelativeTotals(totals / chi2_median(dof) / typical, dof, profile.tuning)
        shoulder = min(support + _ABOVE_SUPPORT, NEARLY_ALL)
        linear = EmpiricalNull.fit(relative.linear, shoulder)
        logarithmic = EmpiricalNull.fit(relative.logarithmic, shoulder)

        # A wild group is no part of the pool of rows.
        pool = PooledRows.of(cells[logarithmic.standardize(relative.logarithmic) < KEPT])
        # Storey's estimate of the share of true null hypotheses.
        upper_half = int(np.count_nonzero(pool.p_values(cells, profile) > 1 / 2))
        random_share = min((2 * upper_half + 1) / len(cells), 1.0)

        far = int(np.count_nonzero(relative.normal_tail(len(cells)) < NOTABLE))
        far_groups = far if far > (1 - shoulder) * len(cells) else 0
        return cls(profile, len(cells), typical, shoulder, linear, logarithmic, pool, random_share, far_groups)

    @np.errstate(over="ignore")
    def score(self, cells: GroupStatistics, extra_variance: Floats | None = None) -> tuple[Floats, Floats]:
        """Give each group's score and p-value, from its own statistics alone. The p-value is the largest of three."""
        totals, dof = self.profile.totals(cells, extra_variance)
        relative = _RelativeTotals(totals / chi2_median(dof) / self.typical, dof, self.profile.tuning)
        scores = self.linear.standardize(relative.linear)

        if_normal = relative.normal_tail(self.groups)
        beyond_shoulder = np.maximum(scores - special.ndtri(self.shoulder), 0)
        in_this_table = special.ndtr(-scores - (self.profile.tuning.steepness - 1) * beyond_shoulder)
        # A group that could be a random draw of rows must stand out even from a null with a heavy tail.
        if_heavy_tailed = special.ndtr(-self.logarithmic.standardize(relative.logarithmic))
        if_dealt_at_random = np.minimum(self.random_share * self.pool.p_values(cells, self.profile), if_heavy_tailed)
        return scores, np.maximum.reduce([if_normal, in_this_table, if_dealt_at_random])
