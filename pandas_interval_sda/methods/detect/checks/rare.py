"""A column that is one value in most groups, as a flag or a count of errors is, but for events at a low rate.

Such an event is far out beside the groups that have none, yet chance gives one to some of them.
"""

import numpy as np

from ...._typing import Floats
from ....numerics.detect.residuals import binomial_scores
from ....numerics.detect.robust import inner_range, medians
from ....numerics.summaries.ties import Ties
from ..summary import GroupSummary
from .base import Learnt, positive

#: A value is far beyond the others if it is this many times as far out as in nearly all groups.
BEYOND = 2.0


def ordinary_highest(values: Floats) -> Floats:
    """Give the highest of each statistic without the few highest groups: at least two, since a fault may recur."""
    return inner_range(values, least=2)[1]


def _shares(summary: GroupSummary, base: Floats) -> Floats:
    """Give the share of the rows that differ from `base`; where that is not the commonest value, at most."""
    cells = summary.cells
    ties = summary.part(Ties)
    has_base = (cells.lowest <= base) & (base <= cells.highest)
    return 1 - np.where(ties.mode == base, ties.at_mode, has_base) / positive(cells.count)


@np.errstate(all="ignore")
def learn_events(summary: GroupSummary, center: Floats) -> Learnt:
    """Give the `event_rate` among the rows, NaN in other columns, and the `event_range` of ordinary values."""
    cells = summary.cells
    is_quiet = medians(np.maximum(cells.highest - center, center - cells.lowest)) == 0
    if not is_quiet.any():
        return {}
    shares = _shares(summary, center)
    counts = cells.count * (shares <= ordinary_highest(shares))
    rate = np.nansum(shares * counts, axis=0) / counts.sum(axis=0)
    reaches = [-ordinary_highest(center - cells.lowest), ordinary_highest(cells.highest - center)]
    return {"event_rate": np.where(is_quiet, rate, np.nan), "event_range": center + BEYOND * np.array(reaches)}


@np.errstate(all="ignore")
def ceilings(summary: GroupSummary, learnt: Learnt) -> Floats | float:
    """Give the normal score of so many events at that rate, where they are of an ordinary size."""
    if "event_rate" not in learnt:
        return np.inf
    cells = summary.cells
    least, most = learnt["event_range"]
    shares = np.array(np.broadcast_arrays(_shares(summary, learnt["center"]), learnt["event_rate"]))
    is_ordinary = (cells.lowest >= least) & (cells.highest <= most) & (shares[1] > 0) & (shares[0] > 0)
    return np.where(is_ordinary, binomial_scores(shares, positive(cells.count)), np.inf)
