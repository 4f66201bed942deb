"""The share of missing values, and a column that has no value at all."""

import numpy as np
from scipy import special

from ...reasons import SHARE, Words
from ..summary import GroupSummary
from .base import OUTAGE_TAIL, Case, Check, Learnt, Reading, positive, read_shares

# Where no row is ever missing, an empty column is this many standard errors out.
_SUREST = 10.0


def _read_shares(summary: GroupSummary) -> Reading:
    counts = summary.counts
    sizes = np.broadcast_to(positive(summary.sizes)[:, None], counts.shape)
    return read_shares(np.arange(counts.shape[1]), 1 - counts / sizes, sizes)


def _learn_gaps(summary: GroupSummary) -> Learnt:
    """One row has no share of gaps, and is left to the next check."""
    return {"least_rows": 2}


def _read_gaps(summary: GroupSummary, learnt: Learnt) -> Reading:
    shares = _read_shares(summary)
    return shares._replace(applies=shares.counts >= learnt["least_rows"])


def _learn_empty(summary: GroupSummary) -> Learnt:
    """Take the rate of gaps from the groups that have a value. A lone row that has none is a gap too, if it recurs."""
    counts = summary.counts
    sizes = summary.sizes[:, None]
    lone = np.maximum(np.count_nonzero((counts == 0) & (sizes == 1), axis=0) - 1, 0)
    rows = ((counts > 0) * sizes).sum(axis=0) + lone
    return {"rate": 1 - counts.sum(axis=0) / np.maximum(rows, 1), "surest": _SUREST}


def _read_empty(summary: GroupSummary, learnt: Learnt) -> Reading:
    """In a few rows no share is beyond chance by its angle, so this asks how likely it is that all are missing."""
    shares = _read_shares(summary)
    z = np.clip(-special.ndtri(learnt["rate"] ** shares.counts), 1, learnt["surest"])
    return shares._replace(measure=np.floor, are_binomial=False, sampling_error=1 / z)


def _word(case: Case) -> Words:
    return Words("is missing", " in {} of rows", quantity=SHARE)


GAPS = Check("gaps", ("high",), _read_gaps, _word, _learn_gaps, applies_to="rows", heaviest_tails=(1.0, OUTAGE_TAIL))
EMPTY = Check(
    "gaps", ("high",), _read_empty, _word, _learn_empty, applies_to="rows", needs_whole=False, shown_as="gaps"
)
