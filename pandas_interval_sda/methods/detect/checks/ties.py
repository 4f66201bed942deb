"""Values that repeat: a column that is constant, a pile on one value, and a coarser grid."""

import numpy as np

from ...._messages import counted
from ...._typing import Floats
from ....numerics.detect.robust import medians
from ....numerics.summaries.statistics import LEVELS
from ....numerics.summaries.ties import Steps, Ties
from ...reasons import SHARE, Words
from ..summary import GroupSummary
from .base import Case, Check, Learnt, Reading, positive, read_shares
from .units import learn_units, room

# Ties are a pile if one value makes this share of them, and otherwise a grid.
_PILE = 0.8
# A column's lowest or highest value is a bound of its scale if this share of the groups have this share of rows there.
_BOUNDED = 0.1


def _pairs(summary: GroupSummary) -> Floats:
    return positive(summary.cells.count * (summary.cells.count - 1.0))


def _pairs_at_mode(summary: GroupSummary) -> Floats:
    return summary.part(Ties).at_mode * (summary.part(Ties).at_mode - 1)


def _learn(summary: GroupSummary) -> Learnt:
    units = learn_units(summary)
    cells = summary.cells
    deciles = cells.quantiles[:, :, np.searchsorted(LEVELS, [_BOUNDED, 1 - _BOUNDED])]
    at_limits = np.moveaxis(deciles, 2, 0) == units["limits"][:, None]
    return {
        **units,
        # The level of a column of zeros and ones says all there is to say.
        "binary": (units["limits"] == [[0], [1]]).all(axis=0) & (summary.part(Steps).step.min(axis=0) >= 1),
        "rate": medians(summary.part(Ties).equal_pairs / _pairs(summary)),
        "pile": _PILE,
        "bounds": np.where(at_limits.mean(axis=1) >= _BOUNDED, units["limits"], np.nan),
        "spread": medians(cells.spread),
    }


def _read_grid(summary: GroupSummary, learnt: Learnt) -> Reading:
    """Read the probability that two rows are equal, which does not depend on the number of rows."""
    counts = positive(summary.cells.count - 1)
    equal = np.where(learnt["binary"], np.nan, summary.part(Ties).equal_pairs)
    return read_shares(np.arange(summary.numbers), equal / _pairs(summary), counts)._replace(
        sampling_error=np.sqrt(1 / counts**2 + np.sqrt(learnt["rate"]) / 2 / counts),
        applies=_pairs_at_mode(summary) < learnt["pile"] * equal,
        are_binomial=False,
        guide=room(summary, learnt),
    )


def _read_pile(summary: GroupSummary, learnt: Learnt) -> Reading:
    """Read the share of the rows that repeat the commonest value."""
    grid = _read_grid(summary, learnt)
    ties = summary.part(Ties)
    # Scores that crowd against the top of their scale pile up there. Zeros in place of some values widen the spread.
    at_bound = (ties.mode == learnt["bounds"][:, None]).any(axis=0)
    crowded = at_bound & (summary.cells.spread < learnt["spread"])
    return grid._replace(
        observed=np.where(ties.at_mode > 1, ties.at_mode, 0) / np.where(learnt["binary"], np.nan, grid.counts + 1),
        measure=np.arcsin,
        restore=lambda angles: np.sin(np.clip(angles, 0, np.pi / 2)),
        applies=(ties.distinct > 1) & ~np.asarray(grid.applies) & ~crowded,
    )


def _read_constant(summary: GroupSummary, learnt: Learnt) -> Reading:
    return _read_pile(summary, learnt)._replace(applies=summary.part(Ties).distinct == 1)


def _mode(case: Case) -> str:
    return case.spell(case.summary.part(Ties).mode[0, case.column])


def _word_constant(case: Case) -> Words:
    value = _mode(case).replace("{", "{{").replace("}", "}}")
    return Words("is constant", f": {value} in all {case.summary.cells.count[0, case.column]:,} rows", usual="")


def _word_pile(case: Case) -> Words:
    return Words(f"is {_mode(case)}", " in {} of rows", quantity=SHARE)


def _word_grid(case: Case) -> Words:
    distinct = counted(int(case.summary.part(Ties).distinct[0, case.column]), "distinct value")
    return Words("looks rounded", f": it has {distinct}, so {{}} of its pairs of rows are equal", quantity=SHARE)


CONSTANT = Check("spread", ("high",), _read_constant, _word_constant, _learn, (Steps, Ties), shown_as="spread")
PILE = Check("shape", ("high",), _read_pile, _word_pile, _learn, (Steps, Ties))
GRID = Check("shape", ("high",), _read_grid, _word_grid, _learn, (Steps, Ties))
